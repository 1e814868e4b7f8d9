import { CUT_SHORT, Fields, Malformed, Unsupported } from './fields';

/** A run of bytes in `_metadata`. */
export interface Extent {
  at: number;
  length: number;
}

export type ReadRange = (start: number, length: number) => Promise<Buffer>;

const WINDOW = 4 * 1024 * 1024;
/** More than any run of fields between two calls of `ready`, which holds three texts at most. */
const AHEAD = 256 * 1024;

/** Over the whole file: its subtasks, states and files. Each is kept in memory. */
const MOST_ENTRIES = 1_000_000;

/** Walks a file of any size through a window. State that lies in the file is stepped over, and never held. */
export class Cursor extends Fields {
  private start = 0;
  private entries = 0;

  constructor(
    private readonly read: ReadRange,
    private readonly length: number,
  ) {
    super(Buffer.alloc(0));
  }

  override get left(): number {
    return this.length - this.position;
  }

  private get position(): number {
    return this.start + this.offset;
  }

  /** Call this after each `skip`, and in each turn of a loop. */
  async ready(): Promise<void> {
    if (this.data.length - this.offset >= Math.min(AHEAD, this.left)) return;
    const { position } = this;
    this.data = await this.read(position, Math.min(WINDOW, this.left));
    [this.start, this.offset] = [position, 0];
  }

  /** A count of things that take at least `each` bytes, which the rest of the file must be able to hold. */
  count(each: number): number {
    return this.admit(this.length32(each));
  }

  /** Call this before so many entries are read. */
  admit(count: number): number {
    this.entries += count;
    if (this.entries > MOST_ENTRIES)
      throw new Unsupported(`it has more than ${MOST_ENTRIES} subtasks, states and files, which is flinkdeck's limit`);
    return count;
  }

  private length32(each: number): number {
    const count = this.i32();
    if (count < 0) throw new Malformed('it holds a negative count');
    if (count * each > this.left) throw new Malformed(CUT_SHORT);
    return count;
  }

  /** Steps over a counted run of items of that size, and says where it was. */
  async skip(each: number): Promise<Extent> {
    const length = this.length32(each) * each;
    const at = this.position;
    this.offset += length;
    await this.ready();
    return { at, length };
  }
}
