// The choices that a change takes, and how the command line spells them. A dialog has a field for each.
import { shell } from './shell-words';

export interface Options {
  /** Where the state comes from, if not a fresh savepoint. `old savepoint` is for a rollback. */
  from?: 'checkpoint' | 'old savepoint' | 'nothing' | { path: string };
  /** Cancels even a job that could take a savepoint. */
  noSavepoint?: boolean;
  /** For a cancel. */
  withSavepoint?: boolean;
  directory?: string;
  format?: 'canonical' | 'native';
  /** For a checkpoint. */
  full?: boolean;
  allowNonRestoredState?: boolean;
  claimMode?: 'NO_CLAIM' | 'CLAIM' | 'LEGACY';
  noRollback?: boolean;
  timeout?: number;
  /** For a rescale: even where it could be done in place. */
  byRestart?: boolean;
  /** For a job of the Kubernetes operator: what its upgradeMode is set to as well. */
  upgradeMode?: 'savepoint' | 'last-state';
}

const FLAGS = {
  noSavepoint: '--no-savepoint',
  withSavepoint: '-s',
  directory: '--savepointPath',
  format: '--type',
  full: '--full',
  allowNonRestoredState: '-n',
  claimMode: '--claimMode',
  noRollback: '--no-rollback',
  timeout: '--timeout',
  byRestart: '--restart',
  upgradeMode: '--upgrade-mode',
} satisfies Record<Exclude<keyof Options, 'from'>, string>;

const FROM = { checkpoint: '--from-checkpoint', 'old savepoint': '--old-savepoint', nothing: '--no-state' };

/** For advice that no dialog has a field for. */
export const SPELLING = {
  abandon: '"flinkdeck wait --abandon"',
  forget: '"flinkdeck recover --forget"',
  dryRun: '--dry-run',
  gateway: '--gateway',
  listAll: '"flinkdeck list -a"',
  noArguments: '--no-args',
  readOnly: '--read-only',
  restore: '"run -s"',
  vertex: '"rescale --vertex"',
  viaFlink: '--via-flink',
  waitWithoutTeam: '"flinkdeck wait --accept unchecked-team"',
  yes: '--yes',
};

export function flagsOf({ from, claimMode, timeout, ...rest }: Options): string[] {
  const duration = timeout === undefined ? undefined : timeout % 1000 ? `${timeout}ms` : `${timeout / 1000}s`;
  const values: Record<string, unknown> = { ...rest, claimMode: claimMode?.toLowerCase(), timeout: duration };
  return [
    ...(typeof from === 'object' ? ['--from', from.path] : from ? [FROM[from]] : []),
    ...Object.entries(FLAGS).flatMap(([name, flag]) => {
      const value = values[name];
      return !value ? [] : typeof value === 'string' ? [flag, value] : [flag];
    }),
  ];
}

/** A change to what was asked for that avoids a risk, or says that it is meant. Without an `effect`, these are to go. */
export interface Remedy {
  options: Options;
  /** What follows its name in a sentence: "starts it empty". */
  effect?: string;
}

export const choosing = (options: Options, effect: string): Remedy => ({ options, effect });
export const leavingOut = (options: Options): Remedy => ({ options });

export const ANY_PATH = { path: 'PATH' };
export const START_EMPTY = choosing({ from: 'nothing' }, 'starts it empty');
export const FROM_ANOTHER = choosing({ from: ANY_PATH }, 'starts it from one of "flinkdeck savepoints"');

/** In the words of the command line. */
export function remedyText({ options, effect }: Remedy): string {
  const flags = flagsOf(options);
  return effect
    ? `${shell`${flags}`} ${effect}.`
    : `Leave out ${flags.filter((word) => word.startsWith('-')).join(', ')}.`;
}
