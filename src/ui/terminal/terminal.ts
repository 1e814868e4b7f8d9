import { spawnSync } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Environment } from '../../host/directories';
import { speaksUtf8 } from './ascii';
import { FrameDiff } from './frame-diff';
import type { Keyboard } from './keyboard';
import { Pacer } from './pacer';

// The alternate screen, no cursor, no wrapping at the margin, and bracketed paste.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h';
const LEAVE = '\x1b[m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l';

// What another program may have left on: a scroll region, line drawing, the keypad, the mouse, focus and key reports.
const RESET = '\x18\x1b7\x1b[r\x1b8\x1b[m\x0f\x1b(B\x1b>\x1b[?1;1000;1002;1003;1004;1006l\x1b[4l\x1b[<u\x1b[>4m';

function stty(settings: string): string {
  const { error, stdout } = spawnSync('stty', [settings], { stdio: ['inherit', 'pipe', 'ignore'], encoding: 'utf8' });
  return error ? '' : stdout.trim();
}

/** What the console may ask of the terminal beyond drawing. */
export interface TerminalControls {
  copy(text: string): void;
  bell(): void;
  suspend(): void;
  redraw(): void;
  /** Another program has the terminal during `work`. If it `waits`, what it has printed stays until a key is pressed. */
  lend<T>(work: () => Promise<T>, waits: (result: T) => boolean): Promise<T>;
}

/** Owns the real terminal. Ink takes this for its stdout, and writes each whole frame to it. */
export class Terminal extends EventEmitter implements TerminalControls {
  private readonly diff: FrameDiff;
  private frame = '';
  private readonly pacer = new Pacer();
  private scheduled = false;
  private heldBack?: NodeJS.Timeout;
  private leaving = false;
  private active = false;
  isLent = false;

  constructor(
    private readonly stdin: NodeJS.ReadStream,
    private readonly stdout: NodeJS.WriteStream,
    private readonly keyboard: Keyboard,
    env: Environment,
  ) {
    super();
    this.diff = new FrameDiff(!speaksUtf8(env));
  }

  // A pty that nobody has sized reports zero.
  get columns(): number {
    return this.stdout.columns || 80;
  }

  get rows(): number {
    return this.stdout.rows || 24;
  }

  write(frame: string, done?: () => void): boolean {
    // Ink also writes empty strings, to learn when its output is through.
    if (frame !== '') this.frame = frame;
    this.schedule();
    done?.();
    return true;
  }

  open(onHangUp: () => void): void {
    this.stdin.on('data', this.onData).on('end', onHangUp).on('error', onHangUp);
    this.stdout.on('resize', this.onResize);
    process.on('exit', this.leave).on('SIGTSTP', this.onStop).on('SIGCONT', this.onContinue);
    this.enter();
  }

  async close(): Promise<void> {
    this.isLent = false;
    await this.settle();
    this.leave();
    this.stdin.off('data', this.onData);
    this.stdout.off('resize', this.onResize);
    process.off('exit', this.leave).off('SIGTSTP', this.onStop).off('SIGCONT', this.onContinue);
  }

  /** OSC 52, which works through SSH; tmux passes it on with set-clipboard. */
  copy(text: string): void {
    this.stdout.write(`\x1b]52;c;${Buffer.from(text).toString('base64')}\x07`);
  }

  bell(): void {
    this.stdout.write('\x07');
  }

  suspend(): void {
    if (!this.leaving) void this.settle().then(() => this.stop());
  }

  async lend<T>(work: () => Promise<T>, waits: (result: T) => boolean): Promise<T> {
    if (this.leaving) throw new Error('the terminal is in use');
    await this.settle();
    this.leave();
    this.isLent = true;
    // A signal may end the console meanwhile.
    const isStillLent = (): boolean => this.isLent;
    const settings = stty('-g');
    try {
      const result = await work().finally(() => {
        stty(settings);
        this.stdout.write(RESET);
      });
      if (!isStillLent() || !waits(result)) return result;
      this.stdout.write('\nPress any key to go back to flinkdeck.');
      await once(this.stdin.setRawMode(true).resume(), 'data');
      this.stdout.write('\r\x1b[K');
      return result;
    } finally {
      if (isStillLent()) this.takeBack();
    }
  }

  /** Stops drawing and taking keys, and waits for what the terminal has yet to answer. */
  private async settle(): Promise<void> {
    this.leaving = true;
    while (this.pacer.expectsAnswer) await sleep(5);
  }

  private stop(): void {
    this.leave();
    process.off('SIGTSTP', this.onStop);
    // The whole job, as the terminal itself would signal it: npm may be our parent.
    process.kill(0, 'SIGTSTP');
    // This runs once we are continued, or at once where no shell controls jobs and the signal is discarded.
    process.on('SIGTSTP', this.onStop);
    this.enter();
  }

  redraw(): void {
    if (this.active) this.stdout.write(this.diff.clear() + this.diff.update(this.frame));
  }

  private enter(): void {
    this.active = true;
    this.leaving = false;
    // The shell has changed the mode behind Node's back, and Node skips a change that it thinks needless.
    this.stdin.setRawMode(false).setRawMode(true).resume();
    this.stdout.write(ENTER);
    this.redraw();
  }

  private readonly leave = (): void => {
    if (!this.active) return;
    this.active = false;
    this.stdout.write(LEAVE);
    this.stdin.setRawMode(false).pause();
  };

  private schedule(): void {
    if (!this.scheduled) setImmediate(() => this.paint());
    this.scheduled = true;
  }

  private paint(): void {
    this.scheduled = false;
    clearTimeout(this.heldBack);
    if (!this.active || this.leaving) return;
    const { delay } = this.pacer;
    this.heldBack = delay > 0 ? setTimeout(() => this.paint(), delay) : undefined;
    const bytes = this.heldBack ? '' : this.diff.update(this.frame);
    if (bytes) this.pacer.send(bytes, (text) => this.stdout.write(text));
  }

  private readonly onData = (data: Buffer): void => {
    const keys = this.pacer.receive(data);
    if (keys !== data) this.schedule();
    if (keys.length > 0 && !this.leaving) this.keyboard.feed(keys);
  };
  private readonly onStop = (): void => (this.isLent ? void process.kill(process.pid, 'SIGSTOP') : this.suspend());

  private readonly onContinue = (): void => (this.isLent ? undefined : this.takeBack());

  private takeBack(): void {
    this.isLent = false;
    this.enter();
    // The window may have been resized meanwhile; this has Node measure it again.
    process.kill(process.pid, 'SIGWINCH');
  }

  private readonly onResize = (): void => {
    this.frame = '';
    this.redraw();
    this.emit('resize');
  };
}
