import type { Environment } from '../../host/directories';
import type { Cell } from './cells';

const STAND_INS: [glyphs: string, ascii: string][] = [
  ['╭╮╰╯┌┐└┘├┤┬┴┼', '+'],
  ['─╴╶–—', '-'],
  ['│▏', '|'],
  ['▸›→', '>'],
  ['‹←', '<'],
  ['↑', '^'],
  ['↓', 'v'],
  ['…', '~'],
  ['·▱○▂░', '.'],
  ['●◐◓◑◒', '*'],
  ['▲', '!'],
  ['✖×', 'x'],
  ['✔', '+'],
  ['▰▇█', '#'],
  ['▁', '_'],
  ['▃', ':'],
  ['▄▅', '='],
  ['▆', '%'],
];

const ASCII = new Map(STAND_INS.flatMap(([glyphs, ascii]) => glyphs.split('').map((glyph) => [glyph, ascii] as const)));

export const asciiOf = (glyph: string): string => (/^[ -~]$/.test(glyph) ? glyph : (ASCII.get(glyph) ?? '?'));

export function toAscii(cell: Cell): Cell {
  const text = asciiOf(cell.text);
  return text === cell.text ? cell : { ...cell, text };
}

export function speaksUtf8(env: Environment): boolean {
  return /utf-?8/i.test([env.LC_ALL, env.LC_CTYPE, env.LANG].find(Boolean) ?? '');
}
