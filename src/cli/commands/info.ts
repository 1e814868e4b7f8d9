import { CLIENT_ONLY_FLAGS, clientOnlyOptions, jarOperands, PROGRAM_FLAGS } from '../../launch/flags';
import { runArguments } from '../../launch/run-arguments';
import { planProgram } from '../../operations/modes';
import { printableJson } from '../../text/printable';
import { note } from '../../text/risk';
import { defineCommand, EXIT } from '../command';
import { askFlink, DROP_IN_FLAGS, wantsFlink } from '../drop-in';
import { launchFrom, requireJarFor, withSettingsOfClient } from '../launch-operands';
import { checkedJobArguments } from '../stray-flags';
import { obstacleToRest } from './run';

export const info = defineCommand({
  name: 'info',
  usage: 'JAR|FILE.sql [ARGUMENTS…]',
  summary: "print a job's plan, as the cluster would chain it",
  takesSettings: true,
  operands: 1,
  jobArgumentsAfter: jarOperands,
  flags: { ...PROGRAM_FLAGS, ...DROP_IN_FLAGS, ...CLIENT_ONLY_FLAGS },

  async run(invocation, args) {
    const { output } = invocation;
    const given = await launchFrom(invocation, args, checkedJobArguments(invocation, args, this.flags));
    const { launch, risks } =
      wantsFlink(args) || clientOnlyOptions(args, invocation.properties).length > 0
        ? { launch: given, risks: [] }
        : await withSettingsOfClient(invocation, given);
    // A plan starts nothing.
    invocation.consent.show(risks.map(({ code, message }) => note(code, message)));
    const clientOnly = clientOnlyOptions(args, invocation.properties);
    const obstacle = wantsFlink(args)
      ? '--via-flink'
      : await obstacleToRest(launch, await invocation.cluster(), clientOnly);
    if (obstacle) requireJarFor(obstacle, launch);
    if (obstacle)
      return askFlink(invocation, ['info', ...runArguments({ ...launch, clientOptions: clientOnly })], obstacle);

    const { name, nodes, raw } = await planProgram(
      launch,
      await invocation.cluster(),
      (await invocation.runner()).workspace,
    );
    output.line(
      '----------------------- Execution Plan -----------------------',
      ...printableJson(raw).split('\n'),
      '-'.repeat(62),
      '',
      'No description provided.',
    );
    output.result([{ name, nodes }]);
    return EXIT.done;
  },
});
