import { Failure } from '../../text/failure';
import { problemIn } from '../causes';

/** Where a request stopped on its way to Flink. */
export type Layer = 'name' | 'connection' | 'proxy' | 'tls' | 'authentication' | 'not-flink' | 'leader' | 'timeout';

/** No answer from Flink itself. */
export class Unreachable extends Failure {
  constructor(
    readonly layer: Layer,
    /** False when it is certain that Flink did not act on the request. */
    readonly mayHaveArrived: boolean,
    message: string,
    next: string,
  ) {
    super(message, next);
  }

  /** Nothing listens at the address any more. */
  get refused(): boolean {
    return this.layer === 'connection' && !this.mayHaveArrived;
  }
}

/** Flink answered with an error, or reported that an operation failed. */
export class Rejection extends Failure {
  constructor(
    readonly status: number,
    override readonly trace: string,
  ) {
    const { message, next } = problemIn(trace);
    super(message, next, trace);
  }

  /** The cluster has no such route. Only the text tells this 404 from that for a missing job. */
  get unsupported(): boolean {
    return this.status === 404 && /^(Unable to load requested file|Not found|File not found)/.test(this.trace);
  }
}

export function isTimeout(error: unknown): boolean {
  return error instanceof Unreachable && error.layer === 'timeout';
}

/** For `.catch()`: turns a 404 into undefined. */
export function absentOn404(error: unknown): undefined {
  if (error instanceof Rejection && error.status === 404) return undefined;
  throw error;
}

/** The platform says that the cluster has ended, so it runs nothing. */
export class Gone extends Unreachable {
  constructor(message: string) {
    super('connection', false, message, '"flinkdeck savepoints" lists what it left.');
  }
}

/** Kubernetes knows the user, and names the right that is missing. */
export class Forbidden extends Unreachable {
  constructor(message: string) {
    super(
      'authentication',
      false,
      message,
      "Check the namespace's spelling, or ask for that right. docs/guides/kubernetes.md has the Roles.",
    );
  }
}

/** For `.catch()`: a cluster that has ended has no jobs. */
export function absentIfGone(error: unknown): undefined {
  if (error instanceof Gone) return undefined;
  throw error;
}
