// Apache Beam pipelines take their options as --name=value arguments, and some of those overrule Flink's own.
import { blocks, needsConsent, note, type Risk, risksAmong } from '../text/risk';
import { jarOf, type Launch } from './launch';

/** A jar holds its entries' names uncompressed, so this is found while the jar is hashed. */
export const BEAM_MARKER = /org\/apache\/beam\/runners\/flink\/Flink(Runner|PipelineOptions|PipelineRunner)\.class/;

export const BEAM_OPTIONS = {
  runner: 'FlinkRunner',
  streaming: 'true or false',
  parallelism: "overrules Flink's",
  checkpointingInterval: 'milliseconds; off without it',
  numberOfExecutionRetries: '-1 leaves it to the cluster',
  executionRetryDelay: 'milliseconds',
  stateBackend: 'needs --stateBackendStoragePath',
  filesToStage: 'paths, with commas',
  flinkMaster: '[auto]; leave it so',
};

export function beamOption(args: readonly string[], name: string): string | undefined {
  const word = args.findLast((each) => each === `--${name}` || each.startsWith(`--${name}=`));
  return word === `--${name}` ? 'true' : word?.slice(name.length + 3);
}

/** Sets an option in its place, or removes it when the value is empty. */
export function withBeamOption(args: readonly string[], name: string, value: string): string[] {
  const isIt = (word: string): boolean => word === `--${name}` || word.startsWith(`--${name}=`);
  const place = args.findIndex(isIt);
  return args
    .filter((word) => !isIt(word))
    .toSpliced(place < 0 ? args.length : place, 0, ...(value === '' ? [] : [`--${name}=${value}`]));
}

/** Beam publishes its options as the job's parameters. */
export function isBeamJob(launch: Launch | undefined, parameters: Record<string, string> = {}): boolean {
  return (
    jarOf(launch?.program)?.beam === true || /FlinkRunner/.test(parameters.runner ?? '') || 'flinkMaster' in parameters
  );
}

/** `hasState` says that it is to be restored from a snapshot. */
export function beamRisks({ program, args, parallelism, entryClass }: Launch, hasState = false): Risk[] {
  if (!jarOf(program)?.beam) return [];
  const option = (name: string): string | undefined => beamOption(args, name);
  const master = option('flinkMaster') ?? '[auto]';
  const own = option('parallelism');
  const traps: [holds: boolean, warning: string][] = [
    [
      !/FlinkRunner$/.test(option('runner') ?? '') && !entryClass?.endsWith('FlinkPipelineRunner'),
      'without --runner=FlinkRunner, unless main() sets it, the pipeline runs inside the JobManager and not as a job',
    ],

    [
      own !== undefined && parallelism !== undefined && own !== String(parallelism),
      `--parallelism=${own ?? ''} overrules the parallelism of ${String(parallelism)}`,
    ],
    [
      option('checkpointingInterval') === undefined && option('streaming') !== 'false',
      'without --checkpointingInterval, idle sources shut down at once, which prevents checkpoints',
    ],
    [
      option('stateBackend') !== undefined && option('stateBackendStoragePath') === undefined,
      '--stateBackend needs --stateBackendStoragePath',
    ],
  ];
  const isIgnored = option('savepointPath') !== undefined && master === '[auto]';
  return risksAmong(
    isIgnored &&
      !hasState &&
      blocks(
        'empty-state',
        'Beam: --savepointPath is ignored here, and the job would start empty.',
        "Give that path to Flink's -s, before the jar.",
      ),
    isIgnored && hasState && note('setting', 'Beam: --savepointPath is ignored here.'),
    master !== '[auto]' &&
      needsConsent(
        'unclear-cluster',
        `Beam: --flinkMaster=${master} has the JobManager submit as a client of its own, without this job id and restore path.`,
        'Leave it at [auto].',
      ),
    traps.flatMap(([holds, warning]) => (holds ? note('setting', `Beam: ${warning}.`) : [])),
  );
}

export const BEAM_DRAIN_WARNING =
  'Beam: draining a pipeline that uses @RequiresStableInput fails, unless it was started with --enableStableInputDrain.';
