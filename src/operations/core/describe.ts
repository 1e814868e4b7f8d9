// Operations in words, the same in the console and on the command line.
import { jobOf, kindOf, type Operation, startsJob } from '../../journal/operation';
import { referencesOf, restoreOf } from '../../journal/references';
import { bytes, duration, plural } from '../../text/quantities';
import type { Progress } from './operation-context';

const NOUNS: Record<string, string> = {
  clean: 'Clean-up',
  dispose: 'Disposal',
  recover: 'Recovery',
  'delete-jar': 'Deletion',
};

/** `Savepoint of "orders"` */
export function titleOf(operation: Operation): string {
  const kind = kindOf(operation);
  const { name } = jobOf(operation);
  if (operation.request.kind === 'command')
    return `Command ${operation.request.name}${name === undefined ? '' : ` on "${name}"`}`;
  const subject = name === undefined ? referencesOf(operation.request).subject : `"${name}"`;
  const noun = NOUNS[kind] ?? kind.charAt(0).toUpperCase() + kind.slice(1);
  return subject === undefined ? noun : `${noun} of ${subject}`;
}

export function progressText({ step, done, total, isPercent }: Progress): string {
  if (done === undefined || total === undefined) return step;
  // The adaptive scheduler shows no tasks until it has slots.
  if (total === 0) return `no ${step} yet`;
  return isPercent ? `${done}% ${step}` : `${done}/${total} ${step}`;
}

/** What happened in one sentence, and the way out if there is one. */
export function verdictOf(operation: Operation): { message: string; next?: string } {
  const { outcome, facts, request } = operation;
  const title = titleOf(operation);
  if (!outcome && facts.paused)
    return { message: `${title} is paused. ${facts.paused.message}`, next: facts.paused.next };
  const down = facts.downtime === undefined ? '' : ` It was down for ${duration(facts.downtime)}.`;
  if (
    outcome?.status === 'succeeded' &&
    (request.kind === 'replace' || request.kind === 'patch') &&
    startsJob(request)
  ) {
    const path = request.from ?? facts.path;
    const state =
      (request.kind === 'patch' ? request.state === 'none' : request.noState) || path === undefined
        ? 'empty.'
        : `from ${path}`;
    // The path comes last, so that it can be selected without a full stop.
    return {
      message: `${title} succeeded.${down} It runs as job ${facts.jobId ?? (request.kind === 'replace' ? request.successor.id : '')}, ${facts.differences ? '' : 'verified, '}${state}`,
      next: outcome.warning,
    };
  }
  if (outcome?.status === 'unknown' && facts.differences)
    return { message: `${title} is not verified. ${outcome.message}${down}`, next: outcome.next };
  if (outcome?.status === 'failed' && facts.rolledBack)
    return { message: `${title} failed: ${outcome.message}${down}`, next: outcome.next };
  if (!outcome) return { message: `${title} is under way.`, next: '"flinkdeck wait" follows it to its end.' };
  if (outcome.status === 'failed') return { message: `${title} failed: ${outcome.message}`, next: outcome.next };
  if (outcome.status === 'unknown')
    return { message: `${title}: the outcome is unknown. ${outcome.message}`, next: outcome.next };
  const restored =
    // A step leaves the check to its upgrade, and a warning may say that there was none.
    restoreOf(operation) && !operation.parent && !outcome.warning
      ? `state restored${facts.verified ? ' and verified by a checkpoint' : ''}`
      : undefined;
  const checkpoint = facts.checkpointId === undefined ? undefined : `checkpoint ${facts.checkpointId}`;
  const deleted =
    facts.deleted &&
    `${plural(facts.deleted.files, 'file')} deleted, ${bytes(facts.deleted.size)}. They are listed in ${facts.list ?? ''}`;
  const result =
    facts.path ??
    deleted ??
    restored ??
    checkpoint ??
    facts.deployed?.name ??
    (request.kind === 'rescale' ? `parallelism ${request.single ?? request.parallelism}` : undefined);
  return { message: `${title} succeeded${result === undefined ? '.' : `: ${result}`}`, next: outcome.warning };
}
