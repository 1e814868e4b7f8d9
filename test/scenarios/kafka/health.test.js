// Each sick Kafka job beside the healthy one that looks like it, all at once on one cluster.
import { afterAll, beforeAll, expect, inject } from 'vitest';
import { test } from '../../support/fixtures.js';
import { startBroker } from '../../support/kafka/broker.js';
import { sharedFlink } from '../../support/kafka/flinks.js';

const NOBODY = '127.0.0.1:1';
const TWO = { partitions: 2 };
let flink, kafka, doomed;

beforeAll(async () => {
  [flink, kafka, doomed] = await Promise.all([
    sharedFlink(inject('clusters'), '1.20', 'KafkaJob'),
    startBroker(),
    startBroker(),
  ]);
});
afterAll(async () => {
  await Promise.all([kafka.stop(), doomed.stop()]);
  for (const { jid } of await flink.liveJobs()) await flink.get(`/jobs/${jid}`, { method: 'PATCH' });
});

const start = (name, options, fields) => flink.submit(name, { broker: kafka.address, ...options }, fields);

/** For each job: its health, and then each finding but for the advice on its settings. */
async function diagnose(user, ...words) {
  const told = ({ findings }) =>
    findings.filter(({ rule }) => !/^(not-retained|no-savepoint-dir|no-launch)$/.test(rule));
  const line = (job) =>
    [
      job.health,
      ...told(job).map(({ rule, summary, evidence }) => `${rule}: ${summary} (${evidence.join('; ')})`),
    ].join(' | ');
  return Object.fromEntries((await user.json('doctor', ...words)).map((job) => [job.name, line(job)]));
}

const matching = (patterns) =>
  Object.fromEntries(Object.entries(patterns).map(([name, pattern]) => [name, expect.stringMatching(pattern)]));

const WELL = {
  healthy: /^ok$/,
  idle: /^ok$/,
  'with-idleness': /^ok$/,
  'no-event-time': /^ok \| empty-partition: no watermark: half partition 1 is empty/,
  'catching-up': /^ok \| catching-up: .* behind on burst, and catching up: about \d+m to go/,
  replaying: /^ok \| catching-up: .* behind on history, and catching up: about \d+m to go/,
};
const SICK = {
  'wrong-address':
    /^critical \| source-unreachable: (no partition from Kafka|The source cannot reach Kafka to read live)/,
  'no-topic': /^critical \| source-unreachable: Kafka has no topic typo\./,
  'too-slow': /^warning \| source-lag: \d+[sm] behind on fast, and falling behind .* reads fast partition 0, 1/,
  'empty-partition': /^warning \| watermark-stalled: no watermark: half partition 1 is empty/,
  'quiet-partition': /^warning \| watermark-stalled: watermark \dm behind: quiet partition 1 has gone quiet/,
  // These two wait, fail and start again, and a look may fall into any of that.
  'wrong-sink': /^critical \| sink-failing: (Kafka holds up|nothing written to Kafka|The sink cannot reach Kafka)/,
  'no-sink-topic':
    /^critical \| sink-failing: (Kafka holds up|nothing written to Kafka|The sink cannot find the topic)/,
  'long-transaction': /^critical \| sink-failing: The sink's transaction timeout is longer than Kafka allows/,
};

