import { expect } from 'vitest';
import { entryClassesIn } from '../../src/launch/local-jar';
import { test } from '../support/fixtures.js';

test('a folded manifest line is one class name, and program-class comes first', () => {
  expect(entryClassesIn('Main-Class: com.exam\r\n ple.Main\r\nprogram-class: a.B\r\n')).toEqual([
    'a.B',
    'com.example.Main',
  ]);
});
