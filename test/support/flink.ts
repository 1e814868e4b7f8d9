// A real Flink, started by the sandbox's own code and questioned without any of flinkdeck's.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, openAsBlob } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { directoriesFor } from '../../src/host/directories';
import { isAlive } from '../../src/host/processes';
import { installFlink } from '../../src/sandbox/install';
import { buildJobJar } from '../../src/sandbox/java';
import {
  awaitDaemons,
  type ClusterLayout,
  configureCluster,
  type Daemon,
  freePort,
  type Role,
  startDaemon,
  stopDaemons,
} from '../../src/sandbox/local-cluster';
import type { Replies, Route } from './replies';

export type Settings = ClusterLayout['settings'];
export type JobOptions = Record<string, string | number | boolean | (string | number)[]>;

/** What the global setup hands to the tests of each cluster. */
export interface ClusterDescription {
  version: string;
  layout: ClusterLayout;
  jar: string;
  url: string;
  gateway?: string;
}

/** For a JobManager that a test kills: its jobs are not started again before its heartbeat has timed out. */
export const QUICK_TO_MISS = { 'heartbeat.interval': 2000, 'heartbeat.timeout': 20_000 };

const ENDED = ['FINISHED', 'CANCELED', 'FAILED'];

// The daemons are detached, so an interrupted test run would leave them behind.
const launched: Daemon[] = [];
process.on('exit', () => launched.filter(isAlive).forEach(({ pid }) => process.kill(pid, 'SIGKILL')));

export const onDisk = (path: string) => path.replace(/^file:(\/\/)?/, '');
export const aStateFileOf = (snapshot: string) =>
  join(
    onDisk(snapshot),
    readdirSync(onDisk(snapshot)).find((name) => name !== '_metadata')!,
  );
export const isOnDisk = (path: string) => existsSync(join(onDisk(path), '_metadata'));
export const jobArguments = (options: JobOptions) =>
  Object.entries(options).flatMap(([name, value]) => [value].flat().flatMap((each) => [`--${name}`, String(each)]));

