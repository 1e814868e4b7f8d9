import fc from 'fast-check';
import { expect, test } from 'vitest';
import { history, play, search } from './histories.js';
import { compileProgram } from './process.js';

const SEED = Number(process.env.SIMULATION_SEED ?? 1);
const MINUTES = Number(process.env.SIMULATION_MINUTES ?? 0);
const HISTORIES_A_SEED = 100;

test('no generated history breaks a rule', { timeout: 0 }, async () => {
  const program = await compileProgram();
  let [seed, played] = [SEED, 0];
  const end = Date.now() + MINUTES * 60_000;
  do {
    const found = await search(program, { seed: seed++, histories: HISTORIES_A_SEED });
    if (found.rule) expect.fail(found.story);
    played += found.played;
  } while (Date.now() < end);
  console.log(`${played} histories, from the seeds ${SEED} to ${seed - 1}`);
  expect(played).toBeGreaterThanOrEqual(HISTORIES_A_SEED);
});

test('a history plays the same way each time', async () => {
  const program = await compileProgram();
  for (const each of fc.sample(history, { seed: SEED, numRuns: 10 }))
    expect((await play(program, each)).story).toBe((await play(program, each)).story);
});
