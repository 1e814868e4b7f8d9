import { expect } from 'vitest';
import { selectCluster } from '../../src/clusters/selection';
import { checkpointedByLog } from '../../src/operations/modes/application/end';
import { UseInspector } from '../../src/snapshots/in-use';
import { adoptJob, previousProgram } from '../../src/launch/inheritance';
import { launchOf } from '../../src/launch/lookup';
import { liftRestore } from '../../src/launch/restore-options';
import { planResumption } from '../../src/operations/maintenance/resume';
import { createRunner } from '../../src/operations/handlers';
import { entryClassesIn } from '../../src/launch/local-jar';
import { expendable } from '../../src/snapshots/prune';
import { recorded, routeOf, startFakeFlink } from '../support/fake-flink.js';
import { test } from '../support/fixtures.js';
import { workspaceOf } from '../support/mount.jsx';
import { reply } from '../support/servers.js';

const PATH = 'file:/state/savepoint-1';

function answer(fake, route, change) {
  fake.intercept = (request, response) =>
    routeOf(request.url) === route && !reply(response, 200, change(recorded(route)));
}

const withLatest = (latest) => (statistics) => ({
  ...statistics,
  latest: { ...statistics.latest, ...latest(statistics.latest.completed) },
});
const restored = (fields) => ({ id: 1, restore_timestamp: 1, is_savepoint: true, external_path: PATH, ...fields });
const newerSavepoint = (completed) => ({
  savepoint: { ...completed, id: completed.id + 1, is_savepoint: true, external_path: PATH },
});

test.for([
  ['1.20.5', () => ({ restored: restored() }), undefined],
  ['1.20.5', () => ({ restored: restored(), completed: null }), 'no checkpoint since'],
  ['1.20.5', () => ({ restored: restored({ is_savepoint: false }) }), 'has claimed it'],
  ['1.20.5', newerSavepoint, undefined],
  ['1.14.6', newerSavepoint, 'would fail over to it'],
])('in-use case %$ on Flink %s', async ([version, latest, objection], { user, fake }) => {
  fake.version = version;
  answer(fake, '/jobs/:id/checkpoints', withLatest(latest));
  const workspace = await workspaceOf(user);
  const found = await new UseInspector(workspace).objection(
    '/state/savepoint-1',
    await selectCluster(workspace.clusters, { address: fake.url }),
  );
  expect(found).toEqual(objection && expect.stringContaining(objection));
});

test('every cluster that the journal ties to a path is asked, and silence is a refusal', async ({
  user,
  fake,
  own,
}) => {
  const other = await own(startFakeFlink());
  answer(other, '/jobmanager/config', (settings) => [...settings, { key: 'execution.savepoint.path', value: PATH }]);
  const workspace = await workspaceOf(user);
  workspace.journal.recordSnapshot({ path: PATH, cluster: { name: 'other', url: other.url } });
  const here = await selectCluster(workspace.clusters, { address: fake.url });
  expect(await new UseInspector(workspace).objection(PATH, here)).toContain(
    'on other, the cluster was deployed from it',
  );
  await other.stop();
  expect(await new UseInspector(workspace).objection(PATH, here)).toContain('Whether other uses it cannot be read');
});

test('prune counts only savepoints that are a way back', () => {
  const snapshot = (path, takenAt, fields) => ({
    path,
    takenAt,
    jobName: 'a',
    status: 'available',
    drained: false,
    ...fields,
  });
  const byName = ({ jobName }) => jobName;
  const all = [
    snapshot('/gone', 9, { status: 'disposed' }),
    snapshot('/j/chk-1', 8),
    snapshot('/drained', 7, { drained: true }),
    snapshot('/newest', 6),
    snapshot('/young', 5),
    snapshot('/old', 2),
    snapshot('/only', 1, { jobName: 'b' }),
    snapshot('/of-unknown-age', undefined),
  ];
  expect(expendable(all, { keep: 0, olderThan: 7, now: 10 }, byName).map(({ path }) => path)).toEqual(['/old']);
  expect(expendable(all, { keep: 3, olderThan: 0, now: 10 }, byName)).toEqual([]);
});

