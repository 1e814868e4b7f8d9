// `storage clean` on the checkpoints of real jobs. Flink is the judge of what is left. FAMILY_SEED grows other families.
import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { test } from '../../support/fixtures.js';
import { startFlink } from '../../support/flink.js';
import { versionsFor } from '../../support/sample.js';
import { FAMILY_SETTINGS, growFamilies, judge } from '../../support/storage/family.js';
import { startFlinkOnS3 } from '../../support/storage/flink-on-s3.js';
import { startHdfs } from '../../support/storage/hdfs.js';
import { ENDPOINT, S3_KEYS, startSeaweed } from '../../support/storage/seaweed.js';

const SEED = Number(process.env.FAMILY_SEED ?? 1);
const settingsAt = (root) => ({
  ...FAMILY_SETTINGS,
  'state.checkpoints.dir': `${root}/checkpoints`,
  'state.savepoints.dir': `${root}/savepoints`,
});
const filesIn = (root) =>
  readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((each) => !each.isDirectory())
    .map(({ parentPath, name }) => join(parentPath, name));

function put(file) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, 'left behind');
}

/** Each gives a Flink, and the way to put a file into its store and to list that. */
const STORES = {
  async disk({ user, own }, version) {
    const root = user.path('store');
    const changelog = {
      'state.changelog.storage': 'filesystem',
      'state.changelog.dstl.dfs.base-path': `file:${root}/checkpoints`,
    };
    const flink = await own(startFlink(version, { ...settingsAt(`file:${root}`), ...changelog }));
    const backends = {
      changelog: { 'state.changelog.enabled': 'true' },
      ...(version !== '1.20' && {
        forst: { 'state.backend.type': 'forst', 'state.backend.forst.sync.enforce-local': 'false' },
      }),
    };
    const folders = ['/dstl/', ...(backends.forst ? ['/shared/op_'] : [])];
    return { flink, backends, folders, put: (path) => put(join(root, path)), list: () => filesIn(root) };
  },
  /** Flink writes to a stand-in, which is kept the same as the real server. */
  async s3({ user, own }) {
    const [flink, seaweed] = await Promise.all([
      own(startFlinkOnS3(settingsAt('s3://state'), 24)),
      own(startSeaweed('state')),
    ]);
    const root = join(flink.buckets, 'state');
    Object.assign(user.env, S3_KEYS);
    return {
      flink,
      storage: `{ s3: { endpoint: "${ENDPOINT}" } }`,
      put: (path) => put(join(root, path)),
      before: () => seaweed.rclone('sync', root, 'gs:state'),
      list: () => (seaweed.rclone('sync', 'gs:state', root), filesIn(root)),
    };
  },
  async hdfs({ user, own }, version) {
    const hdfs = await own(startHdfs());
    user.env.HADOOP_CONF_DIR = hdfs.conf;
    // Flink puts this on its class path.
    const hadoop = { 'env.hadoop.conf.dir': `${hdfs.conf}:${process.env.HADOOP_JARS}/*` };
    const flink = await own(startFlink(version, { ...settingsAt('hdfs://pair'), ...hadoop }));
    return {
      flink,
      put: (path) => put(user.path(`more/${path}`)),
      before: () => hdfs.shell('-put', user.path('more/checkpoints'), '/'),
      list: () =>
        hdfs
          .shell('-ls', '-R', '/')
          .split('\n')
          .filter((line) => line.startsWith('-'))
          .map((line) => line.split(' ').at(-1)),
    };
  },
};

test.for(
  [
    ['disk', '1.20'],
    ['disk', '2.3'],
    ['s3', '1.20'],
    ['hdfs', '2.3'],
  ].filter(([, version]) => versionsFor(0).includes(version)),
)(
  'on %s with Flink %s, every live job fails over and every kept snapshot restores after a clean-up',
  { timeout: 600_000 },
  async ([kind, version], { user, own }) => {
    const { flink, storage = '{}', ...store } = await STORES[kind]({ user, own }, version);
    user.configure(`current: prod\ncontexts:\n  prod: { url: "${flink.url}", storage: ${storage} }`);
    const members = await growFamilies(flink, SEED, store.backends);
    const [[ancestor, , heir], [loner]] = ['heir', 'loner'].map((name) => members.filter((each) => each.name === name));
    const orphans = [`${ancestor.id}/shared`, `${loner.id}/chk-99`].map((folder) => `${folder}/${randomUUID()}`);
    const strangers = [
      `${heir.id}/shared/${randomUUID()}`,
      `${loner.id}/taskowned/${randomUUID()}`,
      `${loner.id}/shared/notes.txt`,
    ];
    for (const path of [...orphans, ...strangers]) store.put(`checkpoints/${path}`);
    store.before?.();

    const report = await user.json('storage', '--grace', '0s');
    expect(
      report.find(({ jobId }) => jobId === ancestor.id),
      report.stderr,
    ).toMatchObject({
      jobName: 'heir',
      neededBy: [{ kind: 'live job', jobId: heir.id }],
    });
    const clean = (...flags) => user.run('storage', 'clean', '--used-by', 'prod', '--yes', ...flags);
    expect(await clean()).toMatchObject({ status: 0, stdout: 'Nothing to delete.\n' });
    const all = store.list();
    expect(store.folders?.filter((folder) => !all.join().includes(folder)) ?? []).toEqual([]);
    const planned = (await clean('--grace', '0s', '--dry-run')).stdout.trim().split('\n');
    expect(await clean('--grace', '0s')).toMatchObject({ status: 0 });
    const left = store.list();
    const nameOf = (path) => path.split('/').at(-1);
    // A live ForSt deletes files of its own at any time.
    const forst = members.findLast(({ name }) => name === 'forst');
    expect(
      all
        .filter((path) => !left.includes(path) && !path.includes(`${forst?.id}/shared/op_`))
        .map(nameOf)
        .sort(),
    ).toEqual(planned.map(nameOf).sort());
    expect(planned.map(nameOf)).toEqual(expect.arrayContaining(orphans.map(nameOf)));

    // The first of each line loses its checkpoints, whatever its descendants have from it.
    const firsts = members.filter(
      ({ id, name }, index) => members[index - 1]?.name !== name && left.some((path) => path.includes(id)),
    );
    const removal = await clean('--grace', '0s', ...firsts.flatMap(({ id }) => ['--checkpoints-of', id]));
    expect(removal.status, removal.stderr).toBe(0);
    const last = store.list();
    expect(
      last
        .filter((path) => path.includes(loner.id))
        .map(nameOf)
        .sort(),
    ).toEqual(strangers.slice(1).map(nameOf).sort());
    expect(last.map(nameOf)).toContain(nameOf(strangers[0]));

    const isThere = (files, path) =>
      files.some((file) => file.endsWith(`${path.split('/').slice(-2).join('/')}/_metadata`));
    const kept = members.filter(
      (each) =>
        each.snapshot && isThere(all, each.snapshot) && !(firsts.includes(each) && each.snapshot.includes('/chk-')),
    );
    expect(kept).not.toEqual([]);
    expect(
      await judge(
        flink,
        kept.map(({ snapshot }) => snapshot),
      ),
    ).toEqual([]);
  },
);
