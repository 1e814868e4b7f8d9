// One tree of files is put on each real store, and must read there as it does on the disk.
import { adoptJob } from '../../../src/launch/inheritance';
import { findJar } from '../../../src/launch/jar-store';
import { hashOf } from '../../../src/launch/local-jar';
import { launchOf } from '../../../src/launch/lookup';
import { User } from '../../support/user.js';
import { workspaceOf } from '../../support/workspace.js';
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect } from 'vitest';

import { ClusterDirectory } from '../../../src/clusters/directory';
import { test } from '../../support/fixtures.js';
import { unpackSamples } from '../../support/samples.js';
import { startFlinkOnS3 } from '../../support/storage/flink-on-s3.js';
import { startHdfs } from '../../support/storage/hdfs.js';
import { ENDPOINT, RCLONE_REMOTE, S3_KEYS, startSeaweed } from '../../support/storage/seaweed.js';

const ODD = 'a b+c%20&d=é#?;';
const MANY = 1100;
const [JOB, SAVEPOINT] = ['ab'.repeat(16), 'savepoint-ababab-0123456789ab'];
const samples = unpackSamples();
const tree = join(samples.root, 'tree');
let seaweed, hdfs, env, storageOf;

beforeAll(async () => {
  const files = {
    'chk-1/data': '0123456789',
    'chk-1/empty': '',
    'chk-10/other': 'x',
    [`${ODD}/${ODD}`]: 'odd',
    'same/same': 's',
    [`kept/${JOB}/chk-10/under-way`]: 'x',
  };
  for (let index = 0; index < MANY; index++) files[`many/${index}`] = '';
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(tree, name)), { recursive: true });
    writeFileSync(join(tree, name), text);
  }
  cpSync(samples.named('1.20.5/savepoint-native-rocksdb').path, join(tree, `kept/team/${SAVEPOINT}`), {
    recursive: true,
  });
  cpSync(samples.named('1.20.5/savepoint-native-rocksdb').path, join(tree, 'kept/renamed'), { recursive: true });
  cpSync(samples.named('1.20.5/savepoint-native-rocksdb').path, join(tree, `kept/${JOB}/chk-9`), { recursive: true });
  for (const name of ['whole', 'damaged', 'private'])
    cpSync(samples.named('1.20.5/savepoint-native-rocksdb').path, join(tree, name), { recursive: true });
  [seaweed, hdfs] = await Promise.all([startSeaweed('state'), startHdfs()]);
  seaweed.rclone('copy', '--transfers=16', tree, 'gs:state/tree');
  hdfs.shell('-put', '-t', '16', '-d', tree, '/');

  env = { PATH: process.env.PATH, ...S3_KEYS, ...RCLONE_REMOTE, HADOOP_CONF_DIR: hdfs.conf };
  Object.assign(process.env, S3_KEYS, { AWS_CONFIG_FILE: '/dev/null', AWS_SHARED_CREDENTIALS_FILE: '/dev/null' });
  const contexts = { prod: { storage: { s3: { endpoint: ENDPOINT } } } };
  storageOf = new ClusterDirectory({ contexts }, env).storageOf({ name: 'prod' });
});
afterAll(() => Promise.all([seaweed, hdfs, samples].map((each) => each?.stop())));

const withStorage = (user, storage = `{ s3: { endpoint: "${ENDPOINT}" } }`) => {
  Object.assign(user.env, env);
  user.configure(`current: prod\ncontexts:\n  prod: { url: "127.0.0.1:9", storage: ${storage} }\n`);
};

