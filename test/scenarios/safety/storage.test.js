// What flinkdeck says of snapshots, with the disk and Flink as judges.
import { cpSync, renameSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { onRealFlink } from '../../support/fixtures.js';
import { QUICK_TO_MISS, aStateFileOf, isOnDisk, jobArguments, onDisk, startFlink } from '../../support/flink.js';

const RETAIN = 'execution.checkpointing.externalized-checkpoint-retention=RETAIN_ON_CANCELLATION';
const remove = (path) => rmSync(onDisk(path), { recursive: true });
const statusesOf = async (user, job) =>
  Object.fromEntries((await user.json('savepoints', job)).map(({ path, status }) => [path, status]));

async function run(user, flink, options) {
  const [{ jobId }] = await user.json('run', '-d', flink.jar, ...jobArguments(options));
  return flink.checkpointed(await flink.allTasksRun(jobId));
}

/** Flink names only its last ten checkpoints and its last savepoint. */
async function forgottenSavepoints(flink, job, count, expect) {
  const paths = [];
  while (paths.length <= count) paths.push(await flink.savepoint(job));
  await expect
    .poll(async () => JSON.stringify(await flink.checkpoints(job)))
    .toMatch(new RegExp(`^(?!.*${paths.at(-2)}).*${paths.at(-1)}`));
  return paths;
}

onRealFlink((test, version) => {
  test('dispose refuses a claimed savepoint whose files a kept checkpoint needs', async ({ user, own, expect }) => {
    // Flink deletes the savepoint's _metadata once it keeps it no longer.
    const flink = await own(
      startFlink(
        version,
        { 'execution.checkpointing.num-retained': 1000, 'state.storage.fs.memory-threshold': '0 b' },
        4,
      ),
    );
    user.useCluster(flink.url);
    // RocksDB would merge the savepoint's files into new ones, sooner or later.
    const keepsFiles = 'state.backend.rocksdb.compaction.style=NONE';
    const set = ['state.backend.type=rocksdb', 'execution.checkpointing.incremental=true', keepsFiles, RETAIN];
    const options = { name: 'claimer', keyed: true, set };
    const [{ jobId }] = await user.json(
      'run',
      '-d',
      flink.jar,
      ...jobArguments({ ...options, checkpoint: 0, report: user.path('report') }),
    );
    await flink.allTasksRun(jobId);
    await expect.poll(() => flink.savepoint(jobId).then(() => user.counts('saved').at(-1))).toBeGreaterThan(0);
    const [{ path: other }] = await user.json('savepoint', '--type', 'native', jobId);
    const [{ path }] = await user.json('stop', '--type', 'native', jobId);
    // A colleague's job, of which the journal knows nothing.
    await flink.checkpointed(
      await flink.startCounter('claimer', options, { savepointPath: path, restoreMode: 'CLAIM' }),
    );
    await flink.cancelAll();
    expect(await user.run('savepoint', '--dispose', path)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/a kept checkpoint needs its files: .*\/chk-\d+/),
    });
    expect(isOnDisk(path)).toBe(true);
    expect(await user.run('savepoint', '--dispose', other)).toMatchObject({
      status: 0,
      stderr: expect.not.stringContaining('Warning'),
    });
  });

  test('an upgrade names the state that has no matching operator, and touches nothing', async ({
    flink,
    user,
    expect,
  }) => {
    const set = ['execution.checkpointing.unaligned.enabled=true', 'execution.checkpointing.file-merging.enabled=true'];
    const job = await run(user, flink, { name: 'fit', stages: 2, set });
    const upgrade = (flags, options) =>
      user.run('upgrade', ...flags, job, flink.jar, ...jobArguments({ name: 'fit', set, ...options }));
    expect(await upgrade([], { uid: 'other' })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/untouched: The state of count \([\d.]+ K?B\) has no matching operator/),
    });
    expect((await upgrade(['--dry-run', '-n'], { uid: 'other' })).stderr).toMatch(
      /state dropped: count \(.*B\)\n +state kept: Source: events .*\n +starts empty: count\n/,
    );
    expect([await flink.state(job), flink.savepointsOf(job)]).toEqual(['RUNNING', []]);
    // In a checkpoint, these two stages have handles that no savepoint has.
    expect(await upgrade([], { stages: 0 })).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('state kept: count'),
    });
  });

  // Each version takes a half of what follows. Only a snapshot from before Flink 2 needs its names from elsewhere.
  (version === '1.20' ? restores : listAndPaths)(test, version);
});

