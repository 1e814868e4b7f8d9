import { findJob } from '../../flink/jobs';
import type { StartIntent } from '../../jobs/intent';
import { jobOf, type Operation } from '../../journal/operation';
import {
  CLIENT_ONLY_FLAGS,
  clientOnlyOptions,
  clientProperties,
  jarOperands,
  PROGRAM_FLAGS,
  RESTORE_FLAGS,
} from '../../launch/flags';
import { type Launch, scriptOf } from '../../launch/launch';
import { YARN_RUN_FLAGS } from '../../launch/yarn-flags';
import { isDeploying } from '../../operations/modes/application';
import { Failure } from '../../text/failure';
import { requireMeantCluster } from '../announce';
import { attach, cancelAsAsked } from '../attach';
import { defineCommand, EXIT, Interruption } from '../command';
import { drive } from '../driver';
import { clientOptions, DROP_IN_FLAGS, wantsFlink } from '../drop-in';
import type { Invocation } from '../invocation';
import { launchFrom, warnOfUnusedProperties } from '../arguments/launch-operands';
import { Output } from '../output';
import { checkedJobArguments } from '../arguments/stray-flags';

/** bin/flink's line for a new job, unless it has printed that itself. */
function nameJob(output: Output, operation: Operation): string[] {
  const { id } = jobOf(operation);
  if (output.hasNamedJob || id === undefined) return [];
  output.hasNamedJob = true;
  return [`Job has been submitted with JobID ${id}`];
}

/** Creates a cluster through $FLINK_HOME, and follows it until its job runs. */
export async function deploy(invocation: Invocation, launch: Launch, detach: boolean): Promise<number> {
  const { output } = invocation;
  const { home: cluster } = await invocation.platform(launch.target?.startsWith('yarn') ? 'yarn' : 'kubernetes');
  const { status, operations } = await drive(invocation, [{ action: 'start', cluster, launch, detach }], {
    after: (operation) => nameJob(output, operation),
  });
  if (status === EXIT.done) output.note(...operations.map(({ facts }) => `It runs as ${facts.deployed?.name ?? ''}.`));
  return status;
}

async function submit(invocation: Invocation, intent: StartIntent): Promise<number> {
  const { output } = invocation;
  const { cluster, detach, cancelOnExit = false } = intent;
  const after = (operation: Operation): string[] => nameJob(output, operation);
  const onProgress = (operation: Operation): void => {
    if (operation.request.kind === 'submit' && (operation.facts.accepted ?? operation.facts.jobId))
      output.lines(after(operation));
  };
  const { status, operations } = await drive(invocation, [intent], { after, onProgress }).catch(
    async (error: unknown) => {
      // bin/flink would try this as its JVM exits, where nobody sees whether it worked.
      const id = (await invocation.runner()).active.find(({ call }) => call?.endsWithUs)?.facts.jobId;
      if (!(error instanceof Interruption) || id === undefined) throw error;
      await cancelAsAsked(invocation, cluster, { id, name: (await findJob(cluster.rest, id))?.name ?? `job ${id}` });
      throw new Interruption(EXIT.failed, 'Interrupted.');
    },
  );
  const jobId = operations.find(({ request }) => request.kind === 'submit')?.facts.jobId;
  return status === EXIT.done && !detach && jobId ? attach(invocation, cluster, jobId, cancelOnExit) : status;
}

export const run = defineCommand<string>({
  name: 'run',
  usage: 'JAR|FILE.sql [ARGUMENTS…]',
  summary: 'submit a job, and wait for its end unless -d is given',
  example: 'run -d -p 4 app.jar --topic orders',
  takesSettings: true,
  operands: 1,
  jobArgumentsAfter: jarOperands,
  flags: {
    detached: { names: ['-d', '--detached', '-yd', '--yarndetached'], help: 'return once the job has started' },
    dryRun: { names: ['--dry-run'], help: 'plan the job, compare it with the snapshot of -s, and start nothing' },
    ...PROGRAM_FLAGS,
    ...RESTORE_FLAGS,
    cancelOnExit: {
      names: ['-sae', '--shutdownOnAttachedExit'],
      help: 'cancel the job when this command is interrupted',
    },
    ...DROP_IN_FLAGS,
    ...YARN_RUN_FLAGS,
    ...CLIENT_ONLY_FLAGS,
  },

  async run(invocation, args) {
    const { properties, output } = invocation;
    const launch = await launchFrom(invocation, args, checkedJobArguments(invocation, args, this.flags));
    const detached = args.has('detached') || properties['execution.attached'] === 'false';
    const target = await invocation.targetOfRun();
    const restoreOptions = args.has('allowNonRestored') || args.has('claimMode');
    if (restoreOptions && !launch.restore) output.note('Warning: -n and the claim mode are not used without -s.');
    if (args.has('yarnContainers')) output.note('Warning: -yn is ignored: Flink starts TaskManagers as it needs them.');
    if (isDeploying(target)) {
      if (args.has('cancelOnExit') && !detached)
        throw new Failure(
          '-sae is not supported when deploying a new cluster.',
          'Leave it out, and cancel the job by name.',
        );

      const deployment = {
        ...launch,
        target,
        configuration: { ...clientProperties(properties), ...launch.configuration },
        clientOptions: clientOnlyOptions(args, properties),
      };
      delete deployment.configuration['execution.target'];

      return deploy(invocation, deployment, detached);
    }
    if (this.name === 'run-application')
      throw new Failure('run-application needs a target.', 'Give -t yarn-application or -t kubernetes-application.');
    const local =
      invocation.target === 'local' ? await (await import('../sandbox-cluster')).ensureSandbox(invocation) : undefined;
    try {
      const cluster = await invocation.cluster();

      await requireMeantCluster(invocation, cluster, !scriptOf(launch.program) && !wantsFlink(args));
      const clientOnly = clientOnlyOptions(args, properties);
      if (!wantsFlink(args) && clientOnly.length === 0) warnOfUnusedProperties(invocation);
      return await submit(invocation, {
        ...{ action: 'start', cluster, detach: detached, cancelOnExit: args.has('cancelOnExit') },
        launch: clientOnly.length > 0 ? { ...launch, clientOptions: clientOnly } : launch,
        viaFlink: wantsFlink(args),
        clientOptions: clientOptions(args, clientProperties(properties)),
      });
    } finally {
      if (local?.started && detached) output.note('The sandbox keeps running; "flinkdeck sandbox stop" ends it.');
      else if (local?.started) await local.sandbox.stop();
    }
  },
});
