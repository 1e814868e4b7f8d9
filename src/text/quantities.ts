import { Failure } from './failure';

/** Stands for a figure that could not be read. */
export const DASH = '-';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

const known = (value: number | undefined): value is number => value !== undefined && Number.isFinite(value);

/** Coarse, so that it seldom changes on screen: 8s, 9m, 2h 5m, 14h, 3d 4h, 12d. It takes six columns at most. */
export function age(ms: number | undefined): string {
  if (!known(ms)) return DASH;
  const whole = (unit: number, within = Infinity): number => Math.floor((Math.max(0, ms) % within) / unit);
  if (ms < MINUTE) return `${whole(SECOND)}s`;
  if (ms < HOUR) return `${whole(MINUTE)}m`;
  if (ms < DAY)
    return ms < 10 * HOUR && whole(MINUTE, HOUR) ? `${whole(HOUR)}h ${whole(MINUTE, HOUR)}m` : `${whole(HOUR)}h`;
  return ms < 10 * DAY && whole(HOUR, DAY) ? `${whole(DAY)}d ${whole(HOUR, DAY)}h` : `${whole(DAY)}d`;
}

/** Fine: 420ms, 1.5s, 2m 5s. */
export function duration(ms: number | undefined): string {
  if (!known(ms) || ms < 0) return DASH;
  if (ms < SECOND) return `${Math.round(ms)}ms`;
  if (ms < 10 * SECOND) return `${Number((ms / SECOND).toFixed(1))}s`;
  const seconds = Math.floor((ms % MINUTE) / SECOND);
  return ms >= MINUTE && ms < HOUR && seconds > 0 ? `${age(ms)} ${seconds}s` : age(ms);
}

function scaled(value: number, base: number, units: string[]): string {
  let step = 0;
  while (value >= 999.5 && step < units.length - 1) [value, step] = [value / base, step + 1];
  return `${value.toFixed(step > 0 && value < 9.95 ? 1 : 0)}${units[step] ?? ''}`;
}

export function bytes(size: number | undefined): string {
  return known(size) && size >= 0 ? scaled(size, 1024, [' B', ' KB', ' MB', ' GB', ' TB', ' PB']) : DASH;
}

export function amount(value: number | undefined): string {
  return known(value) ? scaled(value, 1000, ['', 'k', 'M', 'G', 'T']) : DASH;
}

export function percent(ratio: number | undefined): string {
  return known(ratio) ? `${Math.round(ratio * 100)}%` : DASH;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Local time as 2026-12-21 14:02:07. */
export function timestamp(at: number): string {
  const local = at - new Date(at).getTimezoneOffset() * MINUTE;
  return new Date(local).toISOString().slice(0, 19).replace('T', ' ');
}

export function timeOfDay(at: number): string {
  return timestamp(at).slice(11);
}

const UNITS: Record<string, number> = { ms: 1, s: SECOND, m: MINUTE, min: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };

export function parseDuration(text: string, what: string): number {
  const [, count, unit] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(text.trim()) ?? [];
  const scale = unit !== undefined && Object.hasOwn(UNITS, unit) ? UNITS[unit] : undefined;
  if (scale === undefined) throw new Failure(`${what} is "${text}", not a duration.`, 'Write it like 90s, 15m or 30d.');
  return Number(count) * scale;
}

export function parseSize(text: string, what: string): number {
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?) ?([kmgt])i?b?$/i.exec(text.trim()) ?? [];
  if (count === undefined) throw new Failure(`${what} is "${text}", not a size.`, 'Write it like 500MB or 2GB.');
  return Number(count) * 1024 ** ('kmgt'.indexOf(unit.toLowerCase()) + 1);
}

export function parseCount(text: string, what: string, least = 1): number {
  if (/^\d{1,9}$/.test(text.trim()) && Number(text) >= least) return Number(text);
  throw new Failure(`${what} must be a whole number, ${least} or more, and not "${text}".`);
}