describe.for(
  [`file:${tree}`, 's3://state/tree', 'hdfs://pair/tree', 'gs://state/tree'].map((root) => [root.split(':')[0], root]),
)('%s', ([, root]) => {
  const ask = (what, path, ...range) => storageOf(root)[what](`${root}/${path}`, ...range);
  const names = async (path) => (await ask('list', path))?.map(({ name }) => name).sort();

  test('a directory lists its own entries, and all of them', async () => {
    expect(await ask('list', 'chk-1/')).toMatchObject([
      { name: 'data', size: 10, isDirectory: false, modifiedAt: expect.any(Number) },
      { name: 'empty', size: 0, isDirectory: false },
    ]);
    expect(await names('')).toEqual(readdirSync(tree).sort());
    expect(await names('many')).toEqual(readdirSync(join(tree, 'many')).sort());
    expect(await names(ODD)).toEqual([ODD]);
    expect(await names('same')).toEqual(['same']);
  });

  test('what is not there is neither an empty directory nor an empty file', async () => {
    for (const path of ['chk-', 'chk-1/none', 'none/none']) {
      expect(await ask('stat', path)).toBeUndefined();
      expect(await ask('list', path)).toBeUndefined();
      await expect(ask('read', path, 0, 4)).rejects.toThrow('Cannot read');
    }
    expect(await ask('list', 'chk-1/data')).toBeUndefined();
    expect(await ask('stat', 'chk-1')).toMatchObject({ isDirectory: true });
    expect(await ask('stat', 'chk-1/empty')).toMatchObject({ isDirectory: false, size: 0 });
  });

  test('its savepoints and retained checkpoints are found, each with its time', async ({ user }) => {
    withStorage(user, `{ s3: { endpoint: "${ENDPOINT}" } }, savepointDir: "${root}/kept/"`);
    const found = (await user.json('savepoints')).sort((a, b) => a.path.localeCompare(b.path));
    const whole = { origin: 'found', status: 'available', takenAt: expect.any(String) };
    expect([...found]).toMatchObject([
      { ...whole, path: `${root}/kept/${JOB}/chk-9`, jobId: JOB },
      { ...whole, path: `${root}/kept/renamed` },
      { ...whole, path: `${root}/kept/team/${SAVEPOINT}`, jobId: null },
    ]);
    const [{ modifiedAt }] = await ask('list', 'kept/team', 'savepoint-');
    expect(Math.abs(modifiedAt - Date.parse(found[2].takenAt))).toBeLessThan(60_000);
  });

  test('a read is short only at the end of the file', async () => {
    expect(String(await ask('read', 'chk-1/data', 2, 3))).toBe('234');
    expect(String(await ask('read', 'chk-1/data', 7, 100))).toBe('789');
    expect(String(await ask('read', 'chk-1/data', 3, 0))).toBe('');
    expect(String(await ask('read', `${ODD}/${ODD}`, 0, 3))).toBe('odd');
  });
});

test.for(['s3a://state', 's3p://state', 'hdfs://', 'hdfs://localhost:8021', 'gs://state'])(
  'a savepoint under %s is inspected as on the disk',
  async (root, { user }) => {
    withStorage(user);
    const [onDisk] = await user.json('inspect', join(tree, 'whole'));
    const found = await user.json('inspect', `${root}/tree/whole`);
    expect([found.status, found.stderr]).toEqual([0, '']);
    expect(found[0]).toEqual({ ...onDisk, path: `${root}/tree/whole` });
    expect(onDisk.operators[0].states).not.toEqual([]);
  },
);

test('a file that was deleted from the store is named', async ({ user }) => {
  withStorage(user);
  const file = readdirSync(join(tree, 'damaged')).find((name) => name !== '_metadata');
  seaweed.rclone('deletefile', `gs:state/tree/damaged/${file}`);
  hdfs.shell('-rm', `/tree/damaged/${file}`);
  for (const root of ['s3://state', 'hdfs://pair', 'gs://state']) {
    const found = await user.json('inspect', `${root}/tree/damaged`);
    expect(found.status).toBe(4);
    expect(found[0].missingFiles).toEqual([`${root}/tree/damaged/${file}`]);
  }
});

test("a job's snapshot is read by the settings of its own context", async ({ user }) => {
  Object.assign(user.env, env);
  user.configure(`current: test
contexts:
  test: { url: "127.0.0.1:9", storage: { s3: { endpoint: "127.0.0.1:9" } } }
  prod: { url: "127.0.0.1:10", storage: { s3: { endpoint: "${ENDPOINT}" } } }`);
  await user.run('savepoints', 'add', '--context', 'prod', 's3://state/tree/whole', 'orders');
  expect((await user.json('inspect', 'orders'))[0]).toMatchObject({ path: 's3://state/tree/whole', missingFiles: [] });
});

test.for([
  ['a wrong key', 's3://state/tree/whole', { AWS_SECRET_ACCESS_KEY: 'wrong' }, undefined, /access is denied/],
  [
    'no keys',
    's3://state/tree/whole',
    { AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '' },
    undefined,
    /no AWS credentials/,
  ],
  ['another bucket', 's3://other/tree/whole', {}, undefined, /no such bucket/],
  ['an S3 that is unreachable', 's3://state/tree/whole', {}, '{ s3: { endpoint: "127.0.0.1:8334" } }', /ECONNREFUSED/],
  [
    'only a standby',
    'hdfs://pair/tree/whole',
    {},
    '{ hdfs: { nameNodes: "localhost:9870, localhost:9873" } }',
    /9870 is on standby, and localhost:9873 does not answer/,
  ],
  [
    "a NameNode's other port",
    'hdfs://pair/tree/whole',
    {},
    '{ hdfs: { nameNodes: "localhost:8021" } }',
    /not a NameNode's web port/,
  ],
  ['another HDFS', 'hdfs://other/tree/whole', {}, undefined, /hdfs-site.xml does not name its NameNode/],
  ['a refused user', 'hdfs://pair/tree/private', { HADOOP_USER_NAME: 'guest' }, undefined, /refuses the user guest/],
  [
    "rclone's wrong key",
    'gs://state/tree/whole',
    { RCLONE_CONFIG_GS_SECRET_ACCESS_KEY: 'wrong' },
    undefined,
    /rclone says .*403/,
  ],
  ['no remote', 'oss://state/tree/whole', {}, undefined, /no remote named "oss"/],
  ['no rclone', 'gs://state/tree/whole', {}, '{ command: ~/bin/rclone }', /bin\/rclone is not installed/],
])('%s is named, and not taken for a missing snapshot', async ([, path, more, storage, expected], { user }) => {
  if (path.endsWith('private')) hdfs.shell('-chmod', '700', '/tree/private');
  withStorage(user, storage);
  const { status, stderr } = await user.start(['inspect', path], { env: more }).ended;
  expect(stderr).toMatch(expected);
  expect(stderr.trim().split('\n')).toHaveLength(2);
  expect(status).toBe(1);
});