test('a suspension lasts until its job is seen back, and a later stop of that name replaces it', async ({ user }) => {
  const { journal } = await workspaceOf(user);
  const record = (id, request, facts, status) => {
    journal.writeOrThrow({
      type: 'began',
      id,
      user: 'me',
      owner: { host: 'h', pid: 1 },
      cluster: { name: 'c', url: 'u' },
      request,
      facts,
    });
    journal.writeOrThrow({ type: 'ended', id, outcome: { status, message: '' } });
    return journal.ledger.suspended().map((operation) => operation.id);
  };
  const suspend = (id) => ({ kind: 'stop', purpose: 'suspend', job: { id, name: 'orders' }, format: 'canonical' });
  const resume = (path) => ({
    kind: 'submit',
    job: { id: 'x', name: 'orders' },
    launch: 'l',
    command: [],
    restore: { path, allowNonRestoredState: false },
  });
  expect(record('first', suspend('a'), { path: '/1', clusterTime: 10, jobStartedAt: 1 }, 'succeeded')).toEqual([
    'first',
  ]);
  expect(record('lost', resume('/1'), {}, 'unknown')).toEqual(['first']);
  expect(record('second', suspend('b'), { path: '/2', clusterTime: 30, jobStartedAt: 20 }, 'failed')).toEqual([
    'second',
  ]);
  expect(record('back', resume('/2'), {}, 'succeeded')).toEqual([]);

  // A resume that was called failed, and whose job ran on all the same.
  record('third', suspend('c'), { path: '/3' }, 'succeeded');
  expect(record('shaky', resume('/3'), { jobId: 'x' }, 'failed')).toEqual(['third']);
  const drain = { kind: 'drain', job: { id: 'x', name: 'renamed' }, format: 'canonical' };
  expect(record('retired', drain, { path: '/4' }, 'succeeded')).toEqual([]);
  record('fourth', suspend('d'), { path: '/5' }, 'succeeded');
  record('shaky again', resume('/5'), { jobId: 'x' }, 'failed');
  journal.writeOrThrow({ type: 'noted', id: 'shaky again', facts: { verified: true } });
  expect(journal.ledger.suspended()).toEqual([]);
});

test('a job that was not seen to stop is not resumed elsewhere while its cluster is silent', async ({
  user,
  fake,
  own,
}) => {
  const old = await own(startFakeFlink());
  await old.stop();
  const workspace = await workspaceOf(user);
  workspace.launches.write('l', { program: { kind: 'jar', name: 'a.jar' }, args: [], configuration: {} });
  const [source, target] = await Promise.all(
    [old, fake].map(({ url }) => selectCluster(workspace.clusters, { address: url })),
  );
  const resume = (status) => {
    const suspension = {
      id: 's',
      request: { kind: 'stop', job: { id: 'a', name: 'mover' }, launch: 'l' },
      facts: { path: PATH },
    };
    return planResumption(workspace, { ...suspension, outcome: { status } }, { source, target });
  };
  await expect(resume('failed')).rejects.toThrow('may still run');
  expect((await (await resume('succeeded')).input()).request.restore.path).toBe(PATH);
});

test('applications that share a job id keep their own launches, and their own past', async ({ user }) => {
  const workspace = await workspaceOf(user);
  const ZERO = '0'.repeat(32);
  const at = (name) => ({ name, url: `kubernetes://eu/streams/${name}` });
  const launchWith = (...args) => ({ program: { kind: 'jar', name: 'a.jar' }, args, configuration: {} });
  const nextMillisecond = (now = Date.now()) => expect.poll(Date.now).toBeGreaterThan(now);
  const deploy = async (name, id, restore) => {
    await nextMillisecond();
    workspace.launches.write(id, launchWith(id));
    workspace.journal.writeOrThrow({
      type: 'began',
      id,
      user: 'me',
      owner: { host: 'h', pid: 1 },
      cluster: { name: 'k', url: 'kubernetes://eu/streams' },
      request: { kind: 'deploy', target: 'kubernetes-application', tag: name, launch: id, command: [], restore },
      facts: { jobId: ZERO, deployed: at(name) },
    });
  };
  const argumentsAt = (name) => launchOf(workspace, ZERO, at(name))?.args;
  await deploy('orders', 'orders-1');
  await deploy('fraud', 'fraud-1');
  expect(['orders', 'fraud', 'other'].map(argumentsAt)).toEqual([['orders-1'], ['fraud-1'], undefined]);

  adoptJob(workspace, { id: ZERO, name: 'orders' }, at('orders'), launchWith('adopted'));
  expect(['orders', 'fraud'].map(argumentsAt)).toEqual([['adopted'], ['fraud-1']]);
  workspace.journal.recordSnapshot({ path: PATH, jobId: ZERO, cluster: at('orders') });
  await deploy('orders', 'orders-2', { path: PATH, allowNonRestoredState: false });
  expect(argumentsAt('orders')).toEqual(['orders-2']);
  expect(previousProgram(workspace, ZERO, at('orders'))).toMatchObject({ launch: { args: ['adopted'] }, path: PATH });
});

