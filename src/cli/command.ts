import { Failure } from '../text/failure';
import type { Arguments, Grammar } from '../text/flags';
import type { GlobalFlag } from './arguments/global-flags';
import type { Invocation } from './invocation';

export const EXIT = { done: 0, failed: 1, unknown: 2, rolledBack: 3, unhealthy: 4, differs: 4 } as const;

export const EXIT_MEANINGS = [
  'done',
  'failed, or refused',
  'the outcome is unknown or not as planned, an upgrade is paused, or something could not be read',
  'the upgrade has failed, and was rolled back',
  'doctor has found a problem, diff a change, or inspect or storage a missing file',
];

/** Ctrl-C. Each `finally` on the way out still runs. */
export class Interruption extends Failure {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Command<Name extends string = string> extends Grammar<Name> {
  name: string;
  /** What follows the name, for the help. */
  usage: string;
  summary: string;
  /** A whole command line, after the program's name. */
  example: string;
  /** It hands -D settings on. Any other command uses only those that choose a cluster. */
  takesSettings?: boolean;
  /** The most operands it takes. */
  operands: number;
  run(invocation: Invocation, args: Arguments<Name | GlobalFlag>): Promise<number>;
}

/** Infers the flags' names, so that a misspelt one does not compile. */
export function defineCommand<Name extends string>(command: Command<Name>): Command {
  return command;
}