export async function until<Found>(
  what: string,
  look: () => Found | false | undefined | Promise<Found | false | undefined>,
) {
  for (const deadline = Date.now() + 120_000; Date.now() < deadline; await sleep(100)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${what}`);
}

/** Installs and configures a cluster, and builds the test job; nothing runs yet. */
export async function layOutFlink(version: string, settings: Settings = {}, slots = 24, home?: string) {
  home ??= await installFlink(version, directoriesFor(process.env).cache, process.env, () => {});
  const directory = mkdtempSync(join(tmpdir(), 'flinkdeck-flink-'));
  const layout: ClusterLayout = { home, directory, restPort: await freePort(), slots, settings };
  await configureCluster(layout);
  const jar = join(directory, 'test.jar');
  const source = readFileSync(new URL('TestJob.java', import.meta.url), 'utf8');
  await buildJobJar({ className: 'TestJob', source }, home, jar, process.env);
  return new Flink({ version, layout, jar, url: `http://127.0.0.1:${layout.restPort}` });
}

export async function startFlink(version: string, settings?: Settings, slots?: number) {
  const flink = await layOutFlink(version, settings, slots);
  await flink.start('jobmanager', 'taskmanager');
  return flink;
}

export class Flink {
  declare version: string;
  declare layout: ClusterLayout;
  declare jar: string;
  declare url: string;
  declare description: ClusterDescription;
  declare jarId?: string;
  daemons: Daemon[] = [];

  /** One that is only questioned needs no more than its address. */
  constructor(description: Pick<ClusterDescription, 'url'> & Partial<ClusterDescription>) {
    Object.assign(this, description, { description });
  }

  get savepointDirectory() {
    return join(this.layout.directory, 'savepoints');
  }

  launch(role: Role | 'sql-gateway', args?: string[]) {
    // The sandbox has no gateway, whose script starts like the others.
    const daemon = startDaemon(this.layout, role as Role, process.env, args);
    this.daemons.push(daemon);
    launched.push(daemon);
    return daemon;
  }

  async start(...roles: Role[]) {
    await awaitDaemons(
      roles.map((role) => this.launch(role)),
      async () => (await this.get<'/overview'>('/overview'))['slots-total'] > 0,
    );
  }

  /** Ends a daemon as a crash would. */
  async kill(role: Role) {
    const victims = this.daemons.filter((daemon) => daemon.role === role);
    this.daemons = this.daemons.filter((daemon) => daemon.role !== role);
    for (const { pid } of victims) process.kill(pid, 'SIGKILL');
    await stopDaemons(victims);
  }

  async stop() {
    await stopDaemons(this.daemons);
    rmSync(this.layout.directory, { recursive: true, force: true });
  }

  async get<R extends Route>(path: string, init?: RequestInit) {
    return (await (await fetch(this.url + path, init)).json()) as Replies[R];
  }

  post<R extends Route>(path: string, body: object) {
    return this.get<R>(path, { method: 'POST', body: JSON.stringify(body) });
  }

  async jobs(name?: string) {
    return (await this.get<'/jobs/overview'>('/jobs/overview')).jobs.filter(
      (job) => name === undefined || job.name === name,
    );
  }

  async liveJobs(name?: string) {
    return (await this.jobs(name)).filter(({ state }) => !ENDED.includes(state));
  }

  async state(id: string) {
    return (await this.jobs()).find(({ jid }) => jid === id)?.state;
  }

  checkpoints(id: string) {
    return this.get<'/jobs/:id/checkpoints'>(`/jobs/${id}/checkpoints`);
  }

  async restoredPath(id: string) {
    return (await this.checkpoints(id)).latest?.restored?.external_path;
  }

  /** The complete savepoints of a job in the default directory. */
  savepointsOf(id: string) {
    const names = existsSync(this.savepointDirectory) ? readdirSync(this.savepointDirectory) : [];
    return names
      .filter((name) => name.startsWith(`savepoint-${id.slice(0, 6)}-`))
      .map((name) => `file:${join(this.savepointDirectory, name)}`)
      .filter(isOnDisk);
  }

  /** The id of the one live job of that name, once all its tasks run. */
  running(name: string) {
    return until(
      `"${name}" to run`,
      async () =>
        (await this.liveJobs(name)).find(
          ({ tasks }) => tasks.total > 0 && tasks.running + tasks.finished === tasks.total,
        )?.jid,
    );
  }

  async submit(name: string, options: JobOptions = {}, fields = {}) {
    this.jarId ??= await this.upload('by-a-colleague.jar');
    const reply = await this.post<'/jars/:id/run'>(`/jars/${this.jarId}/run`, {
      programArgsList: jobArguments({ name, ...options }),
      ...fields,
    });
    if (!reply.jobid) throw new Error(JSON.stringify(reply));
    return reply.jobid;
  }

  /** Uploads the test jar under that name, as a colleague would, and returns its id. */
  async upload(name: string) {
    const body = new FormData();
    body.set('jarfile', await openAsBlob(this.jar), name);
    return (await this.get<'/jars/upload'>('/jars/upload', { method: 'POST', body })).filename.split('/').at(-1)!;
  }

  /** Starts the test job behind flinkdeck's back, and waits until its tasks run. */
  async startCounter(name: string, options?: JobOptions, fields?: object) {
    return this.allTasksRun(await this.submit(name, options, fields));
  }

  async allTasksRun(id: string) {
    await until(`job ${id} to run`, async () =>
      (await this.jobs()).some(
        ({ jid, tasks }) => jid === id && tasks.total > 0 && tasks.running + tasks.finished === tasks.total,
      ),
    );
    return id;
  }

  async savepoint(id: string) {
    const trigger = (await this.post<'/jobs/:id/savepoints'>(`/jobs/${id}/savepoints`, {}))['request-id'];
    return until(
      'a savepoint',
      async () => (await this.get<'/jobs/:id/savepoints/:id'>(`/jobs/${id}/savepoints/${trigger}`)).operation?.location,
    );
  }

  /** The id of the job, once Flink shows that it has completed a checkpoint. */
  async checkpointed(id: string) {
    await until('a checkpoint', async () => ((await this.checkpoints(id)).counts?.completed ?? 0) > 0);
    return id;
  }

  /** The id of a job started with `grow`, once its state is too large to be kept inside _metadata. */
  async grown(id: string) {
    await until(
      'a large state',
      async () => ((await this.checkpoints(id)).latest?.completed?.state_size ?? 0) > 200_000,
    );
    return id;
  }

  /** How Flink says that a job runs. */
  async describe(id: string) {
    const { vertices } = await this.get<'/jobs/:id'>(`/jobs/${id}`);
    return {
      widths: vertices.map(({ parallelism }) => parallelism),
      maxParallelism: vertices.map(({ maxParallelism }) => maxParallelism),
      objectReuse: (await this.get<'/jobs/:id/config'>(`/jobs/${id}/config`))['execution-config']['object-reuse-mode'],
      ...(await this.get<'/jobs/:id/checkpoints/config'>(`/jobs/${id}/checkpoints/config`)),
    };
  }

  /** Stops a job behind flinkdeck's back, and returns its savepoint. */
  async stopJob(id: string) {
    const trigger = (await this.post<'/jobs/:id/stop'>(`/jobs/${id}/stop`, {}))['request-id'];
    return until(
      'a stop',
      async () => (await this.get<'/jobs/:id/savepoints/:id'>(`/jobs/${id}/savepoints/${trigger}`)).operation?.location,
    );
  }

  async cancelAll() {
    await until('every job to end', async () => {
      const live = await this.liveJobs();
      await Promise.all(live.map(({ jid }) => this.get(`/jobs/${jid}`, { method: 'PATCH' })));
      return live.length === 0;
    });
  }
}
