import fc from 'fast-check';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { printable } from '../../src/text/printable';
import width, { shorten } from '../../src/text/width';
import { forAll, hostile } from '../support/properties.js';

test('shortened text fits', () => {
  forAll(hostile.map(printable), fc.nat(12), fc.constantFrom('start', 'end'), (text, columns, keep) => {
    expect(stringWidth(shorten(text, columns, keep))).toBeLessThanOrEqual(columns);
  });
});

test('the quick way to a width agrees with string-width', () => {
  const characters = Array.from({ length: 0x2800 - 0x20 }, (_, index) => String.fromCodePoint(index + 0x20));
  expect(characters.filter((character) => width(character) !== stringWidth(character))).toEqual([]);
});
