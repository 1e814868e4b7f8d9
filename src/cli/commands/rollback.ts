import { defineCommand } from '../command';
import { drive } from '../driver';
import { UPGRADE_FLAGS, upgradeIntent } from '../arguments/intent-flags';

export const rollback = defineCommand({
  name: 'rollback',
  usage: 'JOB',
  summary: 'go back to the previous jar and arguments, from a fresh savepoint',
  example: 'rollback orders',
  takesSettings: true,
  operands: 1,
  flags: {
    oldState: {
      names: ['--old-savepoint'],
      help: 'go back to the state from before the upgrade too; input is processed again',
    },
    ...UPGRADE_FLAGS,
  },

  run: async (invocation, args) =>
    (await drive(invocation, [await upgradeIntent(invocation, args, 'rollback')])).status,
});
