// Runs the `console` blocks of a page of the manual, and holds the output against what the page shows.
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { killTree } from './processes';
import type { User } from './user';

const PATIENCE = 150_000;
/** What these print depends on how long the jobs have run, so they are repeated. */
const LOOKS = /^flinkdeck (doctor|logs|list|metrics|storage$|rescale .*--suggest)/;

/** Words that depend on the moment: an order by size, whether someone looked before, and whether the slots are enough. */
const VARIES = /(?<=^state kept: ).*|first seen(?=:)|, with its past of \w+|(?<=the cluster has \d+ free)\./g;

/** Any number, id or size may stand for another, and a chart may have any shape. A line of `…` may stand for none. */
function patternOf(lines: string[]) {
  const parts = lines
    .filter((line) => !/[│┤└]|^ *…$/.test(line))
    .map((line) =>
      line
        .trim()
        .replace(VARIES, '…')
        .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
        .replace(/\b(?=[\da-f]*\d)[\da-f]{6,}\b|\d+(\\\.\d+)?( [KMG]?B|k|ms|s|m( ?\d+s)?)?(?![a-z])/g, '\\w[\\w. ]*?')
        .replace(/ {2,}/g, ' +')
        .replace(/RUNNING|RESTARTING/, '(RUNNING|RESTARTING)')
        .replaceAll('…', '.*'),
    );
  return parts.filter(Boolean).map((part) => new RegExp(part));
}

/** The first line of the page that the output lacks. */
function mismatch(shown: string[], output: string) {
  const lines = output.split('\n');
  return patternOf(shown).find((pattern) => {
    const at = lines.findIndex((line) => pattern.test(line));
    lines.splice(0, at + 1);
    return at < 0;
  });
}

async function run(user: User, command: string, isRight: (output: string) => boolean) {
  for (const deadline = Date.now() + PATIENCE; ; await sleep(1000)) {
    const { child, result, ended } = user.start(['-c', `${command} 2>&1`], { program: ['bash'] });
    const output = () => result.stdout.replaceAll(user.home, '/home/you');
    if (command.endsWith(' watch')) {
      while (!isRight(output()) && Date.now() < deadline) await sleep(200);
      killTree(child.pid!);
    }
    await ended;
    if (isRight(output()) || !LOOKS.test(command) || Date.now() > deadline) return output();
  }
}

export function putOnPath(user: User) {
  const program = process.env.MANUAL_PROGRAM ?? user.program.join("' '");
  const script = user.write('bin/flinkdeck', `#!/bin/sh\nexec '${program}' "$@"\n`);
  chmodSync(script, 0o755);
  user.env.PATH = `${dirname(script)}:${user.env.PATH}`;
}

/** Returns what does not agree. A `yaml` block that begins with a file's name is written to that file first. */
export async function follow(user: User, page: string) {
  const text = readFileSync(page, 'utf8');
  const problems: string[] = [];
  for (const [, content, name] of text.matchAll(/```yaml\n(# (jobs\.yaml)\n[^`]*)```/g)) user.write(name!, content);
  for (const [, block = ''] of text.matchAll(/(?<!<!-- not run.*\n\n)```console\n([^]*?)```/g))
    for (const step of block.split(/^\$ /m).slice(1)) {
      const [command = '', ...shown] = step.trimEnd().split('\n');
      const wanted = process.env.MANUAL_RECORD ? /^\?(.*)/.exec(shown[0] ?? '')?.[1]?.trim() : undefined;
      const output = await run(user, command, (each) =>
        wanted === undefined ? !mismatch(shown, each) : each.includes(wanted),
      );
      if (wanted !== undefined)
        writeFileSync(
          page,
          readFileSync(page, 'utf8').replace(step, () => `${command}\n${output}`),
        );
      else if (mismatch(shown, output))
        problems.push(`${page}: ${command}\nlacks ${mismatch(shown, output)}, in:\n${output}`);
    }
  return problems;
}
