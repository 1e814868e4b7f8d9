// `storage clean` beside starts, losses and kills. The rules judge each file that it deletes.
import { readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { DURING_MAIN, refusedFor, test } from './story.js';

const filesOf = (world, { id }) =>
  readdirSync(`${world.clusters.a.directory}/checkpoints`, { recursive: true, withFileTypes: true }).filter(
    (entry) => entry.isFile() && entry.parentPath.includes(id),
  );

async function cancelled({ world, run, live }) {
  const [job] = live();
  await run('cancel');
  await world.clock.pass(5000);
  return job;
}

test("an ancestor's file stays for as long as a live job uses it, on any cluster", async (story) => {
  const { world, run, live } = story;
  const ancestor = await cancelled(story);
  await run('claim', { on: 'b' });
  expect(await run('clean')).toMatchObject(refusedFor('no-checkpoint-yet'));
  await world.clock.pass(20_000);
  const alone = await world.run([
    'storage',
    'clean',
    '--context',
    'a',
    '--used-by',
    'a',
    '--grace',
    '0s',
    '--force',
    '--yes',
  ]);
  expect(alone).toMatchObject({ status: 1, stderr: expect.stringContaining('b uses this directory too') });
  expect((await world.run(['storage', '--context', 'a'])).stdout).toMatch(
    /the live job "shop" \(\w+\) still uses 6 B here/,
  );
  expect(await run('clean checkpoints')).toMatchObject({ status: 0 });
  expect(filesOf(world, ancestor)).toHaveLength(1);
  expect(world.snapshots.isWhole(live()[0].lastCheckpoint)).toBe(true);
});

test('a cluster that does not answer refuses it, with --force too', async (story) => {
  const job = await cancelled(story);
  story.world.clusters.b.isUp = false;
  expect(await story.run('clean', { flags: ['--force'] })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('b does not answer'),
  });
  expect(filesOf(story.world, job)).toHaveLength(4);
});

test('a retained checkpoint goes only by choice, and one that cannot be read stops everything', async (story) => {
  const { world, run } = story;
  const job = await cancelled(story);
  await run('clean');
  expect([filesOf(world, job).length, world.snapshots.isWhole(job.lastCheckpoint)]).toEqual([3, true]);
  const metadata = `${job.lastCheckpoint.path.slice('file:'.length)}/_metadata`;
  writeFileSync(metadata, 'cut');
  utimesSync(metadata, 1, 1);
  expect(await run('clean', { flags: ['--force'] })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('cannot be read'),
  });
  expect(await run('clean checkpoints')).toMatchObject({ status: 0 });
  expect(readdirSync(`${world.clusters.a.directory}/checkpoints`)).toEqual([]);
});

test('all of a lost job stays, and it comes back', async ({ world, run, live }) => {
  const [job] = live();
  world.loseJobManager('a');
  await world.clock.pass(60_000);
  expect(await run('clean checkpoints')).toMatchObject({ status: 0, stdout: 'Nothing to delete.\n' });
  await run('recover');
  expect(live()[0].restored).toBe(job.lastCheckpoint);
});

test('the checkpoint of a start that may still arrive stays', async (story) => {
  const job = await cancelled(story);
  story.world.clusters.a.mainTakes = 30_000;
  await story.run('claim', { fault: DURING_MAIN });
  await story.run('clean checkpoints');
  expect(story.world.snapshots.isWhole(job.lastCheckpoint)).toBe(true);
});

for (const hasTeam of [false, true])
  for (const delay of [-2000, -300, -100, -30, 0, 30, 60, 100, 150, 200, 300, 500, 1000, 1100, 1200, 2000])
    test(
      `a restore ${delay} ms after a clean-up has its state, or is refused (team: ${hasTeam})`,
      async (story) => {
        const { world, start, live } = story;
        await cancelled(story);
        const [first, second] = delay < 0 ? ['claim', 'clean checkpoints'] : ['clean checkpoints', 'claim'];
        const procs = [start(first)];
        await world.clock.pass(Math.abs(delay));
        procs.push(start(second, { who: 1 }));
        await world.finish(...procs);
        await world.clock.pass(5000);
        expect(live().filter(({ tasksRun }) => !tasksRun)).toEqual([]);
        expect(world.clusters.a.jobs.filter(({ failedToStart }) => failedToStart)).toEqual([]);
      },
      { hasTeam },
    );

for (let at = 0; at < 16; at++)
  test(`killed at its step ${at}, it leaves no _metadata without its files, and the next one finishes`, async (story) => {
    const { world, run } = story;
    const job = await cancelled(story);
    await run('clean checkpoints', { fault: { kind: 'kill', among: 'changes', at } });
    expect(world.snapshots.hasMetadata(job.lastCheckpoint)).toBe(world.snapshots.isWhole(job.lastCheckpoint));
    const left = filesOf(world, job).length;
    await run('wait');
    expect(filesOf(world, job)).toHaveLength(left);
    await run('clean checkpoints');
    expect(filesOf(world, job)).toEqual([]);
  });
