// Restore options can be flags or settings.
import type { ClaimMode, Restore } from '../flink/jars';
import { Failure } from '../text/failure';
import type { Launch } from './launch';

export function parseClaimMode(text: string): ClaimMode {
  const mode = text.toUpperCase().replace('-', '_');
  if (mode === 'CLAIM' || mode === 'NO_CLAIM' || mode === 'LEGACY') return mode;
  throw new Failure(`"${text}" is not a claim mode.`, 'Choose no_claim, claim or legacy.');
}

const RESTORE_KEYS = {
  path: ['execution.state-recovery.path', 'execution.savepoint.path'],
  allow: ['execution.state-recovery.ignore-unclaimed-state', 'execution.savepoint.ignore-unclaimed-state'],
  mode: ['execution.state-recovery.claim-mode', 'execution.savepoint-restore-mode'],
};

export const isRestorePathKey = (key: string): boolean => RESTORE_KEYS.path.includes(key);

export const isRestoreKey = (key: string): boolean => Object.values(RESTORE_KEYS).flat().includes(key);

/** Under the keys of every version. The cluster's default may be to claim and delete the snapshot. */
export function restoreSettings({
  path,
  allowNonRestoredState,
  claimMode = 'NO_CLAIM',
}: Restore): Record<string, string> {
  const each = (keys: string[], value: string): [string, string][] => keys.map((key) => [key, value]);
  return Object.fromEntries([
    ...each(RESTORE_KEYS.path, path),
    ...each(RESTORE_KEYS.allow, String(allowNonRestoredState)),
    ...each(RESTORE_KEYS.mode, claimMode),
  ]);
}

export function splitRestoreOptions(all: Record<string, string>): {
  configuration: Record<string, string>;
  options: Omit<Restore, 'path'> & { path?: string };
} {
  const setting = (keys: string[]): string | undefined => keys.map((key) => all[key]).find(Boolean);

  const mode = setting(RESTORE_KEYS.mode);
  return {
    configuration: Object.fromEntries(Object.entries(all).filter(([key]) => !isRestoreKey(key))),
    options: {
      path: setting(RESTORE_KEYS.path),
      allowNonRestoredState: setting(RESTORE_KEYS.allow)?.toLowerCase() === 'true',
      claimMode: mode === undefined ? undefined : parseClaimMode(mode),
    },
  };
}

/** Restore options given as configuration become real ones, so that they are checked and never inherited. */
export function liftRestore<L extends Pick<Launch, 'configuration'>>(
  launch: L,
  asked: Partial<Restore>,
): L & Pick<Launch, 'restore'> {
  const { configuration, options } = splitRestoreOptions(launch.configuration);
  const path = asked.path ?? options.path;
  const allowNonRestoredState = asked.allowNonRestoredState === true || options.allowNonRestoredState;
  const claimMode = asked.claimMode ?? options.claimMode;
  return {
    ...launch,
    configuration,
    restore: path === undefined ? undefined : { path, allowNonRestoredState, claimMode },
  };
}