test('the list follows what real Flink writes to s3://, with entropy', async ({ user, own }) => {
  const flink = await own(
    startFlinkOnS3({
      'state.savepoints.dir': 's3://state/flink/_random_/savepoints',
      'state.checkpoints.dir': 's3://state/flink/checkpoints',
      's3.entropy.key': '_random_',
      'execution.checkpointing.externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION',
    }),
  );
  const upload = () => seaweed.rclone('sync', join(flink.buckets, 'state/flink'), 'gs:state/flink');
  const useStore = (endpoint) =>
    user.configure(
      `current: prod\ncontexts:\n  prod: { url: "${flink.url}", storage: { s3: { endpoint: "${endpoint}" } } }\n`,
    );
  Object.assign(user.env, env);
  useStore(ENDPOINT);
  const job = await flink.grown(await flink.startCounter('orders', { grow: 100_000, checkpoint: 200 }));
  const [forgotten, reported] = [await flink.savepoint(job), await flink.savepoint(job)];
  await expect
    .poll(async () => JSON.stringify(await flink.checkpoints(job)))
    .toMatch(new RegExp(`^(?!.*${forgotten}).*${reported}`));
  await flink.cancelAll();
  upload();
  const listed = async () =>
    Object.fromEntries((await user.json('savepoints')).map((each) => [each.path, `${each.origin} ${each.status}`]));
  expect(await listed()).toMatchObject({ [forgotten]: 'found available', [reported]: 'seen available' });

  // Its files lie outside its directory, each under a prefix of its own.
  seaweed.rclone('delete', 'gs:state/flink', `--include=/????/savepoints/${forgotten.split('/').at(-1)}/*`);
  seaweed.rclone('purge', reported.replace('s3://', 'gs:'));
  expect(await listed()).toMatchObject({ [forgotten]: 'found broken', [reported]: 'seen missing' });

  useStore('http://127.0.0.1:9');
  const { status, stdout, stderr } = await user.run('savepoints');
  expect([status, stderr.match(/Cannot read s3:\/\/state/g).length]).toEqual([0, 1]);
  expect(stdout).toMatch(new RegExp(`missing +${reported}`));
});

test('two users share a record, a jar and a lease in HDFS', async ({ own }) => {
  hdfs.shell('-mkdir', '/team');
  const job = { id: JOB, name: 'shop' };
  const [ann, bob] = await Promise.all(
    [new User(), new User()].map(async (user) => {
      await own({ stop: () => user.leave() });
      user.configure('contexts:\n  prod: { url: "127.0.0.1:9", team: "hdfs://pair/team" }\n');
      const workspace = await workspaceOf(user);
      workspace.env.HADOOP_CONF_DIR = hdfs.conf;
      const cluster = workspace.clusters.ofContext('prod');
      return { ...workspace, user, cluster, team: await workspace.teams.of(cluster) };
    }),
  );
  const path = ann.user.write('app.jar', 'content');
  const program = { kind: 'jar', name: 'app.jar', path, sha256: await hashOf(path) };
  adoptJob(ann, job, ann.cluster, { program, args: [], configuration: {} });
  await ann.team.publish(60_000);
  await ann.team.shareJars();
  await bob.team.pull(60_000);
  expect([...ann.team.warnings, ...bob.team.warnings]).toEqual([]);
  expect(await hashOf(await findJar(launchOf(bob, JOB, bob.cluster).program, bob))).toBe(program.sha256);

  const claimant = { user: 'someone', owner: { host: 'ci', pid: process.pid }, doing: 'restart', lasts: 60_000 };
  const take = ({ team }) => team.take('shop', claimant, 60_000);
  const [held, ...others] = (await Promise.all([ann, bob].map(take))).filter(({ lease }) => lease);
  expect(others).toEqual([]);
  await held.release();
  await expect.poll(() => bob.team.holderOf('shop')).toBeUndefined();
});
