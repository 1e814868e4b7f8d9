// One run of the test job in the model: a source and a counter, with checkpoints, savepoints and restarts.
import { mkdirSync } from 'node:fs';
import { idOfUid } from '../../../src/flink/operator-ids';

const [STARTS_IN, SNAPSHOT_TAKES, ENDS_IN, RESTARTS_IN] = [300, 200, 100, 1000];
const ENDED = ['FINISHED', 'CANCELED', 'FAILED'];
const TYPES = { checkpoint: 'CHECKPOINT', savepoint: 'SAVEPOINT', stop: 'SYNC_SAVEPOINT', drain: 'SYNC_SAVEPOINT' };

/** What main() makes of a request to plan or run the jar. */
export function programOf({ programArgsList: args = [], parallelism = 1, flinkConfiguration: settings = {} }) {
  const option = (name, fallback) => (args.includes(`--${name}`) ? args[args.indexOf(`--${name}`) + 1] : fallback);
  const [source, count] = [idOfUid('events'), idOfUid(option('uid', 'count'))];
  const nodes = [
    { id: source, description: 'Source: events', parallelism },
    { id: count, description: 'count', parallelism, inputs: [{ id: source, ship_strategy: 'HASH' }] },
  ];
  const name = option('name', 'test');
  return {
    ...{ name, args, parallelism, option, plan: { name, type: 'STREAMING', nodes } },
    interval: Number(option('checkpoint', 500)),
    isRetained: Object.values(settings).includes('RETAIN_ON_CANCELLATION'),
  };
}

export class Job {
  state = 'INITIALIZING';
  tasksRun = false;
  /** Oldest first. */
  snapshots = [];
  exceptions = [];
  #run = 0;
  /** The ways to fail the savepoints and checkpoints that are under way. */
  #underWay = new Set();

  constructor(cluster, id, program, restored) {
    const { now } = cluster.clock;
    Object.assign(this, { cluster, id, program, name: program.name, restored, startedAt: now, changedAt: now });
    this.nextId = (restored?.id ?? 0) + 1;
    mkdirSync(`${cluster.directory}/checkpoints/${id}`, { recursive: true });
  }

  get isLive() {
    return !ENDED.includes(this.state) && this.state !== 'LOST';
  }

  get lastCheckpoint() {
    return this.snapshots.findLast(({ kind }) => kind === 'checkpoint');
  }

  /** Whatever it was about to do in its last state is dropped. */
  enter(state) {
    Object.assign(this, { state, changedAt: this.cluster.clock.now, tasksRun: false });
    this.#run++;
    for (const fail of [this.interrupt, ...this.#underWay]) fail?.('Checkpoint Coordinator is suspending.');
    this.#underWay.clear();
    if (!ENDED.includes(state)) return;
    this.endedAt = this.changedAt;
    if (state === 'FINISHED' || !this.program.isRetained) this.#discard(this.lastCheckpoint);
  }

  #after(delay, act) {
    const run = this.#run;
    this.cluster.clock.after(delay, () => run === this.#run && act());
  }

  fail(stacktrace, isFinal) {
    this.exceptions.unshift({ stacktrace, timestamp: Math.floor(this.cluster.clock.now) });
    this.enter(isFinal ? 'FAILED' : 'RESTARTING');
    if (!isFinal) this.#after(RESTARTS_IN, () => this.deploy());
  }

  deploy() {
    this.enter('RUNNING');
    this.#after(STARTS_IN, () => {
      const from = this.lastCheckpoint ?? this.restored;
      if (from && !this.cluster.snapshots.isWhole(from))
        return this.fail(`java.io.FileNotFoundException: ${from.path}/${from.file} (No such file or directory)`);
      if (this.program.option('throw-at')) return this.fail('java.lang.IllegalStateException: The job is broken.');
      this.tasksRun = true;
      const tick = () =>
        this.#after(this.program.interval, () => (this.take('checkpoint', undefined, () => {}), tick()));
      if (this.program.interval > 0) tick();
    });
  }

  cancel() {
    if (this.state === 'CANCELLING') return;
    this.enter('CANCELLING');
    this.#after(ENDS_IN, () => this.enter('CANCELED'));
  }

