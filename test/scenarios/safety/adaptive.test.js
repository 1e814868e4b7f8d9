// A cluster with the adaptive scheduler, whose default is to claim a snapshot.
import { isDeepStrictEqual } from 'node:util';
import { afterAll, beforeAll, describe } from 'vitest';
import { test as base } from '../../support/fixtures.js';
import { isOnDisk, startFlink, until } from '../../support/flink.js';
import { runShop } from '../../support/shop.js';

const SETTINGS = {
  'jobmanager.scheduler': 'adaptive',
  'jobmanager.adaptive-scheduler.scaling-interval.min': '0s',
  'jobmanager.adaptive-scheduler.resource-stabilization-timeout': '1s',
  'execution.state-recovery.claim-mode': 'CLAIM',
};

describe.for(['1.20', '2.3'])('Flink %s', { concurrent: true }, (version) => {
  let flink;
  beforeAll(async () => void (flink = await startFlink(version, SETTINGS, 4)));
  afterAll(() => flink.stop());
  const test = base.extend({
    shopUser: async ({ user }, use) => {
      user.useCluster(flink.url);
      await use(user);
      await flink.cancelAll();
    },
  });

  describe('', { concurrent: false }, () => {
    test("run -s leaves the savepoint, whatever the cluster's default", async ({ shopUser: user, expect }) => {
      const path = await flink.stopJob(await flink.startCounter('shop'));
      const job = await runShop(user, flink, {}, '-s', path);
      await until('three checkpoints', async () => (await flink.checkpoints(job)).counts.completed >= 3);
      expect(isOnDisk(path)).toBe(true);
    });

    test('a restart keeps the widths of a rescale in place, or lists their change', async ({
      shopUser: user,
      expect,
    }) => {
      const job = await flink.checkpointed(await runShop(user, flink));
      // The job's detail is cached, and may be from before it had vertices. So this asks until the job has changed.
      await until('the rescale', async () => {
        const { vertices } = await flink.get(`/jobs/${job}`);
        const bounds = vertices.map(({ id }, index) => [
          id,
          { parallelism: { lowerBound: 1, upperBound: [4, 2][index] } },
        ]);
        const path = `/jobs/${job}/resource-requirements`;
        const body = Object.fromEntries(bounds);
        if (!isDeepStrictEqual(await flink.get(path), body))
          await flink.get(path, { method: 'PUT', body: JSON.stringify(body) });
        // The three new sources have nothing to read, and end. A stop would fail while they do.
        const { running, finished } = (await flink.liveJobs())[0].tasks;
        return running === 3 && finished === 3;
      });

      const restart = await user.json('restart', 'shop');
      const [said, widths] =
        version === '1.20' ? ['the parallelism of each vertex', [4, 2]] : ['parallelism of count: 2 -> 4', [4, 4]];
      expect(restart.stderr).toContain(said);
      expect(restart).toMatchObject([{ verified: true }]);
      expect(await flink.describe(restart[0].jobId)).toMatchObject({ widths });
    });

    test('single vertices change in place, and a plain rescale leaves what main() pins', async ({
      shopUser: user,
      expect,
    }) => {
      const job = await flink.checkpointed(await runShop(user, flink, { 'count-parallelism': 1 }));
      const widths = async () => (await flink.describe(job)).widths;
      expect(await user.json('rescale', 'shop', '-p', '2')).toMatchObject([{ outcome: 'succeeded' }]);
      await expect.poll(widths).toEqual([2, 1]);
      expect((await user.run('rescale', 'shop', '--vertex', 'count=3')).stdout).toContain('parallelism 3 for "count"');
      await expect.poll(widths).toEqual([2, 3]);
      await expect.poll(async () => (await flink.liveJobs())[0].tasks).toMatchObject({ running: 4, finished: 1 });

      const upgrade = await user.json('upgrade', 'shop', flink.jar, '--name', 'shop', '--count-parallelism', '1');
      expect((await flink.describe(upgrade[0].jobId)).widths).toEqual(version === '1.20' ? [2, 3] : [3, 1]);
      expect(/2 -> 3[^]*cannot start a job with that/.test(upgrade.stderr)).toBe(version !== '1.20');
    });

    test('a job whose graph cannot be built has its cause', async ({ shopUser: user, expect }) => {
      const job = await flink.submit('shop', { 'max-parallelism': 2 }, { parallelism: 4 });
      await until('the failure', async () => (await flink.state(job)) === 'FAILED');
      await expect
        .poll(async () => (await user.run('doctor', job)).stdout)
        .toContain('is higher than the max parallelism (2)');
    });

    test('a job that waits for slots keeps its savepoint, and its checkpoints are unknown', async ({
      shopUser: user,
      expect,
    }) => {
      const path = await flink.stopJob(await flink.startCounter('shop'));
      await flink.startCounter('hog', {}, { parallelism: 4 });
      const waiting = await flink.submit('shop', {}, { savepointPath: path, restoreMode: 'NO_CLAIM' });
      await until('the wait', async () => (await flink.state(waiting)) === 'CREATED');

      expect(await user.run('savepoint', '--dispose', path)).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('is waiting to run, so Flink does not show its checkpoints'),
      });
      expect(isOnDisk(path)).toBe(true);
      expect((await user.run('upgrade', '--from-checkpoint', waiting, flink.jar)).stderr).toContain(
        'Whether it retains a checkpoint is not known',
      );
    });
  });
});
