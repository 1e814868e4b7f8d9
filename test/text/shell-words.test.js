import fc from 'fast-check';
import { expect, test } from 'vitest';
import { joinWords, splitWords } from '../../src/text/shell-words';
import { forAll, hostile } from '../support/properties.js';

test('words survive being joined and split', () => {
  forAll(fc.array(hostile), (words) => void expect(splitWords(joinWords(words))).toEqual(words));
  expect(() => splitWords("it's")).toThrow('left open');
});
