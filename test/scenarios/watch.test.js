// A real receiver and a real command are told of a real job's faults.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onRealFlink } from '../support/fixtures.js';
import { listen } from '../support/servers.js';
import { runShop } from '../support/shop.js';

const NAME = '<!channel> @here `$(touch owned)` & more';

onRealFlink((test) => {
  test('a loop is told once, past a receiver that fails and a restart, and is in the report', async ({
    flink,
    user,
    proxy,
    own,
    expect,
  }) => {
    const calls = [];
    let status = 500;
    const receiver = await own(
      listen(
        createServer(async (request, response) => {
          calls.push({ path: request.url, status, body: await text(request) });
          response.writeHead(request.url === '/beat' ? 200 : status).end();
        }),
      ),
    );
    // It hangs once it has written, which must delay nothing else.
    const command = `sh -c 'printenv FLINKDECK_JOB_NAME >> paged; exec sleep 60'`;
    const notify = { webhook: `${receiver.url}/hook/T0P-S3CRET`, heartbeat: `${receiver.url}/beat`, command };
    const job = await runShop(
      user,
      flink,
      { name: NAME, 'throw-at': 20, message: 'no login with hunter-two-2', password: 'hunter-two-2' },
      '-Drestart-strategy.type=fixed-delay',
      '-Drestart-strategy.fixed-delay.attempts=1000',
    );
    user.configure(JSON.stringify({ current: 'prod', contexts: { prod: { url: flink.url, notify } } }));
    expect((await user.run('doctor', job, '--report', 'report.md')).stdout).toMatch(/Lately:\n.*started by/);
    expect(user.read('report.md')).toMatch(
      /TaskManager .*slots are free[^]*--password[^]*started by[^]*TaskManager's log[^]*switched from RUNNING to FAILED/,
    );

    user.configure(JSON.stringify({ current: 'prod', contexts: { prod: { url: proxy.url, notify } } }));
    const methods = new Set();
    proxy.before = ({ method }) => void methods.add(method);
    // The cluster may list jobs that have failed in other tests.
    proxy.after = ({ path, reply }) =>
      path === '/jobs/overview' ? [200, { jobs: JSON.parse(reply).jobs.filter(({ jid }) => jid === job) }] : undefined;
    const first = user.start(['watch', '--json']);
    const posts = () => calls.filter(({ body }) => body);
    await expect.poll(() => posts().length).toBeGreaterThan(1);
    first.child.kill('SIGTERM');
    const { stdout, stderr } = await first.ended;
    expect(JSON.parse(stdout)).toMatchObject({
      event: 'began',
      rule: 'restart-loop',
      severity: 'critical',
      cluster: 'prod',
      job: { id: job, name: NAME },
    });

    status = 200;
    const second = user.start(['watch']);
    await expect.poll(() => posts().filter((call) => call.status === 200)).toHaveLength(1);
    expect([second.result.stdout, second.result.stderr]).toEqual(['', expect.stringContaining('Open since')]);
    expect(JSON.parse(posts().at(-1).body).text).toContain("`&lt;!channel&gt; ＠here '$(touch owned)' &amp; more`");
    expect([user.read('paged').split('\n')[0], [...methods], calls[0].path]).toEqual([NAME, ['GET'], '/beat']);
    expect(
      [stdout, stderr, user.read('report.md'), JSON.stringify(posts().map(({ body }) => body))].join(),
    ).not.toMatch(/S3CRET|hunter/);
  });
});
