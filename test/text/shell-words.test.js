import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { printable } from '../../src/text/printable';
import { joinWords, shell, splitWords } from '../../src/text/shell-words';
import { forAll, hostile } from '../support/properties.js';

test('words survive being joined and split', () => {
  forAll(fc.array(hostile), (words) => void expect(splitWords(joinWords(words))).toEqual(words));
  expect(() => splitWords("it's")).toThrow('left open');
});

test('a printed command reaches the shell as its words, also after it is cleaned for the terminal', () => {
  const cases = fc.sample(fc.array(hostile, { minLength: 1 }), { seed: 1, numRuns: 200 });
  const script = cases.map((words) => printable(shell`printf '%s\\0' ${words} end`)).join('\n');
  expect(execFileSync('bash', ['-c', script], { encoding: 'utf8' }).split('\0')).toEqual([
    ...cases.flatMap((words) => [...words.map(printable), 'end']),
    '',
  ]);
});
