import { expect } from 'vitest';
import { liftRestore } from '../../src/launch/restore-options';
import { test } from '../support/fixtures.js';

test('restore options given as configuration become a restore', () => {
  const configuration = {
    'execution.savepoint.path': '/sp',
    'execution.state-recovery.claim-mode': 'claim',
    other: '1',
  };
  expect(liftRestore({ configuration }, {})).toEqual({
    configuration: { other: '1' },
    restore: { path: '/sp', claimMode: 'CLAIM', allowNonRestoredState: false },
  });
});
