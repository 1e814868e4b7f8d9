// From what the user gave to a launch record, and from that back to words.
import type { ClusterUrls, JobKey } from '../clusters/job-key';
import type { ClaimMode, Restore } from '../flink/jars';
import { newId } from '../host/ids';
import type { RequestOf } from '../journal/entries';
import type { Ledger } from '../journal/ledger';
import type { Workspace } from '../operations/core/handler';
import { Failure } from '../text/failure';
import { maskArguments, maskSettings, secretsIn } from '../text/secrets';
import { joinWords } from '../text/shell-words';
import type { Launch } from './records';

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

export function splitRestoreOptions(all: Record<string, string>): {
  configuration: Record<string, string>;
  options: Omit<Restore, 'path'> & { path?: string };
} {
  const setting = (keys: string[]): string | undefined => keys.map((key) => all[key]).find(Boolean);
  const lifted = Object.values(RESTORE_KEYS).flat();
  const mode = setting(RESTORE_KEYS.mode);
  return {
    configuration: Object.fromEntries(Object.entries(all).filter(([key]) => !lifted.includes(key))),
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

/** The arguments of `run` that make this launch. */
export function runArguments({
  jar,
  entryClass,
  parallelism,
  configuration,
  carried,
  restore,
  args,
  clientOptions = [],
}: Launch): string[] {
  return [
    ...clientOptions,
    ...(entryClass ? ['-c', entryClass] : []),
    ...(parallelism ? ['-p', String(parallelism)] : []),
    ...Object.entries({ ...carried, ...configuration }).map(([key, value]) => `-D${key}=${value}`),
    ...(restore ? ['-s', restore.path] : []),
    ...(restore?.allowNonRestoredState ? ['-n'] : []),
    ...(restore?.claimMode ? ['-rm', restore.claimMode] : []),
    ...(jar.python ? (jar.path ? ['-j', jar.path] : []) : [jar.path ?? jar.name]),
    ...args,
  ];
}

export function masked(launch: Launch): Launch {
  const { args, configuration, carried, clientOptions } = launch;
  return {
    ...launch,
    args: maskArguments(args),
    configuration: maskSettings(configuration),
    carried: carried && maskSettings(carried),
    clientOptions: clientOptions && maskArguments(clientOptions),
  };
}

/** How the user starts an ended job from a snapshot. An application cluster is gone with its job, and is deployed afresh. */
export function commandToStart(launch: Launch | undefined, jobId: string, path: string): string {
  if (!launch?.target) return joinWords(['flinkdeck', 'restart', jobId, '--from', path]);
  return joinWords([
    'flinkdeck',
    'run',
    '-d',
    '-t',
    launch.target,
    ...runArguments({ ...masked(launch), restore: { path, allowNonRestoredState: false } }),
  ]);
}

/** The job's id is chosen here, so that it can be looked for whatever becomes of the reply. */
export function submitRequest(launch: Launch, name = launch.jar.name, id = newId()): RequestOf<'submit'> {
  return {
    kind: 'submit',
    job: { id, name },
    launch: newId(),
    command: runArguments(masked(launch)),
    restore: launch.restore,
  };
}

/** A launch record belongs to the job id that it launched on that cluster, never to a name. The newest word holds. */
export function launchOf(
  { journal, launches }: Workspace,
  jobId: string | undefined,
  cluster: ClusterUrls | undefined,
  before?: number,
): Launch | undefined {
  const id = jobId === undefined ? undefined : journal.ledger.jobStarts.of(jobId, cluster, before).at(-1)?.launchId;
  return id === undefined ? undefined : launches.read(id);
}

/** Whether its launch record is the very request that started it over REST, and not the user's word or bin/flink's. */
export function wasSubmittedHere({ journal: { ledger } }: Workspace, { cluster, job }: JobKey): boolean {
  return ledger.operation(ledger.jobStarts.of(job.id, cluster).at(-1)?.operationId ?? '')?.request.kind === 'submit';
}

/** What makes a launch this program and no other. */
export function programOf({ jar, entryClass, args }: Launch): unknown[] {
  return [jar.sha256 ?? jar.id ?? jar.name, entryClass, args];
}

export function isSameProgram(a: Launch, b: Launch): boolean {
  return JSON.stringify(programOf(a)) === JSON.stringify(programOf(b));
}

/** What the user should know of a snapshot before restoring from it. */
export function restoreWarning(path: string, ledger: Ledger): string | undefined {
  const snapshot = ledger.catalogue.find(path);
  if (snapshot?.status === 'disposed') return 'This snapshot has been disposed of.';
  if (snapshot?.status === 'claimed') return 'Another job has claimed this snapshot, and may have deleted it.';
  return snapshot?.drained
    ? 'This savepoint was drained: its event-time timers have fired, so results may be wrong.'
    : undefined;
}

/** The newest launch of each of the last few jobs. */
export function recentLaunches(workspace: Workspace, most: number): { name: string; at: number; launch: Launch }[] {
  const recent = new Map<string, { name: string; at: number; launch: Launch }>();
  for (const operation of workspace.journal.ledger.operations(workspace.journal.ledger.count - 2000).reverse()) {
    const { jobId, jobName: name, deployed = operation.cluster } = operation.facts;
    const launch = name === undefined || recent.has(name) ? undefined : launchOf(workspace, jobId, deployed);
    if (
      launch &&
      name !== undefined &&
      !launch.jar.python &&
      recent.set(name, { name, at: operation.startedAt, launch }).size >= most
    )
      break;
  }
  return [...recent.values()];
}

/** The secrets that a job was launched with, which its errors may quote. */
export function secretsOf(launch: Launch | undefined): string[] {
  return launch ? secretsIn(launch.args, launch.configuration) : [];
}
