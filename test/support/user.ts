import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { directoriesFor, type Environment } from '../../src/host/directories';
import { Deck, type DeckOptions } from './deck';
import { NO_CLOUD } from './no-cloud';
import { killTree } from './processes';

export const PROGRAM = fileURLToPath(new URL('../../bin/flinkdeck.js', import.meta.url));

interface StartOptions {
  env?: Environment;
  program?: string[];
}

/** Someone with a home directory of their own, who runs the built program. */
export class User {
  home = mkdtempSync(join(tmpdir(), 'flinkdeck-user-'));
  journalFile = join(this.home, '.local/state/flinkdeck/journal.jsonl');
  env: Environment = {
    PATH: process.env.PATH,
    JAVA_HOME: process.env.JAVA_HOME,
    HOME: this.home,
    XDG_CACHE_HOME: dirname(directoriesFor(process.env).cache),
    JVM_ARGS: `-Djava.io.tmpdir=${this.home} -XX:TieredStopAtLevel=1`,
    LANG: 'C.UTF-8',
    TERM: 'xterm-256color',
    ...NO_CLOUD,
  };
  program = [process.execPath, PROGRAM];
  #children = new Set<ChildProcess>();
  #decks: Deck[] = [];

  /** `url` becomes the current context. */
  constructor(url?: string) {
    if (url) this.useCluster(url);
  }

  useCluster(url: string, more = '') {
    this.configure(`current: test\n${more}\ncontexts:\n  test: { url: "${url}" }\n`);
  }

  configure(text: string) {
    return this.write('.config/flinkdeck/config.yaml', text);
  }

  path(name: string) {
    return join(this.home, name);
  }

  write(name: string, content: string | Buffer = '') {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content);
    return this.path(name);
  }

  read(name: string) {
    return existsSync(this.path(name)) ? readFileSync(this.path(name), 'utf8') : '';
  }

  /** A file that the test job waits on, and the way to let it go on. */
  hold(name = 'hold') {
    const file = this.write(name);
    return { file, release: () => rmSync(file, { force: true }) };
  }

  /** The counts that the test job has reported as `saved` or `restored`. */
  counts(what: 'saved' | 'restored', name = 'report') {
    return [...this.read(name).matchAll(new RegExp(`^${what} (\\d+)$`, 'gm'))].map((match) => Number(match[1]));
  }

  start(args: string[], { env, program = this.program }: StartOptions = {}) {
    const child = spawn(program[0]!, [...program.slice(1), ...args], {
      env: { ...this.env, ...env },
      cwd: this.home,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const result = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'] as const)
      child[stream].setEncoding('utf8').on('data', (text: string) => (result[stream] += text));
    child.on('exit', () => this.#children.delete(child));
    if (child.pid) this.#children.add(child);
    const ended = new Promise<typeof result & { status: number | null }>((resolve) =>
      child.on('close', (status) => resolve({ ...result, status })),
    );
    return { child, result, ended };
  }

  run(...args: string[]) {
    return this.start(args).ended;
  }

  /** Runs a command with --json, and returns its items; the status and standard error ride along. */
  async json<Item>(command: string, ...args: string[]) {
    const { stdout, status, stderr } = await this.run(command, '--json', ...args);
    if (!stdout) throw new Error(`${command} printed nothing, and ended with ${status}: ${stderr}`);
    const items = JSON.parse(stdout) as Item[] & { status: number | null; stderr: string };
    return Object.defineProperties(items, { status: { value: status }, stderr: { value: stderr } });
  }

  open(args: string[] = [], { program = this.program, env, ...size }: StartOptions & Partial<DeckOptions> = {}) {
    const deck = new Deck([...program, ...args], { env: { ...this.env, ...env }, cwd: this.home, ...size });
    this.#decks.push(deck);
    return deck;
  }

  async leave() {
    for (const { pid } of this.#children) killTree(pid!);
    for (const { pty, status } of this.#decks) if (status === undefined) killTree(pty.pid);
    await Promise.all(this.#decks.map(({ exited }) => exited));
    // A job may still write here. `rm` empties the directory again on each try, which `rmSync` does not.
    await rm(this.home, { recursive: true, force: true, maxRetries: 10 });
  }
}
