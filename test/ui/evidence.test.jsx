import { expect } from 'vitest';
import { selectCluster } from '../../src/clusters/selection';
import { writeReport } from '../../src/cli/reports/incident-report';
import { Rest } from '../../src/flink/http/rest';
import { adoptJob } from '../../src/launch/inheritance';
import { viewLog } from '../../src/store/log-view';
import { drawLanes } from '../../src/ui/job/graph-lanes';
import { test } from '../support/fixtures.js';
import { mount } from '../support/mount.jsx';
import { workspaceOf } from '../support/workspace.js';
import { reply } from '../support/servers.js';

test('joins and branches are drawn', () => {
  const graph = { a: '', b: '', join: 'a b', left: 'join', middle: 'join', right: 'join left' };
  const nodes = Object.entries(graph).map(([id, inputs]) => ({
    id,
    inputs: inputs
      .split(' ')
      .filter(Boolean)
      .map((from) => ({ id: from })),
  }));
  expect(drawLanes(nodes).flatMap(({ node, onward }) => [node, onward])).toEqual([
    '●',
    '│',
    '│ ●',
    '│ │',
    '●─┴─┬─╮',
    '│   │ │',
    '●   │ │',
    '│   │ │',
    '│   ● │',
    '│     │',
    '●─────╯',
    '',
  ]);
});

test('a moment is found deep in a log that is written in another time zone', async ({ fake }) => {
  const start = Date.UTC(2026, 0, 1);
  const stamp = (at) =>
    new Date(at + 5.5 * 3_600_000).toISOString().replace('T', ' ').replace('.', ',').replace('Z', '');
  const log = Array.from(
    { length: 40_000 },
    (_, second) =>
      `${stamp(start + second * 1000)} ${second === 9000 ? 'WARN' : 'INFO'}  second ${second} ${'.'.repeat(80)}\n`,
  ).join('');
  fake.intercept = (request, response) =>
    !reply(
      response,
      200,
      request.url.endsWith('/log')
        ? log
        : { logs: [{ name: 'flink.log', size: log.length, mtime: start + 39_999_000 }] },
    );
  const {
    lines,
    focus,
    start: from,
    end,
  } = await viewLog(new Rest({ urls: [fake.url] }), { file: 'log' }, start + 9_001_000, {});
  expect(lines[focus].text).toContain('WARN  second 9000');
  expect(end - from).toBeLessThan(1.1 * 2 ** 20);
});

test("a log does not show what its cluster's jobs were launched with", async ({ user, fake, own }) => {
  user.useCluster(fake.url);
  const workspace = await workspaceOf(user);
  const launch = { program: { kind: 'jar', name: 'a.jar' }, args: ['--password', 'hunter22'], configuration: {} };
  adoptJob(workspace, { id: fake.jobs[0].jid, name: 'orders' }, await selectCluster(workspace.clusters, {}), launch);
  fake.intercept = ({ url }, response) => url.endsWith('/log') && !reply(response, 200, 'login failed for hunter22\n');
  const app = await own(mount(user));
  await app.see(/▸ clicks/);
  await app.press('l', /login failed for \*{6}/);
});

test('a missing and a NaN metric are called so', async ({ user, fake, own }) => {
  user.useCluster(fake.url);
  let values = [{ id: 'numRestarts', value: 'NaN' }];
  fake.intercept = (request, response) =>
    request.url.includes('metrics?get=numRestarts') && !reply(response, 200, values);
  const app = await own(mount(user));
  await app.see(/▸ clicks/);
  await app.press('\r5', /▸ numRestarts/);
  await app.press('enter', /NaN: not a number/);
  values = [];
  await app.see(/missing/);
});

test('a flame graph that is switched off says how to switch it on', async ({ user, fake, own }) => {
  user.useCluster(fake.url);
  fake.intercept = (request, response) =>
    request.url.endsWith('/flamegraph') && !reply(response, 200, { endTimestamp: -2 });
  const app = await own(mount(user));
  await app.see(/▸ clicks/);
  await app.press('\r2', /Source: /);
  await app.press('\r2', /rest\.flamegraph\.enabled: true/);
  expect(app.screen()).toContain('switched off');
});

test('the bell rings when a job turns critical', async ({ user, fake, own }) => {
  fake.jobs.length = 1;
  user.useCluster(fake.url, 'bell: true');
  const app = await own(mount(user));
  await app.see(/orders +RUNNING.*(ok|▲)/);
  const calls = fake.calls.length;
  await expect
    .poll(() => fake.calls.slice(calls).filter(({ path }) => path === '/jobs/overview').length)
    .toBeGreaterThan(1);
  expect(app.copied).toEqual([]);
  Object.assign(fake.jobs[0], { state: 'FAILED', 'last-modification': Date.now() });
  await app.see(/"orders" has turned critical/);
  expect(app.copied).toEqual(['bell']);
});

test("a job's name is no markup in the report", async ({ user }) => {
  const job = { id: 'a', name: 'x | <img src=y> [z](w)\n# h', state: 'RUNNING', startedAt: 0 };
  const diagnosis = { job, health: 'ok', findings: [], unread: [] };
  await writeReport(user.path('report.md'), undefined, [diagnosis, diagnosis], [], 'here');
  expect(user.read('report.md')).toContain('| x \\| \\<img src=y\\> \\[z\\](w) \\# h | RUNNING | ok |');
});
