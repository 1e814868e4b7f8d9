import { structuredPatch } from 'diff';
import { type Launch, masked, maskedBeside, scriptOf } from '../launch';
import { secretsInScript } from './secrets';

const MOST_LINES = 60;

/** For a plan: the lines that differ, each with its neighbour, secrets masked. */
export function scriptDiff(previous: Launch, launch: Launch): string[] {
  const textOf = ({ program }: Launch): string => `${scriptOf(program)?.text.trimEnd() ?? ''}\n`;
  const [before, after] = [textOf(previous), textOf(launch)];
  if (before === after) return [];
  const [was, is] = [textOf(masked(previous)), textOf(maskedBeside(previous, launch))];
  if (was === is) return ['only a secret in it has changed'];
  const { hunks } = structuredPatch('', '', was, is, '', '', { context: 1 });
  const old = secretsInScript(before);
  const isNew = secretsInScript(after).some((secret) => !old.includes(secret));
  const lines = [
    ...(isNew ? ['it has a new secret, which is masked'] : []),
    ...hunks.flatMap(({ newStart, lines: own }) => [`@@ line ${newStart}`, ...own]),
  ];
  return lines.length > MOST_LINES
    ? [...lines.slice(0, MOST_LINES), `and ${lines.length - MOST_LINES} more lines`]
    : lines;
}
