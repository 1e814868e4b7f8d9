// What each kind of request refers to. The guards, the masking and the stores all ask here, so a new kind has to say.
import type { Restore } from '../flink/jars';
import type { JobId, JobName, JobRef } from '../flink/jobs';
import type { Request } from './entries';

export interface References {
  /** The job that it acts on or starts, where the request names it. */
  job?: JobRef;
  /** The ids of its launch records: the one that it starts or keeps, the one for a rollback, and both as a list. */
  launch?: string;
  previous?: string;
  launches: string[];
  /** The snapshot that it starts a job from. */
  restore?: Restore;
  /** The snapshot that an upgrade was told to use. */
  from?: string;
  /** The snapshot that it disposes of. */
  path?: string;
  /** The checkpoints that a clean-up removes. */
  removes?: string[];
  /** The id of what it brings back: a suspend, or the lost job that `recovers` names too. */
  resumes?: string;
  recovers?: JobId;
  /** The name that a job file has for the job that it starts. */
  applies?: JobName;
  /** What it is about, in words, where that is no job. */
  subject?: string;
  /** Its command lines, by field. They may hold secrets. */
  commands?: { command?: string[]; words?: string[] };
}

function partsOf(request: Request): Omit<References, 'launches'> {
  switch (request.kind) {
    case 'savepoint':
    case 'drain':
    case 'cancel':
    case 'checkpoint':
      return { job: request.job };
    case 'stop':
      return { job: request.job, launch: request.launch };
    case 'dispose':
      return { path: request.path, subject: request.path };
    case 'clean':
      return { removes: request.removes, subject: request.directories.join(', ') };
    case 'delete-jar':
      return { subject: request.jar.name };
    case 'command':
      return { job: request.job, subject: request.name };
    case 'kill':
      return { subject: request.application };
    case 'rescale':
      return { job: request.job, commands: { words: request.words } };
    case 'submit': {
      const { job, launch, restore, recovers, resumes = recovers, applies, command } = request;
      return { job, launch, restore, resumes, recovers, applies, commands: { command } };
    }
    case 'deploy': {
      const { launch, restore, resumes, applies, command, target } = request;
      return {
        launch,
        restore,
        resumes,
        applies,
        subject: applies === undefined ? `a ${target} cluster` : `"${applies}"`,
        commands: { command },
      };
    }
    case 'replace': {
      const { job, launch, previous, from, command, words } = request;
      return { job, launch, previous, from, commands: { command, words } };
    }
    case 'patch': {
      const { job, launch, previous, from, words } = request;
      return { job, launch, previous, from, commands: { words } };
    }
    case 'via-flink': {
      const { job, launch, restore, path, command } = request;
      return { job, launch, restore, path, subject: path, commands: { command } };
    }
  }
}

export function referencesOf(request: Request): References {
  const parts = partsOf(request);
  return { ...parts, launches: [parts.launch, parts.previous].filter((id) => id !== undefined) };
}

/** Whether it starts a job that is known beforehand, and so may run only once and is verified. A plain `run` does not. */
export function startsKnownJob(request: Request): boolean {
  const { resumes, applies } = referencesOf(request);
  return (resumes ?? applies) !== undefined;
}

/** The snapshot that a request names for its job to start from. */
export function startPathOf(request: Request): string | undefined {
  const { restore, from } = referencesOf(request);
  return restore?.path ?? from;
}

/** The snapshot that an operation started its job from. */
export function restoreOf(operation: { request: Request } | undefined): Restore | undefined {
  return operation && referencesOf(operation.request).restore;
}
