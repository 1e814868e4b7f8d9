import { launchOptions } from '../../launch/flags';
import type { Launch } from '../../launch/launch';
import { YARN_SESSION_FLAGS, yarnSettings } from '../../launch/yarn-flags';
import { Failure } from '../../text/failure';
import { suggest } from '../../text/nearest';
import { actOnApplication, showApplications } from '../reports/applications';
import { defineCommand } from '../command';
import { DRY_RUN_FLAG } from '../drop-in';
import { deploy } from './run';

export const yarn = defineCommand<string>({
  name: 'yarn',
  usage: 'list | status ID | kill ID | session',
  summary: "YARN's Flink applications; session starts a session cluster",
  example: 'yarn list',
  takesSettings: true,
  operands: 2,
  flags: {
    all: { names: ['-a', '--all'], help: 'list: ended ones too' },
    user: { names: ['--user'], value: 'USER', help: "list: only this user's" },
    type: { names: ['--type'], value: 'TYPE', help: 'list: the application type; Apache Flink by default' },
    dryRun: DRY_RUN_FLAG,
    ...YARN_SESSION_FLAGS,
    detached: { names: ['-d', '--detached'], help: 'accepted and unused: a session is always detached' },
  },

  async run(invocation, args) {
    const { output } = invocation;
    const [action = 'list', id = args.value('application')] = args.operands;
    if (action === 'session') {
      if (args.has('yarnContainers'))
        output.note('Warning: -n is ignored: Flink starts TaskManagers as it needs them.');
      const { configuration } = launchOptions(args, { ...invocation.properties, ...yarnSettings(args) });
      const launch: Launch = { program: { kind: 'none' }, args: [], configuration, target: 'yarn-session' };
      return deploy(invocation, launch, true);
    }
    if (!['list', 'status', 'kill'].includes(action))
      throw new Failure(`"yarn ${action}" is not a command.`, suggest(action, ['list', 'status', 'kill', 'session']));
    const platform = await invocation.platform('yarn');
    if (action !== 'list') return actOnApplication(invocation, platform, action, id);
    const [user, queue, name, type] = ['user', 'yarnQueue', 'yarnName', 'type'].map((flag) => args.value(flag));
    return showApplications(
      invocation,
      platform,
      await platform.list({ ended: args.has('all'), user, queue, name, type }),
    );
  },
});
