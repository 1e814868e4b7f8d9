// A job file, deployed as from CI: each command runs on a host that has only the file and the team's store.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { onRealFlink } from '../../support/fixtures.js';
import { jobArguments } from '../../support/flink.js';
import { buildJar } from '../../support/jars.js';

onRealFlink((test) => {
  test('jobs are started, left alone, upgraded, rolled back and brought back', async ({ flink, user, expect }) => {
    mkdirSync(user.path('team'));
    Object.assign(user.env, { FLINKDECK_TEAM: user.path('team'), PASSWORD: 'hunter-two-2' });
    const ci = (...words) => {
      rmSync(user.path('.local/state'), { recursive: true, force: true });
      return user.json(...words, '-f', 'jobs.yaml');
    };
    const actions = async () => {
      const plans = await ci('diff');
      return [plans.status, ...plans.map(({ action }) => action)];
    };
    const job = (name, options) => ({
      jar: 'app.jar',
      parallelism: 2,
      args: jobArguments({ name, uid: name, report: user.path(name), password: '{{secret:env:PASSWORD}}', ...options }),
    });
    const declare = (options) =>
      user.write('jobs.yaml', JSON.stringify({ jobs: { till: job('till', options), shelf: job('shelf') } }));
    const outcomes = (items) => [items.status, ...items.map(({ outcome }) => outcome)];

    buildJar(user, flink, 'app.jar');
    declare();
    expect(await actions()).toEqual([4, 'start', 'start']);
    // The snapshots that other tests have left hold state of the same source.
    const first = await ci('apply', '--accept', 'empty-state');
    expect(outcomes(first), first.stderr).toEqual([0, 'succeeded', 'succeeded']);

    mkdirSync(user.path('classes'));
    execFileSync('jar', ['xf', '../app.jar'], { cwd: user.path('classes') });
    execFileSync('jar', ['cMf0', '../app.jar', '.'], { cwd: user.path('classes') });
    expect(await actions()).toEqual([0, 'none', 'none']);

    await user.run('rescale', 'till', '-p', '1', '--yes');
    await flink.stopJob(await flink.running('shelf'));
    expect(await actions()).toEqual([4, 'upgrade', 'start']);
    const second = await ci('apply');
    expect(outcomes(second), second.stderr).toEqual([0, 'succeeded', 'succeeded']);
    expect((await flink.describe(second[0].jobId)).widths).toEqual([2, 2]);
    expect(await flink.restoredPath(second[1].jobId)).toBe(flink.savepointsOf(first[1].jobId)[0]);
    expect(Math.max(...user.counts('restored', 'shelf'))).toBeGreaterThan(0);

    declare({ 'throw-at': 1 });
    expect(outcomes(await ci('apply'))).toEqual([3, 'failed', 'unchanged']);

    await flink.startCounter('inherited');
    rmSync(user.path('jobs.yaml'));
    const exported = await ci('export');
    expect(exported.map(({ name, complete }) => [name, complete])).toEqual([
      ['inherited', false],
      ['shelf', true],
      ['till', true],
    ]);
    // Its jars are this host's copies of the team's.
    expect(await user.run('diff', '-f', 'jobs.yaml')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('0 of 2 jobs'),
    });
    expect(await flink.liveJobs()).toHaveLength(3);
  });
});
