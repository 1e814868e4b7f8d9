// One run of the real program. It gets a fresh copy of its code, and is handed its clock, network, files, ids and identity.
import { build } from 'esbuild';
import crypto from 'node:crypto';
import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import os from 'node:os';
import { Readable, Writable } from 'node:stream';
import { BUNDLE } from '../../scripts/bundle.js';
import { filesOf } from './files.js';

/** Node's modules that reach nothing outside the process. Of any other, a process gets a simulated one or an empty one. */
const PURE = /^(assert|buffer|events|path|readline\/promises|stream(\/promises)?|string_decoder|url|util|zlib)$/;
const realModule = (name) => (PURE.test(name) ? createRequire(import.meta.url)(name) : {});
const GLOBALS = [
  'module',
  'require',
  'process',
  'Date',
  'performance',
  'setTimeout',
  'setInterval',
  'setImmediate',
  'clearTimeout',
  'clearInterval',
];
const ONE_WAY = 5;

/** `plugins` may change the source on its way in. The console and the AWS client are left out. */
export async function compileProgram(plugins = [], options = {}) {
  const outside = (bundler) => {
    bundler.onResolve({ filter: /^\.(\.\/flink\/http)?\/dispatcher$/ }, () => ({ path: 'network', external: true }));
    bundler.onResolve({ filter: /\/ui\/|^@aws-sdk\// }, ({ path }) => ({ path, external: true }));
  };
  const { outputFiles } = await build({
    ...BUNDLE,
    plugins: [{ name: 'outside', setup: outside }, ...plugins, ...BUNDLE.plugins],
    format: 'cjs',
    supported: { 'dynamic-import': false },
    minify: false,
    write: false,
    outdir: 'unused',
    logLevel: 'error',
    ...options,
  });
  return new Function(...GLOBALS, outputFiles[0].text);
}

const failure = (code) => Object.assign(new Error(code), { code });

export class Process {
  isAlive = true;
  stdout = '';
  stderr = '';
  #points = 0;

  /** A `fault` is `{ kind, at, among }`: what happens at the so-manyth point, among all points or those of changes. */
  constructor(world, host, words, fault) {
    Object.assign(this, { world, clock: world.clock, host, words, fault, startedAt: world.clock.now });
    this.pid = host.processes.push(this);
    this.files = filesOf(this);
  }

  start(program) {
    const globals = this.#globals();
    program(...GLOBALS.map((name) => globals[name]));
    return this;
  }

  after(delay, act) {
    return this.clock.after(delay, () => this.isAlive && act());
  }

  /** Each side of a journal entry or a request is a point at which the fault may come. Returns its kind if it does. */
  reach(point, isChange, isRequest = false) {
    const { fault } = this;
    if (!fault || !this.isAlive || (fault.among === 'changes' && !isChange)) return undefined;
    if (fault.kind === 'loss' && !isRequest) return undefined;
    if (!(typeof fault.at === 'number' ? this.#points++ === fault.at : fault.at.test(point))) return undefined;
    this.fault = undefined;
    this.world.noteFault(`${this.name} ${fault.kind === 'kill' ? 'is killed' : 'loses its connection'} ${point}`);
    if (fault.kind === 'kill') this.#end(null);
    return fault.kind;
  }

  kill() {
    this.#end(null);
  }

  get name() {
    return `${this.host.user} #${this.pid}`;
  }

  #end(status) {
    if (!this.isAlive) return;
    Object.assign(this, { isAlive: false, status });
    this.after = () => () => {};
    queueMicrotask(this.files.closeAll);
    this.world.noteEnd(this);
  }

  async #request({ origin, path, method, body }) {
    const text = body instanceof Readable ? Buffer.concat(await body.toArray()).toString('latin1') : body;
    const what = `${method} ${path.replace(/[\da-f-]{32,}[^/]*/g, '…')}`;
    const isLost = (point) => this.reach(point, method !== 'GET', true) !== undefined;
    return new Promise((resolve, reject) => {
      const fail = (code) => this.after(ONE_WAY, () => reject(failure(code)));
      const answer = (statusCode, json) =>
        this.after(ONE_WAY, () =>
          resolve({ statusCode, headers: {}, body: Readable.from([Buffer.from(JSON.stringify(json))]) }),
        );
      if (!this.isAlive) return;
      if (isLost(`before ${what}`)) return fail('ECONNRESET');
      // What has been sent arrives, whatever becomes of its sender.
      this.clock.after(ONE_WAY, () => {
        let [reply, isCut] = [undefined, true];
        const pass = (...args) => (isCut ? (reply = args) : args[0] ? answer(...args) : fail('ECONNRESET'));
        if (!this.world.clusterAt(origin).receive({ method, path, body: text, sender: this }, pass))
          return fail('ECONNREFUSED');
        if (isLost(`after ${what}`)) return fail('ECONNRESET');
        isCut = false;
        if (reply) pass(...reply);
      });
    });
  }

  /** `kubectl proxy`, which is ready at once. */
  #tunnel() {
    const child = Object.assign(new EventEmitter(), {
      stdout: new EventEmitter(),
      stderr: new EventEmitter(),
      kill() {},
    });
    this.after(ONE_WAY, () => child.stdout.emit('data'));
    return child;
  }

  #modules() {
    const { world, host } = this;
    const sleep = (delay, value) => new Promise((resolve) => this.after(delay, () => resolve(value)));
    const randomBytes = (length) => Buffer.from(world.newId(2 * length), 'hex');
    return {
      fs: this.files.sync,
      'fs/promises': this.files.promises,
      'timers/promises': { setTimeout: sleep, setImmediate: () => sleep(0) },
      crypto: {
        createHash: crypto.createHash,
        scryptSync: (text, salt, length) => crypto.scryptSync(text, salt, length, { N: 2 }),
        randomBytes,
        randomUUID: () => world.newId(32),
      },
      child_process: { spawnSync: () => ({ status: 1 }), spawn: () => this.#tunnel() },
      readline: { createInterface: () => new EventEmitter() },
      os: {
        ...os,
        tmpdir: () => host.home,
        hostname: () => host.name,
        homedir: () => host.home,
        userInfo: () => ({ username: host.user }),
      },
      v8: { setFlagsFromString() {} },
      'dns/promises': { lookup: async (address) => [{ address }] },
      network: { createDispatcher: async () => ({ request: (options) => this.#request(options), destroy() {} }) },
    };
  }

  #globals() {
    const { clock, host } = this;
    const modules = this.#modules();
    const stream = (name) =>
      new Writable({
        write: (data, _, done) => {
          if (this.isAlive) this[name] += data;
          done();
        },
      });
    const timer =
      (repeats) =>
      (act, delay = 0, ...args) => {
        const handle = { unref: () => handle };
        const arm = () => (handle.cancel = this.after(delay, () => (repeats && arm(), act(...args))));
        arm();
        return handle;
      };
    const clear = (handle) => handle?.cancel();
    const globals = {
      module: {},
      require: (given) => {
        const name = given.replace(/^node:/, '');
        return modules[name] ?? realModule(name);
      },
      process: {
        ...{ argv: ['node', 'flinkdeck', ...this.words], env: { ...host.env }, pid: this.pid },
        ...{ stdout: stream('stdout'), stderr: stream('stderr'), stdin: {}, on() {}, once() {} },
        ...{ versions: process.versions, platform: process.platform, nextTick: process.nextTick },
        exit: (status) => this.#end(status),
        uptime: () => clock.now / 1000,
        kill(pid) {
          if (!host.processes[pid - 1]?.isAlive) throw failure('ESRCH');
          return true;
        },
      },
      Date: class extends Date {
        static now = () => Math.floor(clock.now);
        constructor(time = clock.now) {
          super(time);
        }
      },
      performance: { now: () => clock.now },
      setTimeout: timer(false),
      setInterval: timer(true),
      setImmediate: (act, ...args) => timer(false)(act, 0, ...args),
      clearTimeout: clear,
      clearInterval: clear,
    };
    modules.process = globals.process;
    return globals;
  }
}
