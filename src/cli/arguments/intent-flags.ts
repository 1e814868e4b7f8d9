// From flags to an intent.
import { choosesCluster } from '../../clusters/selection';
import type { UpgradeIntent } from '../../jobs/intent';
import { clientOnlyOptions, GATEWAY_FLAG, jobProperties, parallelismOf, RESTORE_FLAGS } from '../../launch/flags';
import type { Changes } from '../../launch/inheritance';
import { parseClaimMode } from '../../launch/restore-options';
import { Failure } from '../../text/failure';
import { type Arguments, type Flag, parseProperties } from '../../text/flags';
import type { Options } from '../../text/options';
import { parseDuration } from '../../text/quantities';
import { DRY_RUN_FLAG, FORMAT_FLAG, formatOf } from '../drop-in';
import type { Invocation } from '../invocation';
import { warnOfUnusedProperties } from './launch-operands';

export const UPGRADE_FLAGS = {
  directory: { names: ['--savepointPath'], value: 'DIRECTORY', help: 'where the savepoint goes' },
  fromCheckpoint: { names: ['--from-checkpoint'], help: 'cancel the job and use its newest retained checkpoint' },
  restore: { names: ['--from', '-s', '--fromSavepoint'], value: 'PATH', help: 'take the state from this snapshot' },
  noState: { names: ['--no-state'], help: 'start the new job empty; it asks first' },
  noSavepoint: {
    names: ['--no-savepoint'],
    help: 'with --from or --no-state: cancel the job without saving its state',
  },
  format: FORMAT_FLAG,
  claimMode: { ...RESTORE_FLAGS.claimMode, help: 'legacy or claim, for a job that uses the changelog' },
  allowNonRestored: {
    names: ['-n', '--allowNonRestoredState'],
    help: 'drop state that the program has no operator for',
  },
  upgradeMode: {
    names: ['--upgrade-mode'],
    value: 'MODE',
    help: "a Kubernetes operator's job: also set its upgradeMode to savepoint or last-state",
  },
  gateway: GATEWAY_FLAG,
  noRollback: { names: ['--no-rollback'], help: 'leave a new job that fails as it is' },
  timeout: { names: ['--timeout'], value: 'DURATION', help: 'how long to wait for the verification; 15m by default' },
  dryRun: DRY_RUN_FLAG,
} satisfies Record<string, Flag>;

/** For jobs that are suspended or lost. */
export const COMEBACK_FLAGS = {
  to: { names: ['--to'], value: 'CONTEXT|URL', help: 'start them on that cluster' },
  gateway: GATEWAY_FLAG,
  claimMode: UPGRADE_FLAGS.claimMode,
  allowNonRestored: UPGRADE_FLAGS.allowNonRestored,
  timeout: UPGRADE_FLAGS.timeout,
  dryRun: DRY_RUN_FLAG,
} satisfies Record<string, Flag>;

function originOf(args: Arguments): Options['from'] {
  const path = args.value('restore');
  const sources: [flag: string, given: boolean, from: Options['from']][] = [
    ['--from', path !== undefined, { path: path ?? '' }],
    ['--from-checkpoint', args.has('fromCheckpoint'), 'checkpoint'],
    ['--old-savepoint', args.has('oldState'), 'old savepoint'],
    ['--no-state', args.has('noState'), 'nothing'],
  ];
  const [first, second] = sources.filter(([, given]) => given);
  if (first && second) throw new Failure(`${first[0]} and ${second[0]} both name the state.`, 'Give one of them.');
  return first?.[2];
}

/** `kubernetes.cluster-id` and its like say where the job is, and change nothing in it. */
function settingsAmong(properties: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(jobProperties(properties)).filter(([key]) => !choosesCluster(key)));
}

function upgradeModeOf(args: Arguments): Options['upgradeMode'] {
  const mode = args.value('upgradeMode');
  if (mode === undefined || mode === 'savepoint' || mode === 'last-state') return mode;
  throw new Failure(`"${mode}" is not an upgrade mode that keeps the state.`, 'Choose savepoint or last-state.');
}

/** The options that the command has flags for. */
export function optionsOf(args: Arguments): Options {
  const [timeout, claimMode] = [args.value('timeout'), args.value('claimMode')];
  return {
    from: originOf(args),
    noSavepoint: args.has('noSavepoint'),
    directory: args.value('directory'),
    format: formatOf(args.value('format')),
    allowNonRestoredState: args.has('allowNonRestored'),
    claimMode: claimMode === undefined ? undefined : parseClaimMode(claimMode),
    noRollback: args.has('noRollback'),
    timeout:
      timeout === undefined ? undefined : parseDuration(/^\d+$/.test(timeout) ? `${timeout}s` : timeout, '--timeout'),
    byRestart: args.has('restart'),
    upgradeMode: upgradeModeOf(args),
  };
}

/** What it changes in the launch, but for the jar, which has to be read. */
export function changesOf(args: Arguments): Changes {
  const properties = parseProperties(args.values('property'));
  const [clientOnly] = clientOnlyOptions(args, properties);
  if (clientOnly)
    throw new Failure(
      `REST cannot carry ${clientOnly.split('=')[0] ?? ''}.`,
      'Stop the job, and give "run -s" its savepoint.',
    );
  const words = args.jobArguments;
  return {
    entryClass: args.has('noClass') ? '' : args.value('entryClass'),
    parallelism: parallelismOf(args),
    args: words.length > 0 || args.has('noArguments') ? words : undefined,
    configuration: settingsAmong(properties),
    image: args.value('image'),
    gateway: args.value('gateway'),
  };
}

/** For restart, upgrade, rollback and rescale. */
export async function upgradeIntent(
  invocation: Invocation,
  args: Arguments,
  action: UpgradeIntent['action'],
): Promise<UpgradeIntent> {
  const asked = { ...optionsOf(args), changes: changesOf(args) };
  const job = await invocation.job(args.operands[0], action === 'rollback' ? 'roll back' : action, true);
  warnOfUnusedProperties(invocation);
  return { ...asked, action, job };
}
