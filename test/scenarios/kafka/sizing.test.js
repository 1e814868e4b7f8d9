// A suggestion is right if the job then keeps up.
import { expect, inject } from 'vitest';
import { test } from '../../support/fixtures.js';
import { jobArguments, until } from '../../support/flink.js';
import { startBroker } from '../../support/kafka/broker.js';
import { sharedFlink } from '../../support/kafka/flinks.js';

test(
  'a job that falls behind its topic keeps up with what is suggested',
  { timeout: 480_000 },
  async ({ user, own }) => {
    const [flink, kafka] = await Promise.all([sharedFlink(inject('clusters'), '1.20', 'KafkaJob'), own(startBroker())]);
    user.useCluster(flink.url);
    await Promise.all([kafka.topic('orders', 12), kafka.topic('narrow'), kafka.topic('silent')]);
    await Promise.all([kafka.feed('orders', 60, { partitions: 12 }), kafka.feed('narrow', 60)]);
    // A subtask does at most 45 records a second.
    for (const name of ['orders', 'narrow', 'silent'])
      await user.run('run', '-d', flink.jar, ...jobArguments({ name, in: name, broker: kafka.address, delay: 22 }));

    const [[orders], [narrow], [silent]] = await Promise.all(
      ['orders', 'narrow', 'silent'].map((name) => user.json('rescale', name, '--suggest')),
    );
    expect(narrow).toMatchObject({ suggested: null, reason: expect.stringContaining('only 1 partition') });
    expect(silent).toMatchObject({ suggested: null, reason: expect.stringContaining('reads nothing') });
    expect([2, 3], orders.reason).toContain(orders.suggested);

    const [rescaled] = await user.json('rescale', 'orders', '--vertex', `${orders.id}=${orders.suggested}`);
    expect(rescaled).toMatchObject({ verified: true });
    const metrics = `/jobs/${rescaled.jobId}/vertices/${orders.id}/subtasks/metrics`;
    await until('records that are under two seconds old', async () => {
      const [lag] = await flink.get(`${metrics}?get=Source__numbers.currentEmitEventTimeLag`);
      return lag?.min >= 0 && lag.max < 2000;
    });
    await flink.cancelAll();
  },
);
