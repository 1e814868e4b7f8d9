import { createInterface } from 'node:readline/promises';
import { alignColumns } from '../text/columns';
import type { Failure } from '../text/failure';
import { printable, printableJson, printableLines } from '../text/printable';
import { shorten } from '../text/width';

const LOGGED_EVERY = 10_000;
export const BANNER = 'The program finished with the following exception:';

/** Results go to standard output and everything else to standard error. Nothing reaches either unsanitised. */
export class Output {
  /** --json: the result is one array, and the lines for people are left out. */
  json = false;
  verbose = false;
  /** For bin/flink's own commands, whose failure some scripts know only by its banner. */
  owesBanner = false;
  /** The line with a new job's id has been printed, by bin/flink or in its place. */
  hasNamedJob = false;
  private statusShown = false;
  private asking = false;
  private loggedAt = Date.now() - LOGGED_EVERY + 2000;

  constructor(
    private readonly stdout: NodeJS.WriteStream,
    private readonly stderr: NodeJS.WriteStream,
    private readonly stdin: () => NodeJS.ReadStream,
  ) {
    // A closed pipe or a lost terminal must not end an operation half way.
    for (const stream of [stdout, stderr]) stream.on('error', () => (this.isClosed ||= stream === stdout));
  }

  line(...lines: string[]): void {
    this.lines(lines);
  }

  /** For more lines than a call can spread. */
  lines(lines: string[]): void {
    if (!this.json) this.write(this.stdout, lines.map(printable));
  }

  table(header: string[], rows: string[][]): void {
    this.lines(alignColumns([header, ...rows]));
  }

  result(items: object[]): void {
    if (this.json) this.write(this.stdout, [printableJson(items)]);
  }

  /** For a command that never ends: one object a line. */
  item(item: object): void {
    if (this.json) this.write(this.stdout, [printableJson(item, 0)]);
  }

  /** Nobody reads any more, as after `| head`. */
  isClosed = false;

  /** For more than fits in memory. With --json it is still one array, unless it is `endless`. */
  async stream<T>(
    all: AsyncIterable<T>,
    endless: boolean,
    show: (each: T) => { item: object; lines: string[] },
  ): Promise<void> {
    let count = 0;
    for await (const each of all) {
      const { item, lines } = show(each);
      if (this.json && !endless) this.write(this.stdout, [`${count++ === 0 ? '[' : ','}${printableJson(item, 0)}`]);
      else if (this.json) this.item(item);
      else this.lines(lines);
      if (this.stdout.writableNeedDrain) await new Promise((resolve) => this.stdout.write('', resolve));
      if (this.isClosed) return;
    }
    if (this.json && !endless) this.write(this.stdout, [count === 0 ? '[]' : ']']);
  }

  note(...lines: (string | undefined)[]): void {
    this.write(this.stderr, lines.filter((line) => line !== undefined).map(printable));
  }

  beginFailure(): void {
    if (this.owesBanner) this.note(` ${BANNER}`);
    this.owesBanner = false;
  }

  failure({ message, next, trace }: Pick<Failure, 'message' | 'next' | 'trace'>): void {
    this.beginFailure();
    this.note(message, next, ...(this.verbose && trace ? printableLines(trace) : []));
  }

  /** A line that rewrites itself on a terminal, and is logged now and then elsewhere. */
  status(text: string): void {
    if (this.asking) return;
    if (this.stderr.isTTY) {
      this.stderr.write(`\r${shorten(printable(text), (this.stderr.columns || 80) - 1)}\x1b[K`);
      this.statusShown = true;
    } else if (Date.now() - this.loggedAt >= LOGGED_EVERY) {
      this.loggedAt = Date.now();
      this.note(text);
    }
  }

  get canAsk(): boolean {
    return this.stderr.isTTY && this.stdin().isTTY;
  }

  /** The answer to a `hidden` question is not shown as it is typed. */
  async ask(question: string, hidden = false): Promise<string> {
    this.clearStatus();
    this.asking = true;
    const stdin = this.stdin();
    // What was typed or pasted before the question is no answer to it.
    stdin.setRawMode(true).resume();
    await new Promise((resolve) => setTimeout(resolve, 100));
    if (hidden) this.stderr.write(printable(question));
    const prompt = createInterface({ input: stdin, output: hidden ? undefined : this.stderr, terminal: true });
    const closed = new Promise<string>((resolve) => prompt.on('close', () => resolve('')));
    const answer = await Promise.race([prompt.question(printable(question)).catch(() => ''), closed]);
    prompt.close();
    this.asking = false;
    if (hidden) this.stderr.write('\n');
    return hidden ? answer : answer.trim();
  }

  clearStatus(): void {
    if (this.statusShown) this.stderr.write('\r\x1b[K');
    this.statusShown = false;
  }

  async flush(): Promise<void> {
    this.clearStatus();
    await Promise.all([this.stdout, this.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))));
  }

  private write(stream: NodeJS.WriteStream, lines: string[]): void {
    this.clearStatus();
    if (lines.length > 0) stream.write(`${lines.join('\n')}\n`);
  }
}

export function progressBar(fraction: number): string {
  return `[${'#'.repeat(Math.round(fraction * 24)).padEnd(24, '.')}] ${Math.round(fraction * 100)}%`;
}
