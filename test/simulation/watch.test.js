// `watch` beside other commands. With a team, it runs on another host than they do.
import { describe, expect } from 'vitest';
import { test } from './story.js';

const MINUTE = 60_000;

async function watching(world) {
  const proc = world.start(['watch', '--json', '--context', 'a'], { who: 1 });
  await world.clock.pass(20_000);
  const events = () => proc.stdout.split('\n').filter(Boolean).map(JSON.parse);
  return Object.assign(proc, { told: () => events().map(({ event, rule }) => `${event} ${rule}`) });
}

for (const [whose, options] of [
  ['its own user', {}],
  ['a colleague', { hasTeam: true }],
])
  describe(`with the changes of ${whose}`, () => {
    const story = (title, play) => test(title, play, options);

    story('an upgrade, a suspend and a resume are no alarm', async ({ world, run }) => {
      const watch = await watching(world);
      world.clusters.a.mainTakes = 40_000;
      for (const name of ['upgrade', 'suspend', 'resume']) {
        expect(await run(name)).toMatchObject({ status: 0 });
        await world.clock.pass(2 * MINUTE);
      }
      expect([watch.isAlive, watch.told()]).toEqual([true, []]);
    });

    story('an upgrade that is rolled back is told once', async ({ world, run }) => {
      const watch = await watching(world);
      await run('bad upgrade');
      await world.clock.pass(5 * MINUTE);
      expect(watch.told()).toEqual(['began change-failed', 'cleared change-failed']);
    });

    story('an upgrade that is killed with its job down is told, and not continued', async ({ world, run, live }) => {
      const watch = await watching(world);
      await run('upgrade', { fault: { kind: 'kill', at: /after POST .*stop/ } });
      await world.clock.pass(3 * MINUTE);
      expect([watch.told(), live()]).toEqual([['began left-down'], []]);
      await run('wait');
      await world.clock.pass(3 * MINUTE);
      expect(watch.told()).toEqual(['began left-down', 'cleared left-down']);
    });
  });

test('a silent cluster is one message, and its lost job another, also across a restart', async ({ world, run }) => {
  const first = await watching(world);
  world.loseJobManager('a', 10 * MINUTE);
  await world.clock.pass(5 * MINUTE);
  first.kill();
  const second = await watching(world);
  expect(await world.run(['watch', '--context', 'a'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('watched already'),
  });
  await world.clock.pass(10 * MINUTE);
  await run('recover');
  await world.clock.pass(3 * MINUTE);
  expect([first.told(), second.told()]).toEqual([
    ['began cluster-unreachable'],
    ['began lost', 'cleared cluster-unreachable', 'cleared lost'],
  ]);
});

test('crashes outlive their JobManager, and the record of the job', async ({ world, run, live }) => {
  const watch = await watching(world);
  for (let crash = 0; crash < 10; crash++) {
    live()[0].fail('java.lang.IllegalStateException: The disk is on fire.');
    await world.clock.pass(8000);
  }
  expect(watch.told()).toEqual(['began restart-loop']);
  await run('cancel');
  await world.clock.pass(2 * MINUTE);
  expect(watch.told()).toEqual(['began restart-loop', 'cleared restart-loop']);
  watch.kill();
  world.loseJobManager('a');
  const doctor = () => world.run(['doctor', '--context', 'a', 'shop']);
  const story = /started by ann[^]*on fire. \(10 times[^]*began: restart loop[^]*cancelled by ann/;
  expect(await doctor()).toMatchObject({ status: 1, stdout: expect.stringMatching(story) });
  await world.clock.pass(6000);
  expect(await doctor()).toMatchObject({ status: 2, stdout: expect.stringMatching(story) });
});
