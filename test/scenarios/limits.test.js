import { expect } from 'vitest';
import { EDGE_INPUTS, runInSmallHeap } from '../support/edge-inputs.js';
import { test } from '../support/fixtures.js';

test.for(Object.keys(EDGE_INPUTS))('%s gets a plain answer in a heap of 256 MB', async (name, { user }) => {
  const [args, said] = EDGE_INPUTS[name](user);
  const { stderr } = await runInSmallHeap(user, args);
  expect(stderr).toContain(said);
  expect(stderr).not.toContain('hit a bug');
});
