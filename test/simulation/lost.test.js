// A JobManager is lost, with its jobs.
import { expect } from 'vitest';
import { JOB } from './commands.js';
import { DURING_MAIN, refusedFor, test } from './story.js';

const NONE_LOST = { status: 0, stdout: expect.stringContaining('No job is known to be lost') };

async function lose(world) {
  world.loseJobManager('a');
  await world.clock.pass(6000);
}

const say = (world, verb, ...words) => world.run([verb, '--context', 'a', '--yes', ...words]);
const doctor = async (world) => {
  const { status, stdout } = await say(world, 'doctor', '--json');
  return [status, ...JSON.parse(stdout).flatMap(({ findings }) => findings.map(({ rule }) => rule))];
};

test('a lost job is a finding, and comes back once from its newest checkpoint', async ({ world, run, live }) => {
  await run('savepoint');
  await world.clock.pass(20_000);
  const [{ lastCheckpoint }] = live();
  await lose(world);
  expect(await doctor(world)).toEqual([4, 'lost']);
  expect(await run('run')).toMatchObject(refusedFor('empty-state'));
  expect(await run('recover')).toMatchObject({ status: 0, stdout: expect.stringContaining('verified') });
  expect(live()).toMatchObject([{ restored: { path: lastCheckpoint.path } }]);
  expect(await run('recover')).toMatchObject(NONE_LOST);
});

test('a savepoint that is its newest state is kept, and is what it starts from', async ({ world, run, live }) => {
  await run('savepoint');
  await lose(world);
  const savepoint = world.snapshots.all.at(-1);
  expect(savepoint.kind).toBe('savepoint');
  expect(await run('dispose')).toMatchObject(refusedFor('snapshot-in-use'));
  await run('recover');
  expect(live()[0].restored).toBe(savepoint);
});

for (const name of ['restart from checkpoint', 'run from checkpoint'])
  test(`after "${name}" has brought it back, it is not lost`, async ({ world, run, live }) => {
    const [{ lastCheckpoint }] = live();
    await lose(world);
    const back = name.startsWith('run')
      ? say(world, 'run', '-d', '-s', lastCheckpoint.path, world.jar(1), ...JOB)
      : run(name);
    expect(await back).toMatchObject({ status: 0 });
    await run('cancel');
    expect(await run('recover')).toMatchObject(NONE_LOST);
  });

for (const name of ['cancel', 'stop', 'suspend'])
  test(`after "${name}" it is not lost`, async ({ world, run }) => {
    await run(name);
    await lose(world);
    expect(await run('recover')).toMatchObject(NONE_LOST);
  });

test('one that its JobManager has only forgotten is not lost', async ({ world, run, live }) => {
  live()[0].cancel();
  await world.clock.pass(5000);
  world.clusters.a.forgetEnded();
  expect(await run('recover')).toMatchObject(NONE_LOST);
});

test('one that ended unseen, long before the loss, needs consent', async ({ world, run, live }) => {
  await say(world, 'run', '-d', world.jar(2), ...JOB.with(1, 'other'));
  live()[0].cancel();
  await world.clock.pass(30 * 60_000);
  await lose(world);
  expect(await run('recover')).toMatchObject(refusedFor('may-have-ended'));
  expect(live().map(({ program }) => program.option('name'))).toEqual(['other']);
  await say(world, 'recover', '--forget');
  expect(await run('recover')).toMatchObject(NONE_LOST);
});

test('two lost jobs of one name both come back, each with its own state', async ({ world, run, live }) => {
  await run('run');
  await world.clock.pass(20_000);
  const paths = live().map(({ lastCheckpoint }) => lastCheckpoint.path);
  await lose(world);
  expect(await say(world, 'recover', world.rules.lines[0].runs[0].id)).toMatchObject({ status: 0 });
  expect(await run('recover')).toMatchObject({ status: 0 });
  expect(live().map(({ restored }) => restored.path)).toEqual(paths);
});

test('a broken checkpoint is not passed over without consent', async ({ world, run, live }) => {
  await run('savepoint');
  await world.clock.pass(20_000);
  const [{ lastCheckpoint }] = live();
  await lose(world);
  world.loseFile(lastCheckpoint);
  expect(await run('recover')).toMatchObject(refusedFor('older-state'));
  expect(await run('recover', { flags: ['--accept', 'older-state'] })).toMatchObject({ status: 0 });
  expect(live()[0].restored.kind).toBe('savepoint');
});

test('a checkpoint that has gone unseen is not passed over either', async ({ world, run, live }) => {
  await run('savepoint');
  await world.clock.pass(20_000);
  const [{ lastCheckpoint }] = live();
  await lose(world);
  world.snapshots.remove(lastCheckpoint);
  expect(await run('recover')).toMatchObject(refusedFor('older-state'));
});

test('a JobManager that does not answer has lost nothing, and a move needs consent', async ({ world, run, live }) => {
  world.loseJobManager('a', 3_600_000);
  expect(await run('recover')).toMatchObject({ status: 1, stderr: expect.stringContaining('none is called lost') });
  expect(await run('recover elsewhere')).toMatchObject(refusedFor('second-copy'));
  const accept = { flags: ['--accept', 'second-copy'] };
  expect(await run('recover elsewhere', accept)).toMatchObject({ status: 0 });
  expect(await run('recover elsewhere', accept)).toMatchObject(NONE_LOST);
  expect(live().map(({ cluster }) => cluster.name)).toEqual(['b']);
});

for (const [who, options] of [
  ['the same user', {}],
  ['a colleague', { hasTeam: true }],
]) {
  test(
    `of two recoveries at once, one by ${who}, one starts the job`,
    async ({ world, start, live }) => {
      await lose(world);
      world.clusters.a.mainTakes = 5000;
      await world.finish(start('recover'), start('recover', { who: 1 }));
      expect(live()).toHaveLength(1);
    },
    options,
  );

  test(
    `after a recovery is killed during main(), one by ${who} starts nothing twice`,
    async ({ world, run, live }) => {
      await lose(world);
      world.clusters.a.mainTakes = 30_000;
      await run('recover', { fault: DURING_MAIN });
      expect(await run('recover', { who: 1 })).toMatchObject({ status: 1 });
      await world.clock.pass(60_000);
      expect(await run('recover', { who: 1 })).toMatchObject(NONE_LOST);
      expect(live()).toHaveLength(1);
    },
    options,
  );
}

for (const [why, settings, code] of [
  ['high availability may bring it back', { 'high-availability.type': 'zookeeper' }, 'second-copy'],
  ['a new JobManager cannot be told', null, 'may-have-ended'],
])
  test(`where ${why}, it is only missing, and needs consent`, async ({ world, run, live }) => {
    const [{ lastCheckpoint }] = live();
    await say(world, 'savepoints');
    world.clusters.a.settings = settings;
    await lose(world);
    const { status, stdout } = await say(world, 'doctor', '--json');
    expect([status, JSON.parse(stdout)]).toMatchObject([2, [{ state: 'MISSING', health: 'unknown' }]]);
    expect(await run('recover')).toMatchObject(refusedFor(code));
    expect(await run('recover', { flags: ['--accept', code] })).toMatchObject({ status: 0 });
    expect(live()).toMatchObject([{ restored: { path: lastCheckpoint.path } }]);
  });
