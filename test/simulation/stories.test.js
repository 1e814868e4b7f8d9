import { cpSync } from 'node:fs';
import { expect } from 'vitest';
import { DURING_MAIN, refusedFor, test } from './story.js';

test('"stop" and "run -s" work as with bin/flink, and so does starting one jar twice', async ({ run, live }) => {
  for (const name of ['stop', 'run from path', 'run']) expect(await run(name)).toMatchObject({ status: 0 });
  expect(live()).toHaveLength(2);
});

test('a restart takes the place of an interrupted upgrade of its own job, and not of a fork', async ({
  world,
  run,
}) => {
  await run('upgrade', { fault: { kind: 'kill', at: /before GET \/jobs\/…\/savepoints/ } });
  await world.clock.pass(5000);
  await run('list');
  const { path } = world.snapshots.all.at(-1);
  const say = (verb, ...words) => world.run([verb, '--context', 'a', '--yes', ...words]);
  const isOpen = async () =>
    JSON.parse((await say('history', '--json')).stdout).some(
      ({ kind, outcome }) => kind === 'upgrade' && outcome !== 'failed',
    );
  await say('run', '-d', world.jar(1), '--name', 'fork');
  await world.clock.pass(5000);
  expect([(await say('restart', '--from', path, 'fork')).status, await isOpen()]).toEqual([0, true]);
  expect([(await say('restart', '--accept', 'second-copy', '--from', path, 'shop')).status, await isOpen()]).toEqual([
    0,
    false,
  ]);
});

test('a job that was not seen to stop is not resumed elsewhere while its cluster is silent', async ({
  world,
  run,
  live,
}) => {
  await run('suspend', { fault: { kind: 'kill', at: /before the entry "ended"/ } });
  world.loseJobManager('a', 3_600_000);
  await run('wait');
  expect(await run('move')).toMatchObject(refusedFor('second-copy'));
  expect(await run('move', { flags: ['--accept', 'second-copy'] })).toMatchObject({ status: 0 });
  expect(live().map(({ cluster }) => cluster.name)).toEqual(['b']);
});

test('a job that was seen to stop is resumed elsewhere, though its cluster is gone', async ({ world, run }) => {
  await run('suspend');
  world.loseJobManager('a', 3_600_000);
  expect(await run('move')).toMatchObject({ status: 0, stdout: expect.stringContaining('verified by a checkpoint') });
});

const AFTER_STOP = { fault: { kind: 'kill', at: /after POST .*stop/ } };

test('a suspended job keeps its state when a copy that was started empty is stopped', async ({ world, run }) => {
  await run('suspend');
  await run('run', { flags: ['--accept', 'empty-state'] });
  await world.clock.pass(5000);
  await run('stop');
  expect(await run('dispose', { back: 1 })).toMatchObject(refusedFor('snapshot-in-use'));
  expect((await run('run from path', { flags: ['--dry-run'] })).stderr).toContain('is suspended with other state');
  expect(await run('resume')).toMatchObject(refusedFor('older-state'));
  expect(await run('resume', { flags: ['--accept', 'older-state'] })).toMatchObject({ status: 0 });
});

test('a dry run fails where the cluster is read-only', async ({ run }) => {
  expect(await run('stop', { flags: ['--dry-run'] })).toMatchObject({ status: 0 });
  expect(await run('stop', { flags: ['--dry-run', '--read-only'] })).toMatchObject({ status: 1 });
});

test('after five minutes an upgrade goes on only with a yes', async ({ world, run, live }) => {
  await run('upgrade', AFTER_STOP);
  await world.clock.pass(6 * 60_000);
  for (let times = 0; times < 2; times++)
    expect(await world.run(['wait'])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/"shop" is down[^]*--yes/),
    });
  expect(live()).toEqual([]);
  expect([(await run('wait')).status, live().length]).toEqual([0, 1]);
});

test('an interrupted upgrade starts nothing beside a job that has come in between, nor behind its state', async ({
  world,
  run,
  live,
}) => {
  for (const [between, why] of [
    [[], 'is RUNNING'],
    [['stop'], 'has run since'],
  ]) {
    await run('upgrade', AFTER_STOP);
    await world.clock.pass(5000);
    await run('list');
    for (const name of ['run from path', ...between]) expect(await run(name)).toMatchObject({ status: 0 });
    expect(await run('wait')).toMatchObject({ status: 1, stdout: expect.stringContaining(why) });
    expect(live()).toHaveLength(1 - between.length);
  }
});

test('the original of a copied checkpoint does not count as needing its files', async ({ world, live }) => {
  // A checkpoint with shared files stays for another reason.
  live()[0].shared = '';
  await world.clock.pass(20_000);
  const copy = `${world.directory}/copy`;
  cpSync(live()[0].lastCheckpoint.path.replace('file:', ''), copy, { recursive: true });
  const { status, stdout } = await world.run(['savepoint', '--context', 'a', '--dry-run', '--dispose', copy]);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^goes/)]);
});

for (const hasTeam of [false, true]) {
  const [who, options] = [hasTeam ? 'a colleague' : 'the same user', { hasTeam }];

  for (const commands of [['upgrade'], ['suspend', 'resume'], ['stop', 'run from path']])
    test(
      `after "${commands.at(-1)}" is killed during main(), "run -s" by ${who} needs consent`,
      async ({ world, run, live }) => {
        if (commands[1]) await run(commands[0]);
        world.clusters.a.mainTakes = 20_000;
        await run(commands.at(-1), { fault: DURING_MAIN });
        world.clusters.a.mainTakes = 200;
        expect(await run('run from path', { who: 1 })).toMatchObject({
          status: 1,
          stderr: expect.stringMatching(/may still appear|being changed already/),
        });
        await run('wait', { who: 1 });
        expect(live()).toHaveLength(1);
      },
      options,
    );

  test(
    `of "resume", and "restart --from" by ${who}, the first wins`,
    async ({ world, start, run, live }) => {
      await run('suspend');
      world.clusters.a.mainTakes = 5000;
      const both = [start('resume'), start('restart from path', { who: 1 })];
      await world.finish(...both);
      expect(both.map(({ status }) => status).sort()).toEqual([0, 1]);
      expect(live()).toHaveLength(1);
    },
    options,
  );

  test(
    `after a move, a start by ${who} on the old cluster needs consent, and names the new one`,
    async ({ run }) => {
      await run('suspend');
      await run('move');
      const restart = await run('restart from path', { who: 1 });
      expect(restart).toMatchObject(refusedFor('second-copy'));
      expect(restart.stderr).toContain('on b');
    },
    options,
  );

  test(
    `a job stays suspended after a trial by ${who} on another cluster`,
    async ({ world, run, live }) => {
      await run('suspend');
      expect(await run('run from path', { on: 'b', who: 1 })).toMatchObject({ status: 0 });
      await world.clock.pass(20_000);
      expect(await run('dispose')).toMatchObject(refusedFor('snapshot-in-use'));
      await run('cancel', { on: 'b', who: 1 });
      // The record cannot tell a trial from a move by hand, and the trial has left a checkpoint.
      expect(await run('resume')).toMatchObject(refusedFor('older-state'));
      expect(await run('resume', { flags: ['--accept', 'older-state'] })).toMatchObject({ status: 0 });
      expect(live().map(({ cluster }) => cluster.name)).toEqual(['a']);
    },
    options,
  );

  test(
    `a plain "run" of a suspended job by ${who} needs consent`,
    async ({ run }) => {
      await run('suspend');
      expect(await run('run', { who: 1 })).toMatchObject(refusedFor('empty-state'));
    },
    options,
  );
}
