// Stands in for Ink's private Output class in the build. Ink's parses the styles of the whole screen for each frame, which
// is most of the time from key to paint; this composes only the rows that changed. A test compares the two.
import StockOutput from '../../../node_modules/ink/build/output.js';
import { BLANK, type Cell, cellsOf, lineOf } from '../terminal/cells';

type Clip = Parameters<StockOutput['clip']>[0];
type WriteOptions = Parameters<StockOutput['write']>[3];
type Stroke = [x: number, text: string, left: number | undefined, right: number | undefined];

let lastFrame: { width: number; rows: Stroke[][]; lines: string[] } = { width: 0, rows: [], lines: [] };

function areSame(strokes: Stroke[], others: Stroke[] | undefined): boolean {
  return (
    strokes.length === others?.length &&
    strokes.every((stroke, index) => stroke.every((part, at) => part === others[index]?.[at]))
  );
}

function tighter(
  pick: (a: number, b: number) => number,
  a: number | undefined,
  b: number | undefined,
): number | undefined {
  return a === undefined || b === undefined ? (a ?? b) : pick(a, b);
}

export default class RowOutput {
  readonly width: number;
  readonly height: number;
  private readonly rows: Stroke[][];
  private readonly clips: Clip[] = [];

  constructor({ width, height }: { width: number; height: number }) {
    this.width = width;
    this.height = height;
    this.rows = Array.from({ length: height }, () => []);
  }

  clip(clip: Clip): void {
    const outer = this.clips.at(-1);
    this.clips.push({
      x1: tighter(Math.max, outer?.x1, clip.x1),
      x2: tighter(Math.min, outer?.x2, clip.x2),
      y1: tighter(Math.max, outer?.y1, clip.y1),
      y2: tighter(Math.min, outer?.y2, clip.y2),
    });
  }

  unclip(): void {
    this.clips.pop();
  }

  write(x: number, y: number, text: string, { transformers }: WriteOptions): void {
    const { x1, x2, y1 = 0, y2 = this.height } = this.clips.at(-1) ?? {};
    text.split('\n').forEach((line, index) => {
      if (y + index < y1 || y + index >= y2) return;
      for (const transform of transformers) line = transform(line, index);
      this.rows[y + index]?.push([x, line, x1, x2]);
    });
  }

  get(): { output: string; height: number } {
    const { width, rows } = this;
    const lines = rows.map((strokes, y) =>
      width === lastFrame.width && areSame(strokes, lastFrame.rows[y])
        ? (lastFrame.lines[y] ?? '')
        : this.compose(strokes),
    );
    lastFrame = { width, rows, lines };
    return { output: lines.join('\n'), height: this.height };
  }

  private compose(strokes: Stroke[]): string {
    const row = Array<Cell>(this.width).fill(BLANK);
    for (const [x, text, left = 0, right = this.width] of strokes) {
      const cells = cellsOf(text);
      const [from, to] = [Math.max(x, left, 0), Math.min(x + cells.length, right, this.width)];
      if (from >= to) continue;
      // Half a wide character, left by this stroke or cut from it, is a blank.
      if (row[from]?.text === '') row[from - 1] = BLANK;
      if (row[to]?.text === '') row[to] = BLANK;
      for (let column = from; column < to; column++) row[column] = cells[column - x] ?? BLANK;
      if (cells[from - x]?.text === '') row[from] = BLANK;
      if (cells[to - x]?.text === '') row[to - 1] = BLANK;
    }
    return lineOf(row);
  }
}
