// Durations as Flink reads them in a setting.
const UNITS: [unit: string, ms: number, spellings: RegExp][] = [
  ['d', 86_400_000, /^(d|days?)$/],
  ['h', 3_600_000, /^(h|hours?)$/],
  ['min', 60_000, /^(m|min|minutes?)$/],
  ['s', 1000, /^(s|secs?|seconds?)$/],
  ['ms', 1, /^(|ms|millis?|milliseconds?)$/],
];

/** Exact, and in words that Flink reads back. */
export function formatTime(ms: number | undefined): string | undefined {
  const [unit = 'ms', size = 1] = UNITS.find(([, each]) => ms && ms % each === 0) ?? [];
  return ms === undefined ? undefined : `${ms / size} ${unit}`;
}

export const parseTime = (text: string): string | undefined => formatTime(millisecondsIn(text));

export function millisecondsIn(text: string): number | undefined {
  const [, count, unit = ''] = /^(\d+)\s*([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  const size = UNITS.find(([, , spellings]) => spellings.test(unit))?.[1];
  return count === undefined || size === undefined ? undefined : Number(count) * size;
}
