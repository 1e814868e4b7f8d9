// A JobManager without high availability is killed. What each job restores is the judge.
import { test } from '../../support/fixtures.js';
import { QUICK_TO_MISS, startFlink } from '../../support/flink.js';
import { runShop } from '../../support/shop.js';
import { versionsFor } from '../../support/sample.js';

test.for(versionsFor(1))(
  'the jobs that Flink %s has lost are shown, and come back',
  async (version, { user, own, expect }) => {
    const flink = await own(startFlink(version, QUICK_TO_MISS, 8));
    user.useCluster(flink.url);
    const ours = await runShop(user, flink);
    const flinkConfiguration = { 'execution.checkpointing.interval': '700ms', 'pipeline.max-parallelism': '360' };
    const inherited = await flink.startCounter('inherited', { checkpoint: 0 }, { flinkConfiguration, parallelism: 2 });
    const settings = await flink.describe(await flink.checkpointed(inherited));
    await user.run('cancel', await runShop(user, flink, { name: 'cancelled', report: user.path('other') }));
    await flink.checkpointed(ours);

    const adopt = (...words) => user.run('adopt', 'inherited', ...words, '--name', 'inherited', '--checkpoint', '0');
    expect(await adopt(flink.jar, '--uid', 'other')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/another program.*"count"/),
    });
    const deck = user.open([], { columns: 80, rows: 24 });
    await deck.see('1 not adopted');
    await Promise.all([flink.kill('jobmanager'), flink.kill('taskmanager')]);
    expect((await user.run('recover', '--yes')).stderr).toContain('none is called lost');
    await flink.start('jobmanager', 'taskmanager');

    await deck.see(/inherited +LOST[^]*shop +LOST[^]*B recover/);
    await deck.press('enter', /1 Overview +2 Timeline[^]*nobody has seen it end/);
    await deck.press('esc', '1 Jobs');
    const doctor = await user.json('doctor');
    expect([
      doctor.status,
      ...doctor.map(({ name, health, findings }) => `${name} ${health} ${findings[0].rule}`),
    ]).toEqual([4, 'inherited critical lost', 'shop critical lost']);
    expect(doctor[1].findings[0].next).toContain(`"flinkdeck recover --context test ${doctor[1].id}"`);
    const [{ path }] = await user.json('savepoints', 'shop');

    // One that cannot come back does not hold up the other.
    const first = await user.json('recover', '--yes');
    expect([first.status, first.stderr]).toEqual([1, expect.stringContaining(`flinkdeck adopt ${inherited} JAR`)]);
    expect(first).toContainEqual(expect.objectContaining({ kind: 'recover', outcome: 'succeeded', verified: true }));
    expect(await flink.restoredPath(await flink.running('shop'))).toBe(path);
    expect(user.counts('restored')).toEqual([expect.toSatisfy((count) => count > 0)]);

    await flink.upload('theirs.jar');
    expect(await adopt('theirs.jar')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('Only the JobManager'),
    });
    await deck.press('B', /Recover[^]*its checkpoint is \d+\w+ old/);
    await deck.confirm('y');
    await deck.see('Recovery of "inherited" succeeded');
    const back = await flink.running('inherited');
    expect([await flink.describe(back), await flink.restoredPath(back)]).toEqual([
      settings,
      expect.stringContaining(inherited),
    ]);
    await deck.seeGone('LOST');
    expect((await user.run('recover', '--yes')).stdout).toContain('No job is known to be lost');
    expect(await flink.liveJobs()).toHaveLength(2);
  },
);

test.for(versionsFor(0))(
  'on Flink %s, a recovery does not run beside the tasks that have outlived their JobManager',
  async (version, { user, own, expect }) => {
    const flink = await own(startFlink(version, { 'heartbeat.interval': 2000, 'heartbeat.timeout': 25_000 }, 2));
    user.useCluster(flink.url);
    await flink.checkpointed(await runShop(user, flink, { 'report-close': true }));
    await flink.kill('jobmanager');
    await flink.start('jobmanager', 'taskmanager');
    expect(await user.run('recover', '--yes')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('The start waits'),
    });
    expect(user.read('report').match(/^(closed|restored)/gm)).toEqual(['closed', 'restored']);
  },
);
