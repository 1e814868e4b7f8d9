// Two clusters, their storage, and one user or two with a team.
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { zipOf } from '../support/zip.js';
import { Clock, START } from './clock.js';
import { Cluster } from './model/cluster.js';
import { Operator } from './model/operator.js';
import { Snapshots } from './model/snapshots.js';
import { Process } from './process.js';
import { Rules, SECRET } from './rules.js';

const ADDRESSES = { a: 'http://127.0.0.1:8081', b: 'http://127.0.0.1:8082' };
const LONGEST_COMMAND = 20 * 60_000;

export class World {
  clock = new Clock();
  snapshots = new Snapshots();
  directory = mkdtempSync(join(tmpdir(), 'flinkdeck-world-'));
  rules = new Rules(this);
  faults = 0;
  #story = [];
  #ids = 0;

  constructor(program, { hasTeam = false, version = '1.20.5', isManaged = false } = {}) {
    this.isManaged = isManaged;
    const { clock, snapshots, directory, rules: observer } = this;
    const cluster = (name) =>
      new Cluster({ name, version, clock, snapshots, observer, directory: join(directory, name), newId: this.newId });
    this.code = program;
    this.clusters = { a: cluster('a'), b: cluster('b') };
    this.team = hasTeam ? join(directory, 'team') : undefined;
    if (this.team) mkdirSync(this.team, { mode: 0o770 });
    this.hosts = (hasTeam ? ['ann', 'bob'] : ['ann']).map((user) => this.#addHost(user));
  }

  #addHost(user) {
    const home = join(this.directory, user);
    const place = (name) =>
      name === 'a' && this.isManaged ? 'kubernetes: { context: lab, namespace: flink }' : `url: "${ADDRESSES[name]}"`;
    const context = (name) => `  ${name}: { ${place(name)}${this.team ? `, team: ${this.team}` : ''} }`;
    mkdirSync(join(home, '.config/flinkdeck'), { recursive: true });
    writeFileSync(join(home, '.config/flinkdeck/config.yaml'), `contexts:\n${context('a')}\n${context('b')}\n`);
    return { user, name: `${user}-host`, home, env: { HOME: home, FLINKDECK_SECRET_PASSWORD: SECRET }, processes: [] };
  }

  newId = (length) => `1${createHash('sha256').update(String(this.#ids++)).digest('hex')}`.slice(0, length);

  jar(build, time = 0) {
    const file = join(this.directory, `shop-${build}.jar`);
    writeFileSync(file, zipOf({ 'Shop.class': `build ${build}` }, time));
    return file;
  }

  /** The build as the job's own start takes it: the Kubernetes operator reads no file of this host. */
  program(build) {
    return this.isManaged ? `https://127.0.0.1/shop-${build}.jar` : this.jar(build);
  }

  /** JSON is YAML too. */
  jobFile(jobs) {
    const file = join(this.directory, `jobs-${this.newId(6)}.yaml`);
    writeFileSync(file, JSON.stringify({ jobs }, null, 2));
    return file;
  }

  /** A host that has nothing but its configuration, as in CI. Returns its number. */
  addRunner() {
    return this.hosts.push(this.#addHost(`ci${this.hosts.length}`)) - 1;
  }

  /** Starts "shop" on the cluster `a`. */
  async open(args, settings) {
    if (this.isManaged)
      this.operator = new Operator(this.clusters.a, { jarURI: this.program(1), args, parallelism: 2 }, settings);
    else
      await this.run([
        'run',
        '--context',
        'a',
        '-d',
        '-p',
        '2',
        ...Object.entries(settings).map((pair) => `-D${pair.join('=')}`),
        this.jar(1),
        ...args,
      ]);
    await this.clock.pass(10_000);
  }

  clusterAt(origin) {
    return (
      (origin === 'http://localhost' && this.operator) ||
      Object.values(this.clusters).find(({ name }) => ADDRESSES[name] === origin)
    );
  }

  /** The text of the files that a user's commands read: their journal, and their team's record. */
  recordOf({ home }) {
    const read = (directory, isWanted) =>
      readdirSync(directory, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile() && isWanted(entry.name))
        .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8'));
    const shared = this.team ? read(this.team, (name) => !name.startsWith('.')) : [];
    return [...read(home, (name) => name === 'journal.jsonl'), ...shared].join('\n');
  }

  /** `isAdvised` is for a command that flinkdeck has recommended: what it names is then not the user's choice. */
  start(words, { who = 0, fault, isAdvised = false } = {}) {
    const proc = Object.assign(new Process(this, this.hosts[who % this.hosts.length], words, fault), { isAdvised });
    this.tell(`${proc.name}: flinkdeck ${words.join(' ')}`);
    this.rules.beginning(proc);
    return proc.start(proc.host.code ?? this.code);
  }

  async finish(...procs) {
    const isOver = () => this.rules.broken.length > 0 || procs.every(({ isAlive }) => !isAlive);
    if (!(await this.clock.runUntil(isOver, LONGEST_COMMAND))) this.rules.break('progress', 'a command never ends');
  }

  async run(words, options) {
    const proc = this.start(words, options);
    await this.finish(proc);
    return proc;
  }

  loseJobManager(name, downFor = 5000) {
    this.noteFault(`the JobManager of ${name} is lost`);
    this.clusters[name].lose(downFor);
  }

  loseFile(snapshot) {
    this.noteFault(`a file of ${snapshot.path} vanishes`);
    snapshot.brokenAt ??= this.clock.now;
    this.snapshots.loseFile(snapshot);
  }

  noteFault(text) {
    this.faults++;
    this.tell(text);
  }

  noteEnd(proc) {
    const said = (proc.stdout + proc.stderr).split('\n').filter((line) => line && !/^Cluster: |, \d+[sm]$/.test(line));
    if (proc.status !== null) this.tell([`${proc.name} exits with ${proc.status}`, ...said].join('\n            | '));
    this.rules.ended(proc);
  }

  tell(text) {
    this.#story.push(`${((this.clock.now - START) / 1000).toFixed(1).padStart(7)} s  ${text}`);
  }

  get story() {
    return this.#story.join('\n').replaceAll(this.directory, '');
  }

  stop() {
    for (const { processes } of this.hosts) for (const proc of processes) proc.files.closeAll();
    rmSync(this.directory, { recursive: true, force: true });
  }
}
