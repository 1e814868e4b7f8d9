import { expect } from 'vitest';
import { selectCluster } from '../../src/clusters/selection';
import { UseInspector } from '../../src/snapshots/in-use';
import { recorded, routeOf, startFakeFlink } from '../support/fake-flink.js';
import { test } from '../support/fixtures.js';
import { workspaceOf } from '../support/workspace.js';
import { reply } from '../support/servers.js';

const PATH = 'file:/state/savepoint-1';

/** No such files are on this host, so whether a checkpoint needs them is left out. */
async function objectionTo(workspace, path, cluster) {
  const risks = await new UseInspector(workspace).risks(path, cluster);
  return risks.find(({ message }) => !message.includes('a kept checkpoint'))?.message;
}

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
  const found = await objectionTo(
    workspace,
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
  expect(await objectionTo(workspace, PATH, here)).toContain('on other, the cluster was deployed from it');
  await other.stop();
  expect(await objectionTo(workspace, PATH, here)).toContain('Whether other uses it cannot be read');
});

test('a savepoint that an unfinished suspend may have taken is kept, until that has its path', async ({
  user,
  fake,
}) => {
  const workspace = await workspaceOf(user);
  const here = await selectCluster(workspace.clusters, { address: fake.url });
  const { journal } = workspace;
  const request = {
    kind: 'stop',
    purpose: 'suspend',
    job: { id: 'abcdef'.padEnd(32, '0'), name: 'shop' },
    format: 'canonical',
    drain: false,
  };
  journal.writeOrThrow({
    type: 'began',
    id: 'a',
    user: 'ann',
    owner: { host: 'ci', pid: 1 },
    cluster: { name: here.name, url: here.url },
    request,
    facts: {},
  });
  const [seen, manual, foreign] = ['abcdef-000000000001', 'abcdef-000000000002', '123456-000000000003'].map(
    (name) => `file:/state/savepoint-${name}`,
  );
  journal.recordSnapshot({ path: manual, origin: 'manual' });
  const objection = (path) => objectionTo(workspace, path, here);

  expect(await objection(seen)).toContain('may be the way back for the suspend of "shop"');
  expect([await objection(manual), await objection(foreign)]).toEqual([undefined, undefined]);
  journal.writeOrThrow({ type: 'noted', id: 'a', facts: { path: 'file:/state/savepoint-abcdef-000000000004' } });
  expect(await objection(seen)).toBeUndefined();
});
