import pty, { type IPty } from '@lydell/node-pty';
import xterm, { type Terminal } from '@xterm/headless';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Environment } from '../../src/host/directories';

export const KEYS: Record<string, string> = {
  enter: '\r',
  esc: '\x1b',
  tab: '\t',
  up: '\x1b[A',
  down: '\x1b[B',
  right: '\x1b[C',
  space: ' ',
  clear: '\x15',
};

export type Wanted = string | RegExp;

export interface DeckOptions {
  env: Environment;
  cwd: string;
  columns?: number;
  rows?: number;
}

interface WizardAnswers {
  jar?: string;
  script?: string;
  entryClass?: string;
  args?: string;
  restore?: string;
}

/** The built program in a real pty, seen through a real terminal emulator. */
export class Deck {
  /** Everything that the program has written. */
  output = '';
  terminal: Terminal;
  pty: IPty;
  status?: number;
  exited: Promise<number>;

  constructor([file, ...args]: string[], { env, cwd, columns = 120, rows = 32 }: DeckOptions) {
    this.terminal = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true });
    const defined = Object.fromEntries(Object.entries(env).filter(([, value]) => value !== undefined));
    this.pty = pty.spawn(file!, args, { name: env.TERM, cols: columns, rows, env: defined, cwd });
    this.pty.onData((data) => {
      this.output += data;
      this.terminal.write(data);
    });
    this.terminal.onData((answer) => this.status === undefined && this.pty.write(answer));
    this.exited = new Promise((resolve) =>
      this.pty.onExit(({ exitCode }) => this.terminal.write('', () => resolve((this.status = exitCode)))),
    );
  }

  get screen() {
    const { active } = this.terminal.buffer;
    const lines = Array.from({ length: active.length }, (_, row) => active.getLine(row)!);
    return lines.map((line, row) => (row > 0 && !line.isWrapped ? '\n' : '') + line.translateToString(true)).join('');
  }

  shows(wanted: Wanted) {
    return typeof wanted === 'string' ? this.screen.includes(wanted) : wanted.test(this.screen);
  }

  async #waitFor(condition: () => boolean, what: Wanted) {
    for (const deadline = Date.now() + 60_000; !condition(); await sleep(10)) {
      const over = this.status !== undefined || Date.now() > deadline;
      if (over && !condition()) throw new Error(`Never saw ${what}. The screen:\n${this.screen}`);
    }
  }

  see(wanted: Wanted) {
    return this.#waitFor(() => this.shows(wanted), wanted);
  }

  seeGone(unwanted: Wanted) {
    return this.#waitFor(() => !this.shows(unwanted), `the end of ${unwanted}`);
  }

  /** Presses a named key or types a text, and then waits for what that should show. */
  async press(key: string, then?: Wanted) {
    this.pty.write(KEYS[key] ?? key);
    if (then) await this.see(then);
  }

  paste(text: string) {
    this.pty.write(`\x1b[200~${text}\x1b[201~`);
  }

  resize(columns: number, rows: number) {
    this.terminal.resize(columns, rows);
    this.pty.resize(columns, rows);
  }

  /** Filters the job list down to the live job of that name, and selects it. */
  async select(name: string) {
    await this.see('1 Jobs');
    await this.press(`1/${KEYS.clear}${name} running`, new RegExp(`Jobs \\(1 of \\d+\\).*/${name} running`));
    await this.press('enter', new RegExp(`▸ ${name} +RUNNING[^]*\\? help`));
  }

  /** Answers a dialog as a person would: after reading it, which the console insists on. */
  async confirm(answer: string) {
    const typed = answer !== 'y' && answer !== 'enter';
    const prompt = typed ? `Type ${answer} and press Enter:` : answer === 'y' ? /│ y \w+/ : /│ Enter \w+/;
    await this.see(prompt);
    if (typed) await this.press(answer, `${prompt} ${answer}`);
    await sleep(answer === 'enter' ? 750 : 200);
    await this.press(typed ? 'enter' : answer);
    await this.seeGone(prompt);
  }

  /** Goes through the wizard as far as its review. */
  async fillWizard({ jar, script, entryClass = '', args = '', restore }: WizardAnswers) {
    await this.press('n', 'Jar ›');
    if (script) await this.press(`${KEYS.clear}${script}\r`, '▸ Parallelism');
    else {
      await this.press(`${KEYS.clear}${jar}\r`, 'Entry class ›');
      await this.press(`${KEYS.clear}${entryClass}\r`, '▸ Arguments');
      await this.press('clear');
      this.paste(args);
      await this.press('enter', '▸ Parallelism');
    }
    await this.press('enter', 'Restore from ›');
    if (restore) await this.press(`${KEYS.clear}${restore}\r`, /Allow non-restored state|Enter\s+again/);
    if (restore && !this.screen.includes('Allow non-restored state'))
      await this.press('enter', 'Allow non-restored state');
    await this.press(restore ? 'enter' : `${KEYS.clear}${KEYS.down}\r`, /State +\S+/);
  }

  async kill(signal = 'SIGKILL') {
    if (this.status === undefined) this.pty.kill(signal);
    await this.exited;
  }
}
