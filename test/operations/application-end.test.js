import { expect } from 'vitest';
import { checkpointedByLog } from '../../src/operations/modes/application/end';
import { test } from '../support/fixtures.js';

test('a Kubernetes successor, which has the id of the old cluster, is not assumed to have had no checkpoint', async () => {
  const steps = [];
  const cluster = { applicationId: 'orders', platform: { byId: async () => undefined, logOf: async () => undefined } };
  const run = {
    cluster,
    firstCluster: cluster,
    until: (look) => look(),
    workspace: { patience: 0, journal: { ledger: { stepsOf: () => steps } } },
  };
  expect(await checkpointedByLog(run)).toBe(false);
  steps.push({ request: { kind: 'deploy' }, facts: { accepted: true } });
  expect(await checkpointedByLog(run)).toBeUndefined();
});
