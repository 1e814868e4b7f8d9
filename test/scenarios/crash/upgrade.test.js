// Kills an upgrade around each request that changes the cluster, and has `wait` carry it on.
import { writeFileSync } from 'node:fs';
import { isChange, once } from '../../support/fault-proxy.js';
import { onRealFlink, test as plainTest } from '../../support/fixtures.js';
import { jobArguments, startFlink, until } from '../../support/flink.js';

const SELDOM = { checkpoint: 3_600_000, set: 'execution.checkpointing.min-pause=1h' };

onRealFlink((test) => {
  /** Starts a job, and kills its upgrade at the nth change. */
  async function interrupt({ flink, user, proxy }, options, nth, moment) {
    const shared = { name: 'shop', report: user.path('report'), ...SELDOM };
    await user.run('run', '-d', flink.jar, ...jobArguments(shared));
    const first = await flink.running('shop');
    const { child, ended } = user.start([
      'upgrade',
      'shop',
      flink.jar,
      ...jobArguments({ ...shared, pace: 40, ...options }),
    ]);
    let changes = 0;
    proxy[moment] = once(
      (call) => isChange(call) && ++changes === nth,
      () => child.kill('SIGKILL') && ended.then(() => 'drop'),
    );
    const { status, stderr } = await ended;
    if (status !== null) throw new Error(`The upgrade ended by itself: ${stderr}`);
    return first;
  }

  const good = ['the stop', 'the submit', 'the checkpoint'].map((step, index) => ['good', step, index + 1, {}]);
  const bad = ['the cancel', 'the rollback'].map((step, index) => ['bad', step, index + 3, { state: 'string' }]);
  const cases = [...good, ...bad].flatMap((each) =>
    ['before', 'after'].map((moment) => [each[0], moment, ...each.slice(1)]),
  );

  test.for(cases)(
    'a %s upgrade is killed %s %s',
    async ([kind, moment, , nth, options], { flink, user, proxy, expect }) => {
      const first = await interrupt({ flink, user, proxy }, options, nth, moment);
      const waits = await Promise.all([user.run('wait'), user.run('wait')]);
      const { outcome, path, jobId } = (await user.json('history')).find((operation) => operation.kind === 'upgrade');
      const live = (await flink.liveJobs()).map(({ jid }) => jid);
      if (nth === 1 && moment === 'before')
        return expect({ outcome, live }).toEqual({ outcome: 'failed', live: [first] });

      const status = Math.max(...waits.map((wait) => wait.status));
      expect({ outcome, status }).toEqual(
        kind === 'good' ? { outcome: 'succeeded', status: 0 } : { outcome: 'failed', status: 3 },
      );
      expect(live).toEqual([jobId]);
      expect(flink.savepointsOf(first)).toEqual([path]);
      expect(await flink.restoredPath(jobId)).toEqual(path);
      expect(user.counts('restored').at(-1)).toBe(user.counts('saved')[0]);
      // By Flink's own times, no run began before the one before it had ended.
      const runs = (await flink.jobs('shop')).sort((a, b) => a['start-time'] - b['start-time']);
      expect(
        runs
          .slice(1)
          .filter((run, index) => run['start-time'] < runs[index]['end-time'] || runs[index]['end-time'] < 0),
      ).toEqual([]);
    },
  );

  test('after five minutes it goes on only with a yes, and not at all beside a job that a colleague has started', async ({
    flink,
    user,
    proxy,
    expect,
  }) => {
    await interrupt({ flink, user, proxy }, {}, 1, 'after');
    const earlier = (_, at) => `"at":"${new Date(Date.parse(at) - 6 * 60_000).toISOString()}"`;
    writeFileSync(
      user.journalFile,
      user.read('.local/state/flinkdeck/journal.jsonl').replace(/"at":"([^"]+)"/g, earlier),
    );
    for (let times = 0; times < 2; times++)
      expect(await user.run('wait')).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/"shop" is down[^]*--yes/),
      });
    expect(await flink.liveJobs()).toEqual([]);

    const colleagues = await flink.startCounter('shop');
    expect(await user.run('wait', '--yes')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining(`is RUNNING (${colleagues})`),
    });
    expect(await flink.liveJobs()).toHaveLength(1);
  });

  test('a stop that hangs pauses with its path, and goes on by itself once the job has ended', async ({
    flink,
    user,
    expect,
  }) => {
    user.useCluster(flink.url, 'patience: 4s');
    const hold = user.hold();
    await user.run('run', '-d', flink.jar, ...jobArguments({ name: 'shop', 'hold-close': hold.file }));
    const first = await flink.running('shop');
    const paused = await user.json('restart', 'shop');
    expect(paused.status, paused.stderr).toBe(2);
    expect(paused[0].path).toEqual(flink.savepointsOf(first)[0]);
    expect(paused[0].error).toContain('has not ended');
    hold.release();
    await until('the stop', async () => (await flink.state(first)) === 'FINISHED');
    expect([...(await user.json('wait'))]).toMatchObject([
      { kind: 'restart', outcome: 'succeeded', jobId: await flink.running('shop') },
    ]);
  });
});

plainTest.for(['1.20', '2.3'])(
  'the adaptive scheduler of Flink %s rescales a job in place, and a restart keeps that',
  async (version, { user, own, expect }) => {
    const cooldown = {
      'jobmanager.adaptive-scheduler.scaling-interval.min': '1s',
      'jobmanager.adaptive-scheduler.executing.cooldown-after-rescaling': '1s',
    };
    const flink = await own(startFlink(version, { 'jobmanager.scheduler': 'adaptive', ...cooldown }, 4));
    user.useCluster(flink.url);
    await user.run('run', '-d', flink.jar, '--name', 'elastic');
    const job = await flink.running('elastic');
    await until('a checkpoint', async () => (await flink.checkpoints(job)).latest.completed);
    expect((await user.run('rescale', 'elastic', '-p', '9')).stderr).toContain('needs 9 slots, and would find 4');
    expect((await user.json('rescale', 'elastic', '-p', '3'))[0]).toMatchObject({ outcome: 'succeeded', jobId: job });
    expect((await user.run('restart', 'elastic')).status).toBe(0);
    expect((await flink.liveJobs())[0].tasks.total).toBe(6);
  },
);
