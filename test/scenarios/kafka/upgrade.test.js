// Changing Kafka jobs, with the broker as the judge. The tests have topics of their own, and run side by side.
import { afterAll, beforeAll, describe, inject } from 'vitest';
import { test } from '../../support/fixtures.js';
import { jobArguments } from '../../support/flink.js';
import { startBroker } from '../../support/kafka/broker.js';
import { sharedFlink } from '../../support/kafka/flinks.js';

const NOBODY = '127.0.0.1:1';
let flink, kafka;

beforeAll(async () => {
  [flink, kafka] = await Promise.all([sharedFlink(inject('clusters'), '1.20', 'KafkaJob'), startBroker()]);
});
afterAll(async () => {
  for (const { jid } of await flink.liveJobs()) await flink.get(`/jobs/${jid}`, { method: 'PATCH' });
  await kafka.stop();
});

/** Starts the job, and returns the way to upgrade it to other options. */
async function run(user, name, options) {
  user.useCluster(flink.url);
  const program = (changed) => [flink.jar, ...jobArguments({ name, broker: kafka.address, ...options, ...changed })];
  const [{ jobId }] = await user.json('run', '-d', ...program());
  await (options['no-checkpoints'] ? flink.allTasksRun(jobId) : flink.checkpointed(jobId));
  return (changed, ...flags) => user.json('upgrade', ...flags, name, ...program(changed));
}

describe('', { concurrent: true }, () => {
  test('through a restart, an upgrade, a rollback and a failed upgrade, each record is written once', async ({
    user,
    expect,
  }) => {
    const options = { in: await kafka.topic('orders', 2), out: await kafka.topic('orders-out', 2) };
    await kafka.feed('orders', 50, { partitions: 2 });
    const upgrade = await run(user, 'once', options);
    // Its sink may have had no record yet when its metrics are read.
    const notVerified = expect.not.arrayContaining([expect.stringContaining('reads')]);
    const verified = [{ outcome: 'succeeded', verified: true, notVerified }];
    expect(await user.json('restart', 'once')).toMatchObject(verified);
    expect(await upgrade({ delay: 1 })).toMatchObject(verified);
    expect(await user.json('rollback', '--yes', 'once')).toMatchObject(verified);

    const failed = await upgrade({ broker: NOBODY, 'out-broker': kafka.address });
    expect(failed).toMatchObject([
      { rolledBack: true, error: expect.stringMatching(/has read nothing in \d+s, and has had no answer from Kafka/) },
    ]);
    const [broken] = (await flink.jobs('once')).filter(({ state }) => state === 'CANCELED');
    expect((await flink.checkpoints(broken.jid)).counts.completed).toBeGreaterThan(0);

    const count = await kafka.feed('orders', 0);
    const sorted = async () => (await kafka.read('orders-out')).sort((a, b) => a - b);
    await expect.poll(sorted, { interval: 1000 }).toEqual([...Array(count).keys()]);
  });

  test('a successor that has read nothing, but has written, is not rolled back', async ({ user, expect }) => {
    const options = { in: await kafka.topic('held'), out: await kafka.topic('held-out'), hold: 10_000 };
    await kafka.feed('held', 50);
    const upgrade = await run(user, 'holds', options);
    const failed = await upgrade({ broker: NOBODY, 'out-broker': kafka.address });
    expect(failed).toMatchObject([{ rolledBack: false, error: expect.stringContaining('may have committed output') }]);
    expect(await flink.liveJobs('holds')).toEqual([]);
  });

  test('a job on an idle topic is verified, and one that still reads its old topic is not', async ({
    user,
    expect,
  }) => {
    for (const topic of ['old.events', 'new.events', 'more']) await kafka.topic(topic);
    const upgrade = await run(user, 'moves', { in: 'old.events' });
    expect(await upgrade({ in: 'old.events,more' })).toMatchObject([{ verified: true, notVerified: [] }]);

    await expect(upgrade({ in: 'new.events,more' })).rejects.toThrow(/untouched[^]*--accept old-topic/);
    const moved = await upgrade({ in: 'new.events,more' }, '--accept', 'old-topic');
    expect(moved.stderr).toContain('The new launch does not name old_events');
    expect(moved).toMatchObject([
      { verified: false, differences: [expect.stringContaining('still reads old_events, beside new_events')] },
    ]);
    expect(await upgrade({ in: 'new.events,more', 'source-uid': 'new' }, '-n')).toMatchObject([{ verified: true }]);
  });

  test('a sink that writes nothing is not verified, and one that has had no record is named', async ({
    user,
    expect,
  }) => {
    // A checkpoint would wait for the sink, unless it came before the first record.
    const options = { guarantee: 'NONE', 'no-checkpoints': true, 'max-block': 600_000 };
    const upgrade = await run(user, 'sink', {
      ...options,
      in: await kafka.topic('slow'),
      out: await kafka.topic('slow-out'),
    });
    expect(await upgrade({ delay: 1 })).toMatchObject([
      { verified: true, notVerified: [expect.stringContaining('has had no record yet')] },
    ]);

    await kafka.feed('slow', 10);
    expect(await upgrade({ out: 'typo' })).toMatchObject([
      { verified: false, differences: [expect.stringContaining('has written nothing to Kafka')] },
    ]);
  });

  test('a sink that holds up the first checkpoint is rolled back without waiting for its own timeout', async ({
    user,
    expect,
  }) => {
    const options = { in: await kafka.topic('stuck'), out: await kafka.topic('stuck-out'), guarantee: 'AT_LEAST_ONCE' };
    const upgrade = await run(user, 'stuck', { ...options, eager: true, 'max-block': 600_000 });
    expect(await upgrade({ 'out-broker': NOBODY })).toMatchObject([
      { rolledBack: true, error: expect.stringContaining('has written nothing to Kafka') },
    ]);
  });

  test('a start that waits for Kafka says so, and after a cancel the way back works', async ({ user, expect }) => {
    const options = { in: await kafka.topic('waits'), out: await kafka.topic('waits-out'), 'max-block': 600_000 };
    await run(user, 'waits', options);
    const program = jobArguments({ name: 'waits', broker: kafka.address, ...options, 'out-broker': NOBODY });
    const deck = user.open(['upgrade', 'waits', flink.jar, ...program], { columns: 400, rows: 40 });
    await deck.see('a sink waits for Kafka');
    expect((await user.run('cancel', '--force', 'waits')).status).toBe(0);
    await deck.see(/It was not rolled back.*flinkdeck restart \w+ --from \S+/);
    await expect.poll(() => flink.liveJobs('waits')).toEqual([]);

    expect(await user.json('doctor', 'waits')).toMatchObject([{ state: 'CANCELED' }]);
    const [, ...words] = /flinkdeck (restart) (\w+) (--from) (\S+)/.exec(deck.screen);
    expect(await user.json(...words)).toMatchObject([{ verified: true }]);
  });

  test('a job that could not reach Kafka before is restarted, with what was not verified', async ({ user, expect }) => {
    await run(user, 'cut-off', { in: 'orders', broker: NOBODY });
    await expect
      .poll(async () => (await user.run('restart', '--dry-run', 'cut-off')).stderr, { interval: 1000 })
      .toContain('cannot reach its input now');
    const restart = await user.json('restart', 'cut-off');
    expect(restart[0].notVerified).toEqual([expect.stringContaining('the old job could not reach Kafka either')]);
    expect(restart.stderr).toContain('Not verified: that');
  });
});