test('sources, sinks, backlogs and partitions are told rightly, in run after run', async ({ user }) => {
  user.useCluster(flink.url);
  for (const topic of ['live', 'idle', 'half', 'burst', 'fast', 'quiet']) await kafka.topic(topic, 2);
  for (const topic of ['history', 'out', 'other']) await kafka.topic(topic);
  await kafka.write('burst', 20_000, { ...TWO, oldest: 100_000, newest: 100_000 });
  await kafka.write('history', 20_000, { oldest: 2_000_000 });
  await kafka.write('fast', 2000, { ...TWO, oldest: 30_000, newest: 20_000 });
  await kafka.write('fast', 4000, { ...TWO, oldest: 20_000 });
  await kafka.write('quiet', 2, { ...TWO, oldest: 120_000, newest: 120_000 });
  await Promise.all([
    kafka.feed('live', 10, TWO),
    kafka.feed('half', 10),
    kafka.feed('quiet', 10),
    kafka.feed('fast', 200, TWO),
  ]);
  await start('too-slow', { in: 'fast', delay: 22 });
  await start('wrong-sink', { in: 'live', out: 'other', 'out-broker': NOBODY });
  await start('empty-partition', { in: 'half', window: true });
  await start('quiet-partition', { in: 'quiet', window: true });
  await start('no-event-time', { in: 'half' });
  await start('with-idleness', { in: 'half', window: true, idleness: true });
  await start('healthy', { in: 'live', window: true, out: 'out' });
  await start('idle', { in: 'idle', window: true });
  await start('catching-up', { in: 'burst', delay: 22, window: true });
  await start('replaying', { in: 'history', delay: 22, window: true });
  await start('wrong-address', { in: 'live', broker: NOBODY });
  await start('no-topic', { in: 'typo' });
  await start('no-sink-topic', { in: 'live', out: 'typo', guarantee: 'AT_LEAST_ONCE' });
  await start('long-transaction', { in: 'live', out: 'other', 'transaction-timeout': 3_600_000 });

  await expect.poll(() => diagnose(user), { timeout: 180_000 }).toEqual(matching({ ...WELL, ...SICK }));
  expect(await diagnose(user)).toEqual(matching({ ...WELL, ...SICK }));

  const deck = user.open([], { columns: 160, rows: 48 });
  await deck.see(/wrong-address.*✖/);
  await deck.see(/empty-partition.*▲ no watermark/);
  for (const topic of ['half', 'quiet', 'fast']) await kafka.feed(topic, 0);
  await flink.cancelAll();
});

test('two copies from one savepoint are both told, also when only one is asked about', async ({ user }) => {
  user.useCluster(flink.url);
  const options = { in: await kafka.topic('shared'), out: await kafka.topic('twice') };
  await kafka.feed('shared', 10);
  const savepointPath = await flink.stopJob(await flink.checkpointed(await start('original', options)));
  await flink.checkpointed(await start('first', options, { savepointPath }));
  const second = await start('second', options, { savepointPath });
  await start('unrelated', { in: 'shared' });
  await expect
    .poll(() => diagnose(user, 'first'))
    .toEqual(matching({ first: `duplicate-job: a second copy runs: "second" \\(${second}` }));
  // Copies that fence each other restart, and one look may not find what ties them.
  await expect
    .poll(() => diagnose(user))
    .toMatchObject(matching({ second: /duplicate-job: a second copy runs: "first"/, unrelated: /^ok$/ }));
  await flink.cancelAll();
});

test('a broker that hangs, and then one that is down, is not an idle topic', async ({ user }) => {
  user.useCluster(flink.url);
  const reader = await start('reader', { in: await doomed.topic('in'), broker: doomed.address });
  const writer = await start('writer', { in: 'live', out: await doomed.topic('out'), 'out-broker': doomed.address });
  await kafka.feed('live', 10, TWO);
  await Promise.all([reader, writer].map((job) => flink.checkpointed(job)));
  await expect.poll(() => doomed.read('out')).not.toEqual([]);
  doomed.freeze();
  await expect
    .poll(() => diagnose(user))
    .toMatchObject(
      matching({
        reader: /^critical \| source-unreachable: no answer from Kafka .* it is to read in;/,
        writer: /^critical \| sink-failing: (Kafka holds up|no answer from Kafka)/,
      }),
    );
  await doomed.crash();
  await expect
    .poll(() => diagnose(user, 'reader'))
    .toEqual(matching({ reader: /^critical \| source-unreachable: no connection to Kafka/ }));
});
