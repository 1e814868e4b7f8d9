// Single vertices, one job's log and a savepoint of every job, on real Flink.
import { isOnDisk } from '../support/flink.js';
import { onRealFlink } from '../support/fixtures.js';
import { runShop } from '../support/shop.js';

onRealFlink((test, version) => {
  if (version === '1.20')
    test('one vertex is rescaled by a restart, and an upgrade and a job file keep that', async ({
      flink,
      user,
      expect,
    }) => {
      await runShop(user, flink, { tallies: 'a', chained: 'forward' });
      expect(await user.run('rescale', 'shop', '--vertex', 'a=2')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('--accept record-order'),
      });
      const rescaled = await user.json('rescale', 'shop', '--vertex', 'count=2', '--vertex', 'a=2');
      const [{ jobId }] = rescaled;
      expect(rescaled.stderr).toContain('go back to the present launch');
      expect((await flink.describe(jobId)).widths).toEqual([1, 2, 2]);
      const [upgraded] = await user.json(
        'upgrade',
        'shop',
        flink.jar,
        ...'--name shop --tallies a --chained forward'.split(' '),
      );
      expect((await flink.describe(upgraded.jobId)).widths).toEqual([1, 2, 2]);

      await user.run('export', '-f', 'jobs.yaml');
      expect(await user.run('diff', '-f', 'jobs.yaml')).toMatchObject({ status: 0 });
      await user.run('stop', 'shop');
      const applied = await user.json('apply', '-f', 'jobs.yaml');
      expect((await flink.describe(applied[0].jobId)).widths, applied.stderr).toEqual([1, 2, 2]);
    });

  if (version === '2.3')
    test('Flink 2 ignores the setting for single vertices, so that rescale is refused', async ({
      flink,
      user,
      expect,
    }) => {
      const job = await runShop(user, flink);
      const { vertices } = await flink.get(`/jobs/${job}`);
      const flinkConfiguration = { 'pipeline.jobvertex-parallelism-overrides': `${vertices[1].id}:2` };
      expect((await flink.describe(await flink.startCounter('other', {}, { flinkConfiguration }))).widths).toEqual([
        1, 1,
      ]);
      expect((await user.run('rescale', 'shop', '--vertex', 'count=2')).stderr).toMatch(/untouched: .*single vertices/);
    });

  test('two jobs with tasks of one name each get their own lines, in order and with whole traces', async ({
    flink,
    user,
    expect,
  }) => {
    const other = await flink.submit('other', { 'throw-at': 1, message: 'the other breaks' });
    const job = await runShop(user, flink, {
      'throw-at': 10,
      message: 'no login with hunter-two-2',
      password: 'hunter-two-2',
    });
    const follower = user.start(['logs', job, '--follow', '--grep', 'to CANCELED|no login']);
    await expect.poll(() => follower.result.stdout).toMatch(/no login with \*{6}\n +(at TestJob|\.\.\. \d+ more)/);

    const entries = await user.json('logs', job);
    expect(entries.stderr).toContain('%X{flink-job-id}');
    expect(entries.map(({ at }) => at)).toEqual(entries.map(({ at }) => at).sort());
    expect(new Set(entries.filter(({ text }) => /no login/.test(text)).map(({ source }) => source)).size).toBe(2);
    expect(JSON.stringify(entries)).not.toMatch(new RegExp(`${other}|the other breaks|hunter`));
    const all = JSON.stringify(await user.json('logs', job, '--all'));
    expect([all.includes('Starting TaskManager'), all.includes('the other breaks')]).toEqual([true, false]);

    const deck = user.open(['--job', job], { columns: 200 });
    await deck.see('Overview');
    await deck.press('l', "this job's lines");
    await deck.press('J', /following[^]*only this job's lines/);
    expect(deck.screen).not.toContain(other);

    await flink.cancelAll();
    await expect.poll(() => follower.result.stdout.split(/Job shop .* to CANCELED/)).toHaveLength(2);
  });

  test('savepoint --all saves each job that it can, and fails for the one that it cannot', async ({
    flink,
    user,
    expect,
  }) => {
    const jobs = [await flink.startCounter('one'), await flink.startCounter('two')];
    expect(await user.run('savepoint', '--all')).toMatchObject({ status: 0 });
    await flink.submit('waiting', {}, { parallelism: 100 });
    const { status, stdout, stderr } = await user.run('savepoint', '--all');
    expect([status, stderr]).toEqual([1, expect.stringContaining('"waiting"')]);
    expect([...stdout.matchAll(/succeeded: (.*)/g)].map(([, path]) => isOnDisk(path))).toEqual([true, true]);
    expect(jobs.map((job) => flink.savepointsOf(job).length)).toEqual([2, 2]);
  });
});
