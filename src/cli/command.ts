import { Failure } from '../text/failure';
import type { Arguments, Flag, Grammar } from '../text/flags';
import type { Invocation } from './invocation';

export const EXIT = { done: 0, failed: 1, unknown: 2, rolledBack: 3, unhealthy: 4 } as const;

/** Ctrl-C. Each `finally` on the way out still runs. */
export class Interruption extends Failure {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const GLOBAL_FLAGS = {
  jobmanager: {
    names: ['-m', '--jobmanager'],
    value: 'HOST:PORT|URL',
    help: 'the cluster; several addresses with commas',
  },
  context: { names: ['--context'], value: 'NAME', help: 'the cluster, by its name in the configuration' },
  target: {
    names: ['-t', '--target', '-e', '--executor'],
    value: 'TARGET',
    help: 'remote, local (the sandbox), yarn-… or kubernetes-…',
  },
  property: { names: ['-D'], value: 'KEY=VALUE', repeats: true, help: 'a Flink setting, such as rest.address' },
  application: { names: ['-yid', '--yarnapplicationId'], value: 'ID', help: 'the cluster, by its YARN application' },
  allContexts: { names: ['--all-contexts'], help: 'every cluster in the configuration' },
  readOnly: { names: ['--read-only'], help: 'refuse every change' },
  json: { names: ['--json'], help: 'print the result as a JSON array' },
  yes: { names: ['--yes'], help: 'answer yes to the question about a plan' },
  force: { names: ['--force'], help: 'override a guard; never read-only' },
  verbose: { names: ['-v', '--verbose'], help: 'print the stack trace with an error' },
  help: { names: ['-h', '--help'], help: 'show this help' },
} satisfies Record<string, Flag>;

export type GlobalFlag = keyof typeof GLOBAL_FLAGS;

export interface Command<Name extends string = string> extends Grammar<Name> {
  name: string;
  /** What follows the name, for the help. */
  usage: string;
  summary: string;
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
