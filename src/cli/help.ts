import { alignColumns } from '../text/columns';
import type { Flags } from '../text/flags';
import { EXIT_MEANINGS, type Command } from './command';
import { GLOBAL_FLAGS } from './arguments/global-flags';

function flagLines(flags: Flags): string[] {
  return alignColumns(
    Object.values(flags).map(({ names, value, help }) => ['', `${names.join(', ')} ${value ?? ''}`, help]),
  );
}

export function commandHelp({ name, usage, summary, example, flags }: Command): string[] {
  return [
    `Usage: flinkdeck ${name} [OPTIONS] ${usage}`.trimEnd(),
    '',
    `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`,
    `For example: flinkdeck ${example}`,
    ...(Object.keys(flags).length > 0 ? ['', 'Options:', ...flagLines(flags)] : []),
    '',
    'Options of every command:',
    ...flagLines(GLOBAL_FLAGS),
  ];
}

export function programHelp(commands: readonly Command[]): string[] {
  return [
    'Usage: flinkdeck [COMMAND] [OPTIONS]',
    '',
    'A terminal console for Apache Flink, and commands that stand in for bin/flink.',
    '',
    'Commands:',
    ...alignColumns(commands.map(({ name, summary }) => ['', name || '(none)', summary])),
    '',
    'Options of every command:',
    ...flagLines(GLOBAL_FLAGS),
    '',
    'JOB is an id, its first 4 characters or more, or a unique name. "flinkdeck COMMAND --help" shows more.',
    'To try it on a local Flink: flinkdeck sandbox',
    '',
    'Exit status:',
    ...EXIT_MEANINGS.map((meaning, status) => `  ${status}  ${meaning}`),
  ];
}