  /** Calls `done` with the snapshot, or with why there is none. */
  take(kind, directory, done) {
    const { cluster } = this;
    if (!this.tasksRun || this.interrupt) return done(undefined, 'Not all required tasks are currently running.');
    const [id, at] = [this.nextId++, Math.floor(cluster.clock.now)];
    const path =
      kind === 'checkpoint'
        ? `file:${cluster.directory}/checkpoints/${this.id}/chk-${id}`
        : `${directory ?? `file:${cluster.directory}/savepoints`}/savepoint-${this.id.slice(0, 6)}-${cluster.newId(12)}`;
    const ends = kind === 'stop' || kind === 'drain';
    if (ends) this.interrupt = (why) => ((this.interrupt = undefined), done(undefined, why));
    const fail = (why) => done(undefined, why);
    if (!ends) this.#underWay.add(fail);
    this.#after(SNAPSHOT_TAKES, () => {
      this.#underWay.delete(fail);
      if (kind === 'checkpoint') this.#discard(this.lastCheckpoint ?? (this.claims ? this.restored : undefined));
      // A claimed checkpoint's shared file stays in use for good. Nothing ever deletes one, nor what an aborted checkpoint has left.
      const upload = () => cluster.snapshots.writeFile(`${cluster.directory}/checkpoints/${this.id}/shared`, at);
      if (kind === 'checkpoint' && this.shared === undefined)
        [this.shared] = [(this.claims && this.restored.shared) || upload(), upload()];
      const shared = kind === 'checkpoint' ? this.shared : undefined;
      const operators = this.program.plan.nodes.map((node) => node.id);
      const snapshot = cluster.snapshots.write({ id, at, kind, path, operators, shared, job: this });
      this.snapshots.push(snapshot);
      if (!ends) return done(snapshot);
      this.#after(ENDS_IN, () => {
        this.interrupt = undefined;
        this.enter('FINISHED');
        done(snapshot);
      });
    });
  }

  #discard(checkpoint) {
    if (!checkpoint) return;
    checkpoint.discarded = true;
    this.cluster.snapshots.remove(checkpoint);
  }

  get #times() {
    return { 'start-time': Math.floor(this.startedAt), 'end-time': Math.floor(this.endedAt ?? -1) };
  }

  get #phase() {
    return this.tasksRun ? 'running' : this.state === 'RUNNING' ? 'deploying' : this.state.toLowerCase();
  }

  get #hasGraph() {
    return this.state !== 'INITIALIZING' && !this.failedToStart;
  }

  overview() {
    const total = this.#hasGraph ? 2 * this.program.parallelism : 0;
    const { id: jid, name, state, changedAt } = this;
    const tasks = { running: 0, finished: 0, [this.#phase]: total, total };
    return { jid, name, state, ...this.#times, 'last-modification': Math.floor(changedAt), tasks };
  }

  detail() {
    const { program, state } = this;
    const vertices = program.plan.nodes.map(({ id, description, parallelism }) => ({
      ...{ id, name: description, status: this.#phase.toUpperCase(), parallelism, maxParallelism: 128 },
      ...{ tasks: { [this.#phase.toUpperCase()]: parallelism }, metrics: {}, slotSharingGroupId: 'default' },
    }));
    return {
      ...{ jid: this.id, name: this.name, state, ...this.#times, now: Math.floor(this.cluster.clock.now) },
      timestamps: { [state]: Math.floor(this.changedAt) },
      vertices: this.#hasGraph ? vertices : [],
      plan: this.#hasGraph ? program.plan : {},
    };
  }

  checkpointSettings() {
    const { interval, isRetained } = this.program;
    return {
      ...{ mode: 'exactly_once', interval: interval || 2 ** 63, timeout: 600_000, min_pause: 0, max_concurrent: 1 },
      externalization: { enabled: isRetained, delete_on_cancellation: !isRetained },
      ...{ state_backend: 'HashMapStateBackend', checkpoint_storage: 'FileSystemCheckpointStorage' },
    };
  }

  statistics() {
    const entry = (snapshot) =>
      snapshot && {
        ...{ id: snapshot.id, status: 'COMPLETED', trigger_timestamp: snapshot.at, state_size: 10 },
        ...{ is_savepoint: snapshot.kind !== 'checkpoint', checkpoint_type: TYPES[snapshot.kind] },
        ...{ num_acknowledged_subtasks: 2, num_subtasks: 2, external_path: snapshot.path },
        discarded: snapshot.discarded ?? false,
      };
    const restored = this.#hasGraph ? this.restored : undefined;
    return {
      counts: { completed: this.snapshots.length, failed: 0, restored: restored ? 1 : 0 },
      history: this.snapshots.slice(-10).map(entry),
      latest: {
        completed: entry(this.lastCheckpoint),
        savepoint: entry(this.snapshots.findLast(({ kind }) => kind !== 'checkpoint')),
        restored: restored && {
          ...{ id: restored.id, restore_timestamp: Math.floor(this.startedAt) },
          ...{ is_savepoint: !this.claims, external_path: restored.path },
        },
      },
    };
  }
}
