import { defineCommand } from '../command';
import { drive } from '../driver';
import { UPGRADE_FLAGS, upgradeIntent } from '../arguments/intent-flags';

export const restart = defineCommand({
  name: 'restart',
  usage: 'JOB',
  summary: 'stop a job with a savepoint and start it again from there',
  example: 'restart --from-checkpoint orders',
  takesSettings: true,
  operands: 1,
  flags: UPGRADE_FLAGS,

  run: async (invocation, args) => (await drive(invocation, [await upgradeIntent(invocation, args, 'restart')])).status,
});