test('a disposal leaves no spelling of its path available, whether that is seen before or after', async ({
  user,
  fake,
}) => {
  fake.intercept = ({ url, method }, response) =>
    url.startsWith('/savepoint-disposal') &&
    !reply(response, 200, method === 'POST' ? { 'request-id': 'x' } : { status: { id: 'COMPLETED' }, operation: {} });
  const workspace = await workspaceOf(user);
  const cluster = await selectCluster(workspace.clusters, { address: fake.url });
  const { journal } = workspace;
  journal.recordSnapshot({ path: 'hdfs://ns/sp/before' });
  for (const path of ['hdfs:///sp/before', '/sp/after', 's3://b/same'])
    await createRunner(workspace).perform({ cluster, request: { kind: 'dispose', path }, force: true });
  for (const path of ['hdfs://ns/sp/after', 's3://b/same']) journal.recordSnapshot({ path });
  expect(
    ['hdfs://ns/sp/before', 'hdfs://ns/sp/after', 's3://b/same'].map(
      (path) => journal.ledger.catalogue.find(path).status,
    ),
  ).toEqual(['unknown', 'unknown', 'disposed']);
});

test('a rescale is not called done while the tasks only add up to the same number', async ({ user, fake }) => {
  fake.jobs.length = 1;
  const { vertices } = recorded('/jobs/:id');
  const targets = Object.fromEntries(vertices.map(({ id }, index) => [id, [1, 3, 2][index]]));
  fake.intercept = ({ url }, response) => url.endsWith('/resource-requirements') && !reply(response, 200, {});
  const workspace = await workspaceOf(user);
  const { outcome } = await createRunner(workspace).perform({
    cluster: await selectCluster(workspace.clusters, { address: fake.url }),
    request: { kind: 'rescale', job: { id: fake.jobs[0].jid, name: 'orders' }, parallelism: 2, targets, timeout: 0 },
  });
  expect(vertices).toHaveLength(3);
  expect(fake.jobs[0].tasks.total).toBe(6);
  expect(outcome.status).toBe('unknown');
});

test('restore options given as configuration become a restore', () => {
  const configuration = {
    'execution.savepoint.path': '/sp',
    'execution.state-recovery.claim-mode': 'claim',
    other: '1',
  };
  expect(liftRestore({ configuration }, {})).toEqual({
    configuration: { other: '1' },
    restore: { path: '/sp', claimMode: 'CLAIM', allowNonRestoredState: false },
  });
});

test('a folded manifest line is one class name, and program-class comes first', () => {
  expect(entryClassesIn('Main-Class: com.exam\r\n ple.Main\r\nprogram-class: a.B\r\n')).toEqual([
    'a.B',
    'com.example.Main',
  ]);
});

test('a Kubernetes successor, which has the id of the old cluster, is not assumed to have had no checkpoint', async () => {
  const steps = [];
  const cluster = { applicationId: 'orders', platform: { byId: async () => undefined, logOf: async () => undefined } };
  const run = {
    cluster,
    firstCluster: cluster,
    until: (look) => look(),
    workspace: { patience: 0, journal: { ledger: { stepsOf: () => steps } } },
  };
  expect(await checkpointedByLog(run)).toBe(false);
  steps.push({ request: { kind: 'deploy' }, facts: { accepted: true } });
  expect(await checkpointedByLog(run)).toBeUndefined();
});
