import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync, symlinkSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';
import { printable } from '../../../src/text/printable';
import { shell as command } from '../../../src/text/shell-words';
import { fakeJob } from '../../support/fake-flink.js';
import { test } from '../../support/fixtures.js';
import { PROGRAM } from '../../support/user.js';

const SHELLS = {
  bash: [['bash', '--norc'], 'source <(flinkdeck completion bash)'],
  zsh: [['zsh', '-f'], 'autoload -U compinit; compinit -u; source <(flinkdeck completion zsh)'],
  fish: [['fish', '--no-config'], 'flinkdeck completion fish | source'],
};

test.for(Object.keys(SHELLS))(
  '%s completes commands, contexts and job names, and runs none of them',
  async (shell, { user, fake }) => {
    const [program, setUp] = SHELLS[shell];
    fake.jobs.push(
      fakeJob('evil $(touch owned)', 5),
      fakeJob('Stock Prices', 6),
      fakeJob('Stock Volume', 7),
      fakeJob('etl: orders', 8),
    );
    user.configure(`contexts:\n  production: { url: "${fake.url}" }`);
    user.write('bin/.keep');
    symlinkSync(PROGRAM, user.path('bin/flinkdeck'));
    const terminal = user.open([], { program, env: { PATH: `${user.path('bin')}:${user.env.PATH}` } });
    await terminal.press(`${setUp}; echo set''up\r`, /^setup/m);
    await terminal.press('flinkdeck rollb\t', 'flinkdeck rollback');
    await terminal.press('--context pro\t', '--context production');
    await terminal.press('ev\t', /evil\\ \\\$\\\(touch\\ owned\\\)/);
    for (const [typed, completed] of [
      ['Stock\\ P', 'Stock\\ Prices'],
      ["'Stock V", "'Stock Volume'"],
      ['etl:\\ o', 'etl:\\ orders'],
    ])
      await terminal.press(`\x15flinkdeck savepoint --context production ${typed}\t`, `production ${completed}`);
    expect(existsSync(user.path('owned'))).toBe(false);
  },
);

const PIECES = [
  '\x01',
  '\x1b[',
  '\x1b]',
  '\x9b',
  '\u202e',
  '\t',
  '\n',
  ';',
  '|',
  '&',
  '>',
  ' ',
  "'",
  '"',
  '\\',
  '!',
  '*',
];
const noise = fc.string({ unit: fc.constantFrom(...PIECES, 'é', '注', '~', '=', ':', '%', '{a,b}'), maxLength: 3 });
const names = fc.tuple(noise, fc.constantFrom(';touch owned', '$(touch owned)', '`touch owned`', '>owned'), noise);

test.for(Object.keys(SHELLS))('in %s, Tab and Enter give any name as one word', async (shell, { user, fake }) => {
  const [program, setUp] = SHELLS[shell];
  const endings = ['\x01;touch owned', ...fc.sample(names, { seed: 7, numRuns: 14 }).map((parts) => parts.join(''))];
  fake.jobs = endings.map((ending, index) => fakeJob(`job${index}x${ending}`, index));
  user.useCluster(fake.url);
  // It completes as flinkdeck does, and writes down the words that it is run with.
  const recorder = `#!/bin/sh\n[ "$1" = completion ] && exec ${PROGRAM} "$@"\nprintf '%s\\0' "$@" >words\necho ran-$$\n`;
  chmodSync(user.write('bin/flinkdeck', recorder), 0o755);
  const terminal = user.open([], { program, env: { PATH: `${user.path('bin')}:${user.env.PATH}` } });
  await terminal.press(`${setUp}; echo set''up\r`, /^setup/m);
  for (const [index, { name }] of fake.jobs.entries()) {
    rmSync(user.path('words'), { force: true });
    await terminal.press(`clear; echo step''${index}\r`, new RegExp(`^step${index}`, 'm'));
    await terminal.press(`flinkdeck savepoint job${index}x\t\r`, /^ran-\d/m);
    // A name that cannot be typed is not offered.
    expect(user.read('words').split('\0')).toEqual(['savepoint', printable(name) === name ? name : `job${index}x`, '']);
  }
  expect(existsSync(user.path('owned'))).toBe(false);
});

test.for(Object.keys(SHELLS))('%s reads a printed command as its words', (name) => {
  const words = fc.sample(names, { seed: 7, numRuns: 300 }).map((parts) => parts.join(''));
  const line = printable(command`printf '%s\\0' ${[...words, '=ls', '%self']}`);
  const [program, ...options] = SHELLS[name][0];
  const printed = execFileSync(program, [...options, '-c', line], { encoding: 'utf8' });
  expect(printed.split('\0')).toEqual([...words.map(printable), '=ls', '%self', '']);
});
