import { expect, test } from 'vitest';
import { age, bytes, duration, parseDuration } from '../../src/text/quantities';

test('quantities read as people say them, and a missing one is a dash', () => {
  expect([8000, 540_000, 3_600_000, 273_600_000, -5, NaN].map(age)).toEqual(['8s', '9m', '1h', '3d 4h', '0s', '-']);
  expect([420, 1500, 125_000, undefined].map(duration)).toEqual(['420ms', '1.5s', '2m 5s', '-']);
  expect([0, 1010, 1.2 * 2 ** 30, -1].map(bytes)).toEqual(['0 B', '1.0 KB', '1.2 GB', '-']);
  expect(parseDuration('30d', '')).toBe(30 * 86_400_000);
  expect(() => parseDuration('30', '--older-than')).toThrow('--older-than is "30", not a duration');
});
