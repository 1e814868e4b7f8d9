// A real Prometheus scrapes Flink's own reporter, which listens on every interface: hence a network of its own.
import { spawn } from 'node:child_process';
import { createServer } from 'node:http';
import { expect } from 'vitest';
import { test } from '../../support/fixtures.js';
import { startFlink, until } from '../../support/flink.js';
import { versionsFor } from '../../support/sample.js';
import { listen } from '../../support/servers.js';
import { runShop } from '../../support/shop.js';

const NAME = 'a "shop" [eu] {1} \\ .*';
const LABELS = { cluster: 'a "b" \\ .*' };
const REPORTER = {
  'metrics.reporter.prom.factory.class': 'org.apache.flink.metrics.prometheus.PrometheusReporterFactory',
  'metrics.reporter.prom.port': '9249-9250',
};
/** Of the password "open sesame". */
const BCRYPT = '$2b$04$ZM/QzjjTL2ZxcmpP2H9exOisTNCHzdU.VwnjJ08TRSzQR8lttr3ha';

function startPrometheus(user) {
  const scrape = {
    job_name: 'flink',
    scrape_interval: '1s',
    static_configs: [{ targets: ['127.0.0.1:9249', '127.0.0.1:9250'], labels: LABELS }],
  };
  const child = spawn(
    'prometheus',
    [
      `--config.file=${user.write('prometheus.yml', JSON.stringify({ scrape_configs: [scrape] }))}`,
      `--web.config.file=${user.write('web.yml', JSON.stringify({ basic_auth_users: { ann: BCRYPT } }))}`,
      `--storage.tsdb.path=${user.path('tsdb')}`,
      '--web.listen-address=127.0.0.1:9090',
    ],
    { stdio: 'ignore' },
  );
  return { stop: () => new Promise((resolve) => child.on('exit', resolve).kill('SIGKILL')) };
}

test.for(versionsFor(0))('on Flink %s, it fills the time when nobody looked', async (version, { user, own }) => {
  const flink = await own(startFlink(version, REPORTER, 4));
  await own(startPrometheus(user));
  const good = { url: '127.0.0.1', labels: LABELS, auth: { username: 'ann', password: 'open sesame' } };
  const use = (prometheus) =>
    user.configure(JSON.stringify({ current: 'a', contexts: { a: { url: flink.url, prometheus } } }));
  use(good);
  // It reads 20 records a second, and fails after every 25 s.
  await runShop(user, flink, { name: NAME, watermarks: 'frozen', 'throw-at': 500 });
  const draw = () => user.json('metrics', NAME, '--since', '10m');
  await until('a first sample', async () => (await draw()).some(({ recordsPerSecond }) => recordsPerSecond > 0));
  const [first] = await draw();
  await user.run('restart', NAME);
  const points = await until('five samples', async () => ((await draw()).length > 4 ? draw() : undefined));
  expect(Math.abs(Date.parse(points[0].at) - Date.parse(first.at))).toBeLessThanOrEqual(15_000);
  expect(Math.max(...points.map(({ recordsPerSecond }) => recordsPerSecond))).toBeLessThanOrEqual(20);
  expect(points).toContainEqual(
    expect.objectContaining({
      source: 'prometheus',
      checkpointMs: expect.any(Number),
      lagMs: expect.toSatisfy((lag) => lag >= 3_600_000 && lag < 3_700_000),
    }),
  );
  expect((await user.run('metrics', NAME)).stdout).toMatch(/from prometheus[^]*Records\/s[^]*─[^]*Event-time lag/);
  const deck = user.open([], { columns: 120, rows: 40 });
  await deck.see(/Checkpoint time[^]*(└ [\w ]+ ago ─+ now.*){3}/);
  await deck.kill();

  const silent = await own(listen(createServer(() => {})));
  for (const [prometheus, why] of [
    [{ ...good, labels: { cluster: 'other' } }, /has nothing of this job/],
    [{ ...good, auth: undefined }, /HTTP 401/],
    ['127.0.0.1:9', /connection was refused/],
    [silent.url, /has not answered/],
  ]) {
    use(prometheus);
    expect(await user.run('metrics', NAME)).toMatchObject({ status: 0, stderr: expect.stringMatching(why) });
  }
});
