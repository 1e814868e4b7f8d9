import { Failure } from '../../text/failure';
import { suggest } from '../../text/nearest';
import { actOnApplication, showApplications } from '../reports/applications';
import { defineCommand } from '../command';
import { DRY_RUN_FLAG } from '../drop-in';

const ACTIONS = ['list', 'status', 'kill'];

export const kubernetes = defineCommand({
  name: 'kubernetes',
  usage: 'list | status ID | kill ID',
  summary: "a namespace's Flink clusters, also those that do not start",
  example: 'kubernetes status orders',
  operands: 2,
  flags: { dryRun: DRY_RUN_FLAG },

  async run(invocation, args) {
    const [action = 'list', id = invocation.properties['kubernetes.cluster-id']] = args.operands;
    if (!ACTIONS.includes(action))
      throw new Failure(`"kubernetes ${action}" is not a command.`, suggest(action, ACTIONS));
    const platform = await invocation.platform('kubernetes');
    return action === 'list'
      ? showApplications(invocation, platform, await platform.list())
      : actOnApplication(invocation, platform, action, id);
  },
});
