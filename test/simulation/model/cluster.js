// A session cluster without high availability, as its REST API shows it. The contract suite holds it to real Flink.
import { Job, programOf } from './job.js';

const CACHED_FOR = 3000;
const [INITIALIZES_IN, DISPOSAL_TAKES] = [100, 100];
const METRICS = ['Source__events.numRecordsOut', 'Source__events.numRecordsOutPerSecond'];

const refusal = (status, text) => Object.assign(new Error(text), { status });
const notFound = (what) => refusal(404, `org.apache.flink.runtime.rest.NotFoundException: ${what} not found`);
const cause = (text) => ({ 'stack-trace': `org.apache.flink.util.FlinkException: ${text}` });

export class Cluster {
  isUp = true;
  mainTakes = 200;
  /** What its configuration shows beside its directories. Null bars that route. */
  settings = {};
  /** Each main() that is running and will ask for a job. */
  mains = new Set();
  #memory = Cluster.#emptyMemory();

  static #emptyMemory() {
    return { jobs: new Map(), jars: new Map(), triggers: new Map(), cache: new Map(), waiting: new Set() };
  }

  /** `observer` is told of each change that a request makes, just before it takes effect. */
  constructor({ name, version, clock, snapshots, directory, newId, observer = {} }) {
    Object.assign(this, { name, version, clock, snapshots, directory, newId, observer });
  }

  get jars() {
    return [...this.#memory.jars.values()];
  }

  get jobs() {
    return [...this.#memory.jobs.values()];
  }

  /** The JobManager dies, with all that it knew. Storage stays as it is. */
  lose(downFor) {
    const { waiting } = this.#memory;
    for (const job of this.jobs) if (job.isLive) job.enter('LOST');
    [this.#memory, this.isUp] = [Cluster.#emptyMemory(), false];
    this.mains.clear();
    for (const cut of waiting) cut();
    this.clock.after(downFor, () => (this.isUp = true));
  }

  /** As Flink's job store does, an hour after their end. */
  forgetEnded() {
    for (const { id, isLive } of this.jobs) if (!isLive) this.#memory.jobs.delete(id);
  }

  /** False if nothing listens. `reply` gets a status and a body, or nothing if the connection is cut. */
  receive({ method, path, body, sender }, reply) {
    if (!this.isUp) return false;
    const { waiting } = this.#memory;
    const cut = () => reply();
    const settle = (work) => {
      try {
        const json = work();
        if (json && waiting.delete(cut)) reply(200, json);
      } catch (error) {
        if (!error.status) throw error;
        if (waiting.delete(cut)) reply(error.status, { errors: [error.message] });
      }
    };
    waiting.add(cut);
    const { pathname, searchParams: query } = new URL(path, 'http://model');
    const words = pathname.split('/').map(decodeURIComponent);
    const isValue = (word, index) => index % 2 === 0 && /[\d._]/.test(word);
    const route = `${method} ${words.map((word, index) => (isValue(word, index) ? '*' : word)).join('/')}`;
    const json = body?.startsWith('{') ? JSON.parse(body) : {};
    settle(() => this.#answer(route, words.filter(isValue), { json, body, query, sender, settle }));
    return true;
  }

  #job(id) {
    const job = this.#memory.jobs.get(id);
    if (!job) throw notFound(`Job ${id}`);
    return job;
  }

  /** Flink answers most routes of a job from a copy that is a few seconds old. */
  #cached(id) {
    const { cache } = this.#memory;
    if (!(cache.get(id)?.until > this.clock.now)) {
      const job = this.#job(id);
      const [detail, statistics, exceptions] = [job.detail(), job.statistics(), [...job.exceptions]];
      cache.set(id, { detail, statistics, exceptions, until: this.clock.now + CACHED_FOR });
    }
    return cache.get(id);
  }

  #answer(route, [id, second], request) {
    const { jars, triggers } = this.#memory;
    const { json, sender } = request;
    switch (route) {
      case 'GET /config':
        return { 'flink-version': this.version, 'refresh-interval': CACHED_FOR, features: { 'web-history': false } };
      case 'GET /overview':
        return { 'flink-version': this.version, taskmanagers: 1, 'slots-total': 24, 'slots-available': 20 };
      case 'GET /jobmanager/config':
        if (!this.settings) throw refusal(403, 'Forbidden');
        this.#memory.mark ??= this.newId(36);
        return [
          ...['savepoints', 'checkpoints'].map((kind) => ({
            key: `state.${kind}.dir`,
            value: `file:${this.directory}/${kind}`,
          })),
          ...Object.entries(this.settings).map(([key, value]) => ({ key, value })),
          { key: 'web.tmpdir', value: `/tmp/flink-web-${this.#memory.mark}` },
        ];
      case 'GET /taskmanagers':
        return {
          taskmanagers: [
            { id: 'tm-1', slotsNumber: 24, freeSlots: 20, timeSinceLastHeartbeat: Math.floor(this.clock.now) },
          ],
        };
      case 'GET /taskmanagers/*':
        return { metrics: { heapUsed: 1, heapMax: 10 } };
      case 'GET /taskmanagers/*/metrics':
      case 'GET /jobmanager/metrics':
      case 'GET /jobs/*/metrics':
        return [];
      case 'GET /jobs/*/vertices/*/subtasks/metrics':
        return this.#job(id).tasksRun ? METRICS.map((name) => ({ id: name, min: 9, max: 9, avg: 9, sum: 9 })) : [];
      case 'GET /jobs/overview':
        return { jobs: this.jobs.map((job) => job.overview()) };
      case 'GET /jobs/*':
        return { ...this.#cached(id).detail, now: Math.floor(this.clock.now) };
      case 'GET /jobs/*/config':
        return { 'execution-config': { 'job-parallelism': this.#job(id).program.parallelism } };
      case 'GET /jobs/*/exceptions':
        return { exceptionHistory: { entries: this.#cached(id).exceptions } };
      case 'GET /jobs/*/checkpoints':
        return this.#cached(id).statistics;
      case 'GET /jobs/*/checkpoints/config':
        return this.#job(id).checkpointSettings();
      case 'PATCH /jobs/*':
        return this.#cancel(this.#job(id), sender);
      case 'POST /jobs/*/stop':
        return this.#take(id, json.drain ? 'drain' : 'stop', json.targetDirectory, request);
      case 'POST /jobs/*/savepoints':
        return this.#take(id, 'savepoint', json['target-directory'], request);
      case 'POST /jobs/*/checkpoints':
        return this.#take(id, 'checkpoint', undefined, request);
      case 'POST /savepoint-disposal':
        return this.#dispose(json['savepoint-path'], sender);
      case 'GET /jobs/*/savepoints/*':
      case 'GET /jobs/*/checkpoints/*':
      case 'GET /savepoint-disposal/*':
        if (!triggers.has(second ?? id)) throw notFound('Operation');
        return triggers.get(second ?? id);
      case 'GET /jars':
        return { files: [...jars.values()] };
      case 'POST /jars/upload':
        return this.#upload(/filename="(.*?)"/.exec(request.body)[1]);
      case 'DELETE /jars/*':
        return jars.delete(id) && {};
      case 'POST /jars/*/plan':
      case 'POST /jars/*/run':
        if (!jars.has(id)) throw refusal(400, `RestHandlerException: Jar file ${id} does not exist`);
        return this.#runMain(route.endsWith('run'), request);
      default:
        throw refusal(404, `Unable to load requested file ${route}.`);
    }
  }

  #upload(name) {
    const id = `${this.newId(32)}_${name}`;
    this.#memory.jars.set(id, { id, name, uploaded: Math.floor(this.clock.now) });
    return { filename: `/uploads/${id}` };
  }

  #cancel(job, sender) {
    if (job.state === 'CANCELED') return {};
    if (!job.isLive) throw refusal(409, `Job cancellation failed because the job has already reached ${job.state}.`);
    this.observer.ending?.(job, 'cancel', sender);
    job.cancel();
    return {};
  }

  /** A trigger id that is known is not acted on again. */
  #trigger(triggerId = this.newId(32), begin) {
    const { triggers } = this.#memory;
    if (!triggers.has(triggerId)) {
      triggers.set(triggerId, { status: { id: 'IN_PROGRESS' } });
      begin((operation) => triggers.set(triggerId, { status: { id: 'COMPLETED' }, operation }));
    }
    return { 'request-id': triggerId };
  }

  #take(id, kind, directory, { json, sender }) {
    return this.#trigger(json.triggerId, (complete) => {
      const job = this.#memory.jobs.get(id);
      if (!job?.isLive) return complete({ 'failure-cause': cause(`Could not find Flink job (${id})`) });
      if (kind === 'stop' || kind === 'drain' || json['cancel-job']) this.observer.ending?.(job, kind, sender);
      job.take(kind, directory, (snapshot, why) => {
        if (snapshot) snapshot.takenBy = sender;
        if (snapshot && json['cancel-job']) job.cancel();
        complete(snapshot ? { location: snapshot.path, checkpointId: snapshot.id } : { 'failure-cause': cause(why) });
      });
    });
  }

  #dispose(path, sender) {
    return this.#trigger(undefined, (complete) => {
      const snapshot = this.snapshots.find(path);
      if (!this.snapshots.hasMetadata(snapshot))
        return complete({ 'failure-cause': cause(`java.io.FileNotFoundException: Cannot find ${path}`) });
      this.observer.disposing?.(snapshot, sender);
      this.snapshots.remove(snapshot);
      this.clock.after(DISPOSAL_TAKES, () => complete({}));
    });
  }

  /** main() goes on when its client has gone, and until it ends, Flink knows nothing of the job. */
  #runMain(starts, { json, sender, settle }) {
    const main = {
      starts,
      sender,
      name: programOf(json).name,
      restores: json.savepointPath && this.snapshots.find(json.savepointPath),
    };
    this.mains.add(main);
    if (starts) this.observer.asking?.(main, this);
    const end = () => {
      const program = programOf(json);
      if (program.option('fail-on') === 'main')
        throw refusal(400, `java.lang.IllegalArgumentException: cannot log in with ${program.option('password')}`);
      return starts ? this.#start(json, program, main) : { plan: program.plan };
    };
    this.clock.after(this.mainTakes, () => this.mains.delete(main) && settle(end));
  }

  #start({ jobId: id = this.newId(32), savepointPath, allowNonRestoredState, ...rest }, program, { restores, sender }) {
    const { jobs } = this.#memory;
    if (jobs.has(id)) throw refusal(400, 'DuplicateJobSubmissionException: Job has already been submitted.');
    const job = new Job(this, id, program, restores || undefined);
    job.claims = Boolean(restores) && JSON.stringify(rest).includes('"CLAIM"');
    jobs.set(id, job);
    const unknown = restores?.operators?.find((each) => !program.plan.nodes.some((node) => node.id === each));
    const problem =
      savepointPath && !this.snapshots.hasMetadata(restores)
        ? `java.io.FileNotFoundException: Cannot find checkpoint or savepoint file/directory '${savepointPath}' on file system 'file'.`
        : unknown && !allowNonRestoredState
          ? `java.lang.IllegalStateException: Cannot map checkpoint/savepoint state for operator ${unknown} to the new program, because the operator is not available in the new program.`
          : undefined;
    if (problem) {
      job.failedToStart = true;
      job.fail(problem, true);
      throw refusal(400, problem);
    }
    this.observer.started?.(job, sender);
    this.clock.after(INITIALIZES_IN, () => job.state === 'INITIALIZING' && job.deploy());
    return { jobid: id };
  }
}
