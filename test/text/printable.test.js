import { expect, test } from 'vitest';
import { printable, printableJson } from '../../src/text/printable';
import { forAll, hostile } from '../support/properties.js';

test('no control character gets to a terminal, and JSON keeps the value', () => {
  forAll(hostile, (text) => {
    expect(printable(text)).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(printableJson(text)).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(JSON.parse(printableJson(text))).toBe(text);
  });
});
