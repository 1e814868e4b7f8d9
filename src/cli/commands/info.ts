import { obstacleToRest, withClientSettings } from '../../launch/client-settings';
import { CLIENT_ONLY_FLAGS, clientOnlyOptions, jarOperands, PROGRAM_FLAGS } from '../../launch/flags';
import { runArguments } from '../../launch/run-arguments';
import { planProgram } from '../../operations/modes';
import { printableJson } from '../../text/printable';
import { note } from '../../text/risk';
import { defineCommand, EXIT } from '../command';
import { askFlink, DROP_IN_FLAGS, wantsFlink } from '../drop-in';
import { launchFrom } from '../arguments/launch-operands';
import { checkedJobArguments } from '../arguments/stray-flags';

export const info = defineCommand({
  name: 'info',
  usage: 'JAR|FILE.sql [ARGUMENTS…]',
  summary: "print a job's plan, as the cluster would chain it",
  example: 'info app.jar --topic orders',
  takesSettings: true,
  operands: 1,
  jobArgumentsAfter: jarOperands,
  flags: { ...PROGRAM_FLAGS, ...DROP_IN_FLAGS, ...CLIENT_ONLY_FLAGS },

  async run(invocation, args) {
    const { output } = invocation;
    const given = await launchFrom(invocation, args, checkedJobArguments(invocation, args, this.flags));
    const clientOptions = clientOnlyOptions(args, invocation.properties);
    // bin/flink needs no cluster for this.
    const cluster = wantsFlink(args) || clientOptions.length > 0 ? undefined : await invocation.cluster();
    const obstacle = await obstacleToRest({ ...given, clientOptions }, cluster, args.has('viaFlink'));
    if (obstacle || !cluster)
      return askFlink(invocation, ['info', ...runArguments({ ...given, clientOptions })], obstacle);
    const { launch, sent, risks } = await withClientSettings(given, cluster, invocation.env);
    output.note(sent);
    // A plan starts nothing.
    invocation.consent.show(risks.map(({ code, message }) => note(code, message)));
    const { name, nodes, raw } = await planProgram(launch, cluster, (await invocation.runner()).workspace);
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
