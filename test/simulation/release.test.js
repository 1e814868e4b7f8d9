// Bob has not upgraded: his host runs the source of the last release, taken from git, and Ann's runs today's.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, test as plainTest } from 'vitest';
import { JOB, SETTINGS, wordsFor } from './commands.js';
import { compileProgram } from './process.js';
import { World } from './world.js';

const RELEASE = '1ec2c7d';
const [ANN, BOB] = [0, 1];

async function compileRelease() {
  const folder = mkdtempSync(join(tmpdir(), 'flinkdeck-release-'));
  try {
    const input = execFileSync('git', ['archive', RELEASE, 'src', 'themes', 'package.json'], { maxBuffer: 2 ** 26 });
    execFileSync('tar', ['-xC', folder], { input });
    return await compileProgram([], {
      entryPoints: [join(folder, 'src/cli/main.ts')],
      nodePaths: [resolve('node_modules')],
      jsx: 'automatic',
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const [program, release] = [await compileProgram(), await compileRelease()];

function test(title, play) {
  plainTest(title, async ({ onTestFailed, onTestFinished }) => {
    const world = new World(program, { hasTeam: true });
    world.hosts[BOB].code = release;
    onTestFailed(() => console.log(world.story));
    onTestFinished(() => world.stop());
    const run = (who, name, { on = 'a', fault } = {}) => world.run(wordsFor(world, name, on), { who, fault });
    const live = () => Object.values(world.clusters).flatMap(({ jobs }) => jobs.filter(({ isLive }) => isLive));
    await world.open(JOB, SETTINGS);
    await play({ world, run, live });
    expect(world.rules.broken).toEqual([]);
  });
}

test('the release reads all that is written today, and today all that the release writes', async ({ world, run }) => {
  const names = ['savepoint', 'upgrade', 'rollback', 'bad upgrade', 'suspend', 'resume', 'stop', 'run from path'];
  for (const who of [ANN, BOB])
    for (const name of names) {
      expect(await run(who, name)).toMatchObject({ status: name === 'bad upgrade' ? 3 : 0 });
      await world.clock.pass(10_000);
    }
  expect(await run(ANN, 'prune')).toMatchObject({ status: 0 });
  const read = async (who, verb, pick) => {
    const { stdout, stderr } = await world.run([verb, '--context', 'a', '--json'], { who });
    expect(stderr).not.toMatch(/skipped|newer|could not/i);
    return JSON.parse(stdout).map(pick).sort();
  };
  for (const [verb, pick] of [
    ['history', ({ id, kind, outcome, path }) => [id, kind, outcome, path].join()],
    ['savepoints', ({ path, status }) => [path, status].join()],
  ]) {
    const anns = await read(ANN, verb, pick);
    expect(anns.length).toBeGreaterThan(0);
    expect(await read(BOB, verb, pick)).toEqual(anns);
  }
});

test('the release does not dispose of the savepoint of a job that is suspended today', async ({ world, run, live }) => {
  // Only the release does not know this flag.
  expect((await world.run(['cancel', '--dry-run', 'shop'], { who: BOB })).stderr).toContain('--dry-run');
  await run(ANN, 'suspend');
  expect(await run(BOB, 'dispose')).toMatchObject({ status: 1, stderr: expect.stringContaining('which is suspended') });
  expect(await run(BOB, 'resume')).toMatchObject({ status: 0 });
  expect(live()).toHaveLength(1);
});

test('the release skips a clean-up in the record, and is kept from its checkpoints by the lease', async ({
  world,
  run,
  live,
}) => {
  await run(ANN, 'cancel');
  await world.clock.pass(5000);
  await run(ANN, 'clean checkpoints', { fault: { kind: 'kill', at: /before deleting a _metadata/ } });
  expect(await run(BOB, 'claim')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/from a newer flinkdeck[^]*is being changed already/),
  });
  expect(live()).toEqual([]);
});

for (const [first, second, whose] of [
  [ANN, BOB, 'the release keeps the way back of an upgrade that is cut off today'],
  [BOB, ANN, 'today keeps the way back of an upgrade that was cut off under the release'],
])
  test(`${whose}, and finishes it`, async ({ world, run, live }) => {
    await run(first, 'upgrade', { fault: { kind: 'kill', at: /before POST \/jars\/.*\/run/ } });
    expect(await run(second, 'dispose')).toMatchObject({ status: 1 });
    await world.clock.pass(180_000);
    expect(await run(second, 'wait')).toMatchObject({ status: 0 });
    expect(live()).toHaveLength(1);
  });
