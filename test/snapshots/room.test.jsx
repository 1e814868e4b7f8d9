// Which files `storage clean` takes, on a real disk. The cluster is a fake, and has no job.
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'vitest';
import { Snapshots } from '../simulation/model/snapshots.js';
import { test as plainTest } from '../support/fixtures.js';
import { mount } from '../support/mount.js';
import { reply } from '../support/servers.js';

const [JOB, OTHER] = ['ab'.repeat(16), 'cd'.repeat(16)];
const CLEAN = ['storage', 'clean', '--used-by', 'test', '--yes'];

const test = plainTest.extend({
  store: async ({ user, fake }, use) => {
    const root = user.path('checkpoints');
    mkdirSync(root);
    user.useCluster(fake.url);
    fake.jobs = [];
    fake.intercept = ({ url }, response) =>
      url === '/jobmanager/config' &&
      !reply(response, 200, [{ key: 'state.checkpoints.dir', value: `file://${root}` }]);
    const snapshots = new Snapshots();
    await use({
      root,
      old(path) {
        const file = user.write(path.startsWith('../') ? path.slice(3) : `checkpoints/${path}`, 'left behind');
        utimesSync(file, 1, 1);
        return file;
      },
      checkpoint: (path, shared) =>
        snapshots.write({ id: 1, at: 1000, kind: 'checkpoint', path: `${root}/${path}`, operators: [JOB], shared }),
    });
  },
});

test('only what Flink would have named so goes, and no link is followed', async ({ user, store: { root, old } }) => {
  const going = ['shared', 'chk-7', `shared/job_${JOB}_op_${JOB}_0_1`].map((folder) =>
    old(`${JOB}/${folder}/${randomUUID()}`),
  );
  const outside = old(`../elsewhere/shared/${randomUUID()}`);
  const staying = [
    ...['taskowned', `shared/op_Count_${JOB}/db`, 'backup', ''].map((folder) =>
      old(`${JOB}/${folder}/${randomUUID()}`),
    ),
    ...[
      `${JOB}/shared/notes.txt`,
      `${JOB}/shared/${randomUUID()}.bak`,
      `team/${OTHER}/shared/${randomUUID()}`,
      randomUUID(),
    ].map(old),
    outside,
  ];
  const links = [
    [dirname(outside), `${JOB}/chk-8`],
    [user.path('elsewhere'), OTHER],
    [outside, `${JOB}/shared/${randomUUID()}`],
  ];
  for (const [target, path] of links) symlinkSync(target, `${root}/${path}`);
  const young = old(`${JOB}/shared/${randomUUID()}`);
  utimesSync(young, Date.now() / 1000 - 3600, Date.now() / 1000 - 3600);

  const [result] = await user.json(CLEAN[0], ...CLEAN.slice(1));
  expect(result).toMatchObject({ kind: 'clean', outcome: 'succeeded', deletedFiles: 3, deletedBytes: 33 });
  expect(going.filter(existsSync)).toEqual([]);
  expect(
    [...staying, young, ...links.map(([, path]) => `${root}/${path}`)].filter((file) => !existsSync(file)),
  ).toEqual([]);
  expect(user.read(result.list.slice(user.home.length)).trim().split('\n').sort()).toEqual(
    going.map((file) => `file:${file}`).sort(),
  );
});

test.for([
  ['another job', `${OTHER}/chk-3`],
  ['a job without a directory of its own', 'chk-3'],
  ['a copy', 'keep-me'],
  ['a copy in its own directory', `${JOB}/before-the-move/chk-3`],
  ['a job one level down', `team/${OTHER}/chk-3`],
])(
  'a file stays that a checkpoint of %s names by another path',
  async ([, path], { user, store: { root, old, checkpoint } }) => {
    const [needed, unused] = [old(`${JOB}/shared/${randomUUID()}`), old(`${JOB}/shared/${randomUUID()}`)];
    symlinkSync(root, user.path('mount'));
    checkpoint(path, needed.replace(root, user.path('mount')));
    expect(await user.run(...CLEAN)).toMatchObject({ status: 0 });
    expect([needed, unused].map(existsSync)).toEqual([true, false]);
  },
);

test('it is refused without the clusters, read-only, or beside a job that writes and that nobody has', async ({
  user,
  store,
}) => {
  const unused = store.old(`${JOB}/shared/${randomUUID()}`);
  const said = async (...args) => (await user.run(...args)).stderr;
  expect(await said('storage', 'clean', '--yes')).toContain('--used-by test');
  expect(await said(...CLEAN, '--read-only')).toContain('read-only');
  expect(await said(...CLEAN.slice(0, -1))).toContain('Add --yes');
  expect(await said(...CLEAN, '--checkpoints-of', 'odrers')).toContain('No ended job "odrers"');
  user.write(`checkpoints/${OTHER}/shared/${randomUUID()}`);
  expect(await said(...CLEAN, '--force', '--grace', '0s')).toContain('It may run on another');
  expect(existsSync(unused)).toBe(true);
});

test('the start of an id removes the checkpoints of one job, and never of two', async ({ user, store }) => {
  const twin = `${JOB.slice(0, 8)}${OTHER.slice(8)}`;
  const files = [JOB, twin].map((id) => {
    store.checkpoint(`${id}/chk-1`);
    const file = `${store.root}/${id}/chk-1/_metadata`;
    utimesSync(file, 1, 1);
    return file;
  });
  const refused = await user.run(...CLEAN, '--checkpoints-of', JOB.slice(0, 8));
  expect([refused.status, ...files.map(existsSync)]).toEqual([1, true, true]);
  expect(refused.stderr).toContain('2 jobs');
  await user.run(...CLEAN, '--checkpoints-of', JOB.slice(0, 9));
  expect(files.map(existsSync)).toEqual([false, true]);
});

test('a file that becomes needed after the plan is made stays', async ({ user, fake, store: { old, checkpoint } }) => {
  const [late, unused] = [old(`${JOB}/shared/${randomUUID()}`), old(`${JOB}/shared/${randomUUID()}`)];
  const { intercept } = fake;
  fake.intercept = (...args) => {
    if (existsSync(user.path('.local/state/flinkdeck/cleaned'))) checkpoint(`${OTHER}/chk-1`, late);
    return intercept(...args);
  };
  expect((await user.run(...CLEAN)).stdout).toContain('1 file deleted');
  expect([late, unused].map(existsSync)).toEqual([true, false]);
});

test('the command and the page show the room, and a snapshot that lacks a file', async ({
  user,
  own,
  store: { old, checkpoint },
}) => {
  const [needed] = [
    old(`${JOB}/shared/${randomUUID()}`),
    old(`${JOB}/shared/${randomUUID()}`),
    old(`${JOB}/taskowned/x`),
  ];
  checkpoint(`${OTHER}/chk-1`, needed);
  const report = await user.json('storage');
  expect([report.status, report.find(({ jobId }) => jobId === JOB)]).toMatchObject([
    0,
    { bytes: 33, neededBytes: 11, unusedBytes: 11, unknownBytes: 11, neededBy: [{ jobId: OTHER, bytes: 11 }] },
  ]);
  rmSync(needed);
  expect(await user.run('storage')).toMatchObject({
    status: 4,
    stderr: expect.stringContaining(`lacks 1 file, such as file:${needed}`),
  });
  const app = await own(mount(user));
  await app.see(/live/);
  await app.press('F');
  await app.see(/lacks 1 file[^]*abababab +gone +22 B +- +11 B +11 B[^]*storage clean/);
});
