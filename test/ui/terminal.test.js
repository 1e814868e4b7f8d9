import xterm from '@xterm/headless';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import StockOutput from '../../node_modules/ink/build/output.js';
import RowOutput from '../../src/ui/ink-internals/row-output';
import { FrameDiff } from '../../src/ui/terminal/frame-diff';
import { Keyboard } from '../../src/ui/terminal/keyboard';
import { Pacer } from '../../src/ui/terminal/pacer';
import { painterFor, THEMES } from '../../src/ui/theme';
import { applyKey, editOf } from '../../src/ui/widgets/line-editor';

const paint = painterFor(THEMES.dark, {});
const span = fc.tuple(
  fc.string({ unit: fc.constantFrom('a', 'b', ' ', ' ', '─', '注', 'é'), maxLength: 6 }),
  fc.constantFrom('text', 'ok', 'title', 'alarm'),
  fc.boolean(),
);
const line = fc.array(span, { maxLength: 3 }).map((spans) => spans.map((parts) => paint(...parts)).join(''));

async function cellsAfter(bytes) {
  const terminal = new xterm.Terminal({ cols: 40, rows: 6, allowProposedApi: true });
  await new Promise((resolve) => terminal.write(bytes, resolve));
  return Array.from({ length: 240 }, (_, index) => {
    const cell = terminal.buffer.active.getLine(Math.floor(index / 40)).getCell(index % 40);
    const text = cell.getChars().trim();
    return [text, cell.getBgColor(), text && cell.getFgColor(), text && Boolean(cell.isBold())].join();
  });
}

test('patching a terminal frame by frame leaves what drawing the last frame would', async () => {
  const frames = fc.array(fc.array(line, { maxLength: 4 }), { minLength: 1, maxLength: 4 });
  for (const sequence of fc.sample(frames, { seed: 1, numRuns: 150 })) {
    const diff = new FrameDiff(false);
    const bytes = sequence.map((lines) => diff.update(lines.join('\n'))).join('');
    expect(await cellsAfter(bytes)).toEqual(await cellsAfter(sequence.at(-1).join('\r\n')));
    expect(diff.update(sequence.at(-1).join('\n'))).toBe('');
  }
});

test("the row cache gives what Ink's own output does", async () => {
  const edge = fc.option(fc.nat(20), { nil: undefined });
  const clip = fc.option(
    fc.record({ x1: fc.nat(5), x2: fc.integer({ min: 5, max: 30 }), y1: fc.nat(2), y2: edge.map((y) => (y ?? 3) + 2) }),
    { nil: undefined },
  );
  const strokes = fc.array(fc.tuple(fc.nat(10), fc.nat(5), fc.array(line, { minLength: 1, maxLength: 3 }), clip), {
    maxLength: 6,
  });
  // Ink keeps the background under half a wide character, and ours does not; so those are left to the next test.
  const narrow = (writes) =>
    writes.map(([x, y, lines, area]) => [x, y, lines.map((each) => each.replaceAll('注', 'w')), area]);
  for (const writes of fc.sample(strokes.map(narrow), { seed: 1, numRuns: 100 })) {
    const [ours, stock] = [RowOutput, StockOutput].map((Output) => {
      const output = new Output({ width: 30, height: 6 });
      for (const [x, y, lines, area] of writes) {
        if (area) output.clip(area);
        output.write(x, y, lines.join('\n'), { transformers: [] });
        if (area) output.unclip();
      }
      return output.get().output.replaceAll('\n', '\r\n');
    });
    expect(await cellsAfter(ours)).toEqual(await cellsAfter(stock));
  }
});

test('a dialog that covers half a wide character leaves a blank, and the row its width', () => {
  const output = new RowOutput({ width: 8, height: 1 });
  output.write(0, 0, '注注注注', { transformers: [] });
  output.write(1, 0, 'abcd', { transformers: [] });
  expect(output.get().output).toBe(' abcd 注');
});

async function keysOf(...chunks) {
  const [keyboard, keys] = [new Keyboard(() => 0), []];
  keyboard.subscribe((key) => keys.push(key));
  for (const chunk of chunks) await keyboard.feed(chunk);
  return keys;
}

test('a chunk is split into keys, and a paste stays one piece across chunks', async () => {
  const names = async (...chunks) => (await keysOf(...chunks)).map(({ name }) => name);
  expect(await names('jS\r\x1b[A\x1b[Z\x13\x7f \x1bq')).toEqual([
    'j',
    'S',
    'enter',
    'up',
    'shift+tab',
    'ctrl+s',
    'backspace',
    'space',
    'esc',
    'q',
  ]);
  expect(await names(Buffer.from('注').subarray(0, 1), Buffer.from('注').subarray(1))).toEqual(['注']);
  expect(await keysOf('\x1b[200~Cy', '\r\x1b[201~')).toMatchObject([{ name: 'paste', text: 'Cy\r' }]);
  expect(await keysOf('y', 'y', 'ab')).toMatchObject([
    { repeated: false, inBurst: false },
    { repeated: true },
    { inBurst: true },
    { inBurst: true },
  ]);
});

test.for([
  [['ctrl+w'], 'run /tmp/'],
  [['ctrl+a', 'alt+f', 'ctrl+k'], 'run'],
  [['alt+b', 'ctrl+u'], 'a👩‍👩‍👧'],
  [['backspace'], 'run /tmp/a'],
  [['left', 'left', 'delete'], 'run /tmp/👩‍👩‍👧'],
])('%j edits a line', ([names, expected]) => {
  expect(names.reduce((edit, name) => applyKey(edit, { name }), editOf('run /tmp/a👩‍👩‍👧')).text).toBe(expected);
});

test('frames are held back for a terminal that is behind, and never for one that does not say so', () => {
  let now = 0;
  const [pacer, sent] = [new Pacer(() => now), []];
  const send = (size) => pacer.send('x'.repeat(size), (text) => sent.push(text.slice(size)));
  send(400);
  send(6000);
  send(6000);
  expect(sent).toEqual(['', '\x1b[5n', '']);
  expect(pacer.delay).toBe(0);
  expect(pacer.expectsAnswer).toBe(true);

  // Its answer covers what was sent before the question, and is no key.
  expect(pacer.receive(Buffer.from('\x1b\x1b[0n注')).toString()).toBe('\x1b注');
  expect(pacer.delay).toBe(250);
  expect(pacer.expectsAnswer).toBe(false);
  now += 250;
  send(6000);
  expect(pacer.delay).toBe(375);
  pacer.receive(Buffer.from('\x1b[0n'));
  expect(pacer.delay).toBe(0);
});
