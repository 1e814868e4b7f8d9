// Operations in words, the same in the console and on the command line.
import type { Request } from '../../journal/entries';
import { jobOf, kindOf, type Operation, startsJob } from '../../journal/operation';
import { referencesOf, restoreOf } from '../../journal/references';
import { duration } from '../../text/quantities';
import type { Progress } from './execution';

const NOUNS: Record<string, string> = { dispose: 'Disposal', 'delete-jar': 'Deletion' };

/** `Savepoint of "orders"` */
export function titleOf(operation: Operation): string {
  const kind = kindOf(operation);
  const { name } = jobOf(operation);
  const subject = name === undefined ? referencesOf(operation.request).subject : `"${name}"`;
  const noun = NOUNS[kind] ?? kind.charAt(0).toUpperCase() + kind.slice(1);
  return subject === undefined ? noun : `${noun} of ${subject}`;
}

export function progressText({ step, done, total }: Progress): string {
  if (done === undefined || total === undefined) return step;
  // The adaptive scheduler shows no tasks until it has slots.
  if (total === 0) return `no ${step} yet`;
  return step.startsWith('%') ? `${done}${step}` : `${done}/${total} ${step}`;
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
  const result =
    facts.path ??
    restored ??
    checkpoint ??
    facts.deployed?.name ??
    (request.kind === 'rescale' ? `parallelism ${request.parallelism}` : undefined);
  return { message: `${title} succeeded${result === undefined ? '.' : `: ${result}`}`, next: outcome.warning };
}

/** The command that does the same, after the program's name and the flags that select the cluster. */
export function commandOf(request: Request): [action: string, ...args: string[]] {
  const type = (format: string): string[] => (format === 'native' ? ['--type', 'native'] : []);
  const optional = (...words: (string | undefined)[]): string[] => (words.every(Boolean) ? (words as string[]) : []);
  switch (request.kind) {
    case 'savepoint':
      return ['savepoint', ...type(request.format), request.job.id, ...optional(request.directory)];
    case 'stop':
    case 'drain':
      if (request.kind === 'stop' && request.purpose === 'suspend')
        return ['suspend', ...type(request.format), ...optional('--savepointPath', request.directory), request.job.id];
      return [
        'stop',
        ...(request.kind === 'drain' ? ['--drain'] : []),
        ...type(request.format),
        ...optional('-p', request.directory),
        request.job.id,
      ];
    case 'cancel': {
      const { savepoint } = request;
      return [
        'cancel',
        ...(savepoint ? [...type(savepoint.format), '-s', ...optional(savepoint.directory)] : []),
        request.job.id,
      ];
    }
    case 'checkpoint':
      return ['checkpoint', ...(request.full ? ['--full'] : []), request.job.id];
    case 'dispose':
      return ['savepoint', '--dispose', request.path];
    case 'delete-jar':
      return ['jars', 'delete', request.jar.id];
    case 'kill':
      return [request.onKubernetes ? 'kubernetes' : 'yarn', 'kill', request.application];
    case 'patch':
      return [request.purpose === 'drain' ? 'stop' : request.purpose, ...(request.words ?? [])];
    case 'deploy':
      return request.target === 'yarn-session'
        ? ['yarn', 'session', ...request.command]
        : ['run', ...request.command.slice(1)];
    case 'rescale':
      return ['rescale', ...(request.words ?? [request.job.id, '-p', String(request.parallelism)])];
    case 'replace': {
      const { purpose, job, command, from, end, directory, allowNonRestoredState } = request;
      if (request.words) return [purpose, ...request.words];
      // An older journal has no words, so they are put together from what it has.
      const source = from
        ? ['--from', from, ...(end === 'cancel' ? ['--no-savepoint'] : [])]
        : end === 'stop'
          ? []
          : ['--from-checkpoint'];
      const program = {
        upgrade: command,
        rescale: optional('-p', command[command.indexOf('-p') + 1]),
        restart: [],
        rollback: [],
      }[purpose];
      return [
        purpose,
        ...source,
        ...optional('--savepointPath', directory),
        ...(allowNonRestoredState ? ['-n'] : []),
        job.id,
        ...program,
      ];
    }
    case 'submit':
      return ['run', '-d', ...request.command];
    case 'via-flink':
      return [request.command[0] ?? '', '--via-flink', ...request.command.slice(1)];
  }
}
