// Kills each command, or cuts its connection, before and after each of its journal entries and each change that it asks for.
// The record is then held against what the cluster has done.
import { expect, test } from 'vitest';
import { JOB, SETTINGS, wordsFor } from './commands.js';
import { compileProgram } from './process.js';
import { World } from './world.js';

const program = await compileProgram();

const savepointsIn = (world) => world.snapshots.all.filter(({ kind }) => kind !== 'checkpoint');
const liveIn = (world) => world.clusters.a.jobs.filter(({ isLive }) => isLive);
const saved = (world) => savepointsIn(world).length;
const started = (world) => world.clusters.a.jobs.length - 1;

/** For each: the commands that come first, how many times it has taken effect, and its words if no history has it. */
const CASES = {
  savepoint: [[], saved],
  stop: [[], saved],
  drain: [[], saved, ['stop', '--drain', 'shop']],
  'cancel with a savepoint': [[], saved, ['cancel', '-s', 'shop']],
  checkpoint: [[], (world) => world.snapshots.all.filter(({ takenBy }) => takenBy).length, ['checkpoint', 'shop']],
  'delete a jar': [[], (world) => 1 - world.clusters.a.jars.length, ['jars', 'delete', 'shop-1.jar']],
  suspend: [[], saved],
  cancel: [[], (world) => 1 - liveIn(world).length],
  dispose: [['savepoint'], (world) => savepointsIn(world).filter((each) => !world.snapshots.isWhole(each)).length],
  run: [['cancel'], started],
  'run from path': [['stop'], started],
  resume: [['suspend'], started],
  recover: [['loss'], (world) => world.clusters.a.jobs.length],

  upgrade: [[], started],
  'apply a change': [[], started],
  apply: [['stop'], started],
  'bad upgrade': [[], (world) => started(world) / 2],
};
const PATCHES = ['stop', 'suspend', 'resume', 'upgrade'];

const cases = ['kill', 'loss'].flatMap((kind) => [
  ...Object.keys(CASES).map((name) => [name, kind, false]),
  ...PATCHES.map((name) => [name, kind, true]),
]);

/** Says whether the fault came. */
async function playWith(world, name, fault) {
  const [before, timesIn, words] = CASES[name];
  const history = async () =>
    JSON.parse((await world.run(['history', '--json'])).stdout).filter(({ parent }) => !parent);
  await world.open(JOB, SETTINGS);
  for (const each of before)
    await (each === 'loss'
      ? (world.loseJobManager('a'), world.clock.pass(6000))
      : world.run(wordsFor(world, each, 'a')));
  world.faults = 0;
  const known = (await history()).length;
  await world.run(words ? ['--context', 'a', ...words] : wordsFor(world, name, 'a'), { fault });
  await world.finish(world.start(['wait', '--yes']), world.start(['wait', '--yes']));
  await world.clock.pass(5000);

  const [{ outcome = 'failed', rolledBack, path } = {}, ...others] = (await history()).slice(known);
  expect([world.rules.broken, others], world.story).toEqual([[], []]);
  const isDone = outcome === 'succeeded' || rolledBack === true;
  // Flink cannot be asked about a disposal whose reply is lost, nor about a main() that may still be running.
  if (outcome === 'unknown')
    expect(['dispose', 'checkpoint', 'run', 'run from path', 'resume', 'recover', 'apply'], world.story).toContain(
      name,
    );
  if (outcome !== 'unknown' || name !== 'dispose') expect(timesIn(world), world.story).toBe(Number(isDone));
  if (isDone && saved(world) > 0) expect(path, world.story).toBe(savepointsIn(world).at(-1).path);
  if (name.endsWith('upgrade')) expect(liveIn(world), world.story).toHaveLength(1);
  return world.faults > 0;
}

test.for(cases)('%s survives a %s at every step (through the operator: %s)', async ([name, kind, isManaged]) => {
  let at = 0;
  for (let struck = true; struck; at++) {
    const world = new World(program, { isManaged });
    struck = await playWith(world, name, { kind, at, among: 'changes' }).finally(() => world.stop());
  }
  expect(at).toBeGreaterThan(2);
});
