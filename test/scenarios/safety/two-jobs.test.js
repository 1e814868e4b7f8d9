// Two jobs are never taken for one.
import { expect, inject } from 'vitest';
import { onRealFlink, test as plainTest } from '../../support/fixtures.js';
import { Flink, isOnDisk, jobArguments } from '../../support/flink.js';
import { killBeforeSubmit, proxiedContexts, runShop } from '../../support/shop.js';

const NAME = 'Flink Streaming Job';

plainTest(
  "a restart on one cluster leaves alone that of another cluster's job with the same id",
  async ({ user, own }) => {
    const [one, two] = inject('clusters').map((description) => new Flink(description));
    await own({ stop: () => Promise.all([one.cancelAll(), two.cancelAll()]) });
    const { a } = await proxiedContexts(user, own, { a: [one], b: [two] });
    const jobId = '0'.repeat(32);
    for (const [context, flink] of Object.entries({ a: one, b: two })) {
      await flink.startCounter('zero', {}, { jobId });
      await user.run('adopt', '--context', context, jobId, flink.jar, '--name', 'zero');
    }
    await killBeforeSubmit(user, a, ['restart', '--context', 'a', jobId]);
    expect(await user.run('restart', '--context', 'b', jobId)).toMatchObject({ status: 0 });
    expect(await user.json('wait')).toMatchObject([{ cluster: 'a', outcome: 'succeeded' }]);
    expect(await one.restoredPath(await one.running('zero'))).toBe(one.savepointsOf(jobId)[0]);
  },
);

onRealFlink((test) => {
  test('prune keeps the only savepoint of another program of the same name', async ({ flink, user, expect }) => {
    const [{ path: only }] = await user.json('stop', await flink.startCounter(NAME, { uid: 'other' }));
    const first = await runShop(user, flink, { name: NAME });
    for (let count = 0; count < 11; count++) await user.run('savepoint', first);
    const [{ jobId }] = await user.json('restart', first);
    const [{ path: newest }] = await user.json('stop', jobId);

    const pruned = await user.json('savepoints', 'prune', '--keep', '1', '--yes');
    expect(pruned).toHaveLength(12);
    expect(pruned.stderr).not.toContain('Warning');
    expect(flink.savepointsOf(first)).toEqual([]);
    expect([only, newest].filter(isOnDisk)).toEqual([only, newest]);
  });

  test('one program with two configurations is two jobs', async ({ flink, user, expect }) => {
    const inRegion = (region) => runShop(user, flink, {}, `-Dpipeline.global-job-parameters=region:${region}`);
    const [eu, us] = [await inRegion('eu'), await inRegion('us')];
    await user.run('suspend', us, '--yes');
    const [resume] = await user.json('resume', '--yes');
    expect(resume).toMatchObject({ error: null });
    const [{ path }] = await user.json('stop', resume.jobId);
    await user.run('savepoint', eu);
    await user.run('savepoints', 'prune', '--keep', '1', '--yes');
    expect(isOnDisk(path)).toBe(true);
  });

  test('programs of one name are restarted, suspended and resumed each by itself', async ({ flink, user, expect }) => {
    const orders = await runShop(user, flink, { name: NAME, topic: 'orders' });
    const fraud = await runShop(user, flink, { name: NAME, topic: 'fraud' });
    const [restart] = await user.json('restart', orders);
    expect(restart).toMatchObject({ verified: true });
    const [{ path }] = await user.json('suspend', restart.jobId, '--yes');
    await user.run('stop', await runShop(user, flink, { name: NAME, topic: 'clicks' }));

    const [resume] = await user.json('resume', '--yes');
    expect(await flink.restoredPath(resume.jobId)).toBe(path);
    expect((await flink.liveJobs()).map(({ jid }) => jid).sort()).toEqual([fraud, resume.jobId].sort());
  });
}, '1.20');

// On the other cluster, so the two run side by side.
onRealFlink((test) => {
  test('a cancel says first which other jobs of the application end with it', async ({ flink, user, expect }) => {
    await flink.startCounter('bystander');
    await flink.post(`/jars/${flink.jarId}/run-application`, {
      programArgsList: jobArguments({ name: 'pair', jobs: 2 }),
    });
    const [first, second] = [await flink.running('pair'), await flink.running('pair-1')];

    const deck = user.open();
    await deck.select('pair-1');
    await deck.press('C', 'A cancel also ends "pair", of the same application');
    const terminal = user.open(['cancel', first]);
    await terminal.see(/Risk \(other-jobs\): A cancel also ends "pair-1", of the same application[^]*Accept the risk/);
    await terminal.press('y\r');
    expect(await terminal.exited).toBe(0);
    await expect.poll(() => flink.state(second)).toBe('CANCELED');
    expect((await user.run('cancel', 'bystander')).stderr).not.toContain('Warning');
  });
}, '2.3');