function listAndPaths(test) {
  test("the list shows a colleague's savepoints, marks what is gone, and prune keeps an intact one", async ({
    flink,
    user,
    expect,
  }) => {
    const job = await flink.grown(await flink.startCounter('journal', { grow: 100_000, checkpoint: 200 }));
    const [oldest, older, reported] = await forgottenSavepoints(flink, job, 2, expect);
    // One run reads Flink only for a moment.
    await expect.poll(async () => (await user.json('savepoints', 'journal'))[0].origin).toBe('seen');
    const listed = await user.json('savepoints', 'journal');
    expect([...listed]).toMatchObject([
      { path: reported, origin: 'seen', status: 'available', checkedAt: expect.any(String) },
      { path: older, origin: 'found', status: 'available', jobId: job, jobName: 'journal', size: expect.any(Number) },
      { path: oldest, origin: 'found', status: 'available', checkedAt: expect.any(String) },
    ]);
    expect(listed.stderr).toBe('');

    const [{ path: lacking }] = await user.json('savepoint', job);
    const [{ path: cut }] = await user.json('savepoint', job);
    const [{ path: deleted }] = await user.json('savepoint', job);
    await flink.cancelAll();
    rmSync(aStateFileOf(lacking));
    truncateSync(join(onDisk(cut), '_metadata'), 200);
    renameSync(onDisk(deleted), user.path('aside'));
    expect(await statusesOf(user, job)).toMatchObject({ [lacking]: 'broken', [cut]: 'broken', [deleted]: 'missing' });

    const prune = (...flags) => user.run('savepoints', 'prune', '--keep', '1', '--yes', ...flags, job);
    expect((await prune()).stdout).toContain('Nothing to prune');
    expect(await prune('--found')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('not taken with flinkdeck'),
    });
    expect(flink.savepointsOf(job).sort()).toEqual([reported, lacking, cut].sort());

    renameSync(user.path('aside'), onDisk(deleted));
    expect(await statusesOf(user, job)).toMatchObject({ [deleted]: 'available', [older]: 'disposed' });
  });

  test('a copy of an old savepoint is not the newest, and a link does not hide one that is in use', async ({
    flink,
    user,
    expect,
  }) => {
    const job = await run(user, flink, { name: 'copied' });
    const [{ path: early }] = await user.json('savepoint', job);
    const [{ path: final }] = await user.json('stop', job);
    const copy = early.replace(/.{12}$/, '0'.repeat(12));
    cpSync(onDisk(early), onDisk(copy), { recursive: true });
    expect((await user.json('savepoints', job))[0].path).toBe(final);
    expect(await user.run('savepoints', 'prune', '--keep', '1', '--yes', '--found', job)).toMatchObject({ status: 0 });
    expect(flink.savepointsOf(job)).toEqual([final]);

    await flink.startCounter('restored', { checkpoint: 0 }, { savepointPath: final });
    symlinkSync(flink.savepointDirectory, user.path('link'));
    expect(await user.run('savepoint', '-d', user.path(`link/${basename(final)}`))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('It is in use'),
    });
    expect(isOnDisk(final)).toBe(true);
  });

  test('pane 3 follows storage, and Enter shows what is in a snapshot', async ({ flink, user, expect }) => {
    const job = await flink.startCounter('billing', { checkpoint: 200 });
    const [found, reported] = await forgottenSavepoints(flink, job, 1, expect);
    const deck = user.open([], { columns: 160, rows: 40 });
    await deck.select('billing');
    await deck.see(new RegExp(`elsewhere .*${found.slice(-12)}`));
    await deck.press('3');
    await deck.press('down', new RegExp(`▸.*${found.slice(-12)}`));
    await deck.press(
      'enter',
      /available, checked[^]*canonical savepoint \d+, not drained[^]* count +count .*\n.*states: typed/,
    );
    await deck.press('esc', '3 Savepoints');
    remove(reported);
    await deck.see(new RegExp(`missing .*${reported.slice(-12)}`));
  });

  test('a path is checked before the job is stopped for it', async ({ flink, user, expect }) => {
    const job = await flink.grown(await run(user, flink, { name: 'paths', grow: 100_000 }));
    const [lacking, foreign] = [await flink.savepoint(job), await flink.savepoint(job)];
    rmSync(aStateFileOf(lacking));
    writeFileSync(join(onDisk(foreign), '_metadata'), '<html>');
    for (const [path, cause] of [
      [`${lacking}0`, 'Storage has nothing at'],
      [lacking, 'It lacks 1 file'],
      [foreign, 'not the metadata of a Flink snapshot'],
    ])
      expect(await user.run('restart', job, '--from', path)).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(cause),
      });
    expect(await user.run('restart', job, '--dry-run', '--from', '/on/another/disk/savepoint-1')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('cannot be predicted. This host finds nothing at /on/another/disk'),
    });
    expect([await flink.state(job), flink.savepointsOf(job).length]).toEqual(['RUNNING', 2]);
  });
}

