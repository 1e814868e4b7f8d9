import { expect } from 'vitest';
import { selectCluster } from '../../src/clusters/selection';
import { withClientSettings } from '../../src/launch/client-settings';
import { test } from '../support/fixtures.js';
import { workspaceOf } from '../support/workspace.js';
import { SAVED_AS } from '../support/properties.js';

const LAUNCH = { program: { kind: 'jar', name: 'a.jar' }, args: [], configuration: {} };
const CONF = `parallelism.default: 3
execution.checkpointing.interval: 10s
s3.secret-key: hunter22
taskmanager.numberOfTaskSlots: 4
`;

async function settingsFrom(user, fake, content, launch = LAUNCH) {
  user.write('conf/flink-conf.yaml', content);
  const cluster = await selectCluster((await workspaceOf(user)).clusters, { address: fake.url });
  return withClientSettings(launch, cluster, { FLINK_CONF_DIR: user.path('conf') });
}

test.for(Object.keys(SAVED_AS))('only job settings travel from a file saved as %s', async (way, { user, fake }) => {
  const { launch } = await settingsFrom(user, fake, SAVED_AS[way](CONF));
  expect(launch).toEqual({ ...LAUNCH, parallelism: 3, configuration: { 'execution.checkpointing.interval': '10s' } });
});

test('a flag goes before the file, under any of its keys', async ({ user, fake }) => {
  const given = { ...LAUNCH, parallelism: 8, configuration: { 'state.backend': 'hashmap' } };
  const { launch } = await settingsFrom(user, fake, 'parallelism.default: 3\nstate.backend.type: rocksdb\n', given);
  expect(launch).toEqual(given);
});

test('a parallelism that is no number is an error, as it is for Flink', async ({ user, fake }) => {
  await expect(settingsFrom(user, fake, 'parallelism.default: "3"\n')).rejects.toThrow('parallelism.default in');
});

test('before Flink 1.17, those that cannot be sent are named', async ({ user, fake }) => {
  fake.version = '1.16.3';
  expect(await settingsFrom(user, fake, CONF)).toMatchObject({
    launch: { parallelism: 3, configuration: {} },
    risks: [
      {
        code: 'lost-settings',
        level: 'needs-consent',
        message: expect.stringMatching(/^Not sent from .*: execution\.checkpointing\.interval\./),
      },
    ],
  });
});

test("a context's flinkConf that holds no configuration is an error", async ({ user, fake }) => {
  user.configure(`contexts:\n  prod: { url: "${fake.url}", flinkConf: missing }`);
  const cluster = (await workspaceOf(user)).clusters.ofContext('prod');
  await expect(withClientSettings(LAUNCH, cluster, {})).rejects.toThrow(user.path('.config/flinkdeck/missing'));
});