function restores(test, version) {
  test('without a checkpoint, the two programs are compared', async ({ flink, user, expect }) => {
    const [{ jobId }] = await user.json('run', '-d', flink.jar, '--checkpoint', '0');
    const { status, stderr } = await user.run(
      'upgrade',
      '--dry-run',
      await flink.allTasksRun(jobId),
      flink.jar,
      '--uid',
      'other',
    );
    expect(stderr).toMatch(/Only the two programs were compared[^]*no operator with the id of: count\. Any state/);
    expect(status).toBe(0);
  });

  test('resume and the wizard refuse a savepoint that will not do', async ({ flink, user, expect }) => {
    const job = await run(user, flink, { name: 'paused' });
    const [{ path }] = await user.json('suspend', '--yes', job);
    await user.run('adopt', '--force', job, flink.jar, '--name', 'paused', '--uid', 'other');
    expect((await user.run('resume', '--yes', '--to', flink.url)).stderr).toMatch(
      /The state of count .* has no matching operator/,
    );

    const deck = user.open([], { columns: 80, rows: 24 });
    await deck.see('1 Jobs');
    await deck.fillWizard({ jar: flink.jar, args: '--uid other', restore: path });
    await deck.see(/state with no matching operator: count[^]*Type force and press Enter/);
    remove(path);
    expect((await user.run('resume', '--yes')).stderr).toContain(`Storage has nothing at ${path}`);
    expect(await flink.liveJobs()).toEqual([]);
  });

  test('after the JobManager is lost, the job comes back from its newest intact checkpoint', async ({
    user,
    own,
    expect,
  }) => {
    const flink = await own(startFlink(version, { 'execution.checkpointing.num-retained': 3, ...QUICK_TO_MISS }, 4));
    user.useCluster(flink.url);
    // Only main() knows this directory, and the journal learns it from one look.
    const set = `execution.checkpointing.dir=file://${user.path('state')}`;
    const job = await run(user, flink, { name: 'orders', set, report: user.path('report') });
    await expect.poll(async () => (await flink.checkpoints(job)).counts.completed).toBeGreaterThan(3);
    expect((await user.run('inspect', 'orders')).stderr).toMatch(/has no savepoint[^]*\/chk-\d+/);
    await Promise.all([flink.kill('jobmanager'), flink.kill('taskmanager')]);

    // The job is found on its own cluster, whichever is the current one.
    user.useCluster('http://127.0.0.1:9');
    const [newest, older] = await user.json('savepoints', 'orders');
    const [{ operators }] = await user.json('inspect', 'orders');
    expect(operators.map(({ name }) => name)).toEqual(expect.arrayContaining(['count', 'Source: events']));
    user.useCluster(flink.url);
    expect(newest).toMatchObject({
      origin: 'found',
      status: 'available',
      jobId: job,
      path: expect.stringMatching(/chk-\d+$/),
    });
    cpSync(onDisk(newest.path), user.path('whole'), { recursive: true });
    truncateSync(join(onDisk(newest.path), '_metadata'), 50);
    await flink.start('jobmanager', 'taskmanager');
    expect((await user.run('restart', 'orders')).stderr).toMatch(
      /no longer lists "orders"[^]*--from-checkpoint starts from that/,
    );

    const later = join(flink.savepointDirectory, `savepoint-${job.slice(0, 6)}-0123456789ab`);
    cpSync(user.path('whole'), later, { recursive: true });
    expect((await user.run('restart', '--from-checkpoint', 'orders')).stderr).toContain(
      `newer than its last checkpoint: file:${later}`,
    );
    remove(later);

    expect(await user.run('restart', '--from-checkpoint', 'orders')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('add --accept older-state'),
    });
    const restart = await user.json('restart', '--from-checkpoint', '--accept', 'older-state', 'orders');
    expect(restart.stderr).toContain(`passed over: ${basename(newest.path)} is broken`);
    expect(restart[0]).toMatchObject({ outcome: 'succeeded', path: older.path });
    expect(await flink.restoredPath(restart[0].jobId)).toBe(older.path);
    expect(user.counts('restored')[0]).toBeGreaterThan(0);
  });
}
