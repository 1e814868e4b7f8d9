import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { type Directories, type Environment, expandPath } from '../host/directories';
import { makePrivateDirectory, writePrivateFile } from '../host/private-files';
import { isAlive } from '../host/processes';
import { readTextFile } from '../host/text-file';
import { buildDemoJars } from './demo-jobs';
import { DEFAULT_VERSION, installFlink, type Report } from './install';
import { KEY_PASSWORD, makeKeystore, requireJdk } from './java';
import { awaitDaemons, configureCluster, freePort, requireHome, startDaemon, stopDaemons } from './local-cluster';
import { Failure } from '../text/failure';

const record = v.object({
  url: v.string(),
  version: v.string(),
  jar: v.string(),
  home: v.optional(v.string()),
  daemons: v.array(v.object({ pid: v.number(), started: v.optional(v.string()) })),
});

export type SandboxRecord = v.InferOutput<typeof record>;

export interface StartOptions {
  version?: string;
  report: Report;
  /** Whether a TaskManager has registered at this URL. */
  isReady: (url: string) => Promise<boolean>;
  signal?: AbortSignal;
}

/** The user's one local Flink. Its savepoints outlive it. */
export class Sandbox {
  readonly directory: string;
  private readonly recordFile: string;

  constructor(
    private readonly directories: Directories,
    private readonly env: Environment,
  ) {
    this.directory = join(directories.state, 'sandbox');
    this.recordFile = join(this.directory, 'sandbox.json');
  }

  /** Loopback is open to every user of the host, so each port asks for this key, which only its owner can read. */
  get keystore(): string {
    return join(this.directory, 'key.p12');
  }

  /** For both ends of its REST port, or of its other ports. */
  tlsSettings(ports: 'rest' | 'internal'): Record<string, string> {
    const settings = {
      enabled: 'true',
      ...(ports === 'rest' && { 'authentication-enabled': 'true' }),
      keystore: this.keystore,
      truststore: this.keystore,
      ...Object.fromEntries(['keystore', 'key', 'truststore'].map((name) => [`${name}-password`, KEY_PASSWORD])),
    };
    return {
      ...Object.fromEntries(Object.entries(settings).map(([key, value]) => [`security.ssl.${ports}.${key}`, value])),
      // The default of older Flinks is one that newer JDKs have switched off.
      'security.ssl.algorithms': 'TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256',
    };
  }

  running(): SandboxRecord | undefined {
    const last = this.last();
    return last?.daemons.length && last.daemons.every(isAlive) ? last : undefined;
  }

  /** Its JobManager runs, though its TaskManager may have died. */
  answering(): SandboxRecord | undefined {
    const last = this.last();
    return last?.daemons.slice(0, 1).some(isAlive) ? last : undefined;
  }

  async start({ version, report, isReady, signal }: StartOptions): Promise<SandboxRecord> {
    const { env, directory } = this;
    await requireJdk(env);
    const home =
      env.FLINK_HOME && version === undefined
        ? expandPath(env.FLINK_HOME)
        : await installFlink(version ?? DEFAULT_VERSION, this.directories.cache, env, report, signal);
    const installed = requireHome(home);
    await this.stop();
    makePrivateDirectory(directory);
    if (!existsSync(this.keystore)) await makeKeystore(this.keystore, env);
    for (const folder of ['conf', 'log', 'tmp']) rmSync(join(directory, folder), { recursive: true, force: true });

    report(`Starting Flink ${installed}`);
    // The same address as last time keeps the journal's snapshots tied to this cluster.
    const restPort = await freePort(Number(/\d+$/.exec(this.last()?.url ?? '')?.[0]) || undefined);
    const settings = { 'rest.flamegraph.enabled': true, ...this.tlsSettings('rest'), ...this.tlsSettings('internal') };
    const layout = { home, directory, restPort, slots: 12, settings };
    await configureCluster(layout);
    const daemons = [startDaemon(layout, 'jobmanager', env), startDaemon(layout, 'taskmanager', env)];
    const started = {
      url: `http://127.0.0.1:${restPort}`,
      version: installed,
      jar: join(directory, 'demo.jar'),
      home,
      daemons,
    };
    try {
      writePrivateFile(this.recordFile, JSON.stringify(started));
      await buildDemoJars(home, started.jar, env);
      await awaitDaemons(daemons, () => isReady(started.url), signal);
      return started;
    } catch (error) {
      await stopDaemons(daemons);
      throw error;
    }
  }

  /** Kills it, and starts a JobManager that knows of no job. The old TaskManager would take 50 s to join that one. */
  async crash(isReady: StartOptions['isReady']): Promise<void> {
    const running = this.running();
    if (!running?.home) throw new Failure('The sandbox is not running.', 'Start it with "flinkdeck sandbox start".');
    for (const { pid } of running.daemons) process.kill(pid, 'SIGKILL');
    await stopDaemons(running.daemons);
    const layout = { home: running.home, directory: this.directory };
    const daemons = [startDaemon(layout, 'jobmanager', this.env), startDaemon(layout, 'taskmanager', this.env)];
    writePrivateFile(this.recordFile, JSON.stringify({ ...running, daemons }));
    await awaitDaemons(daemons, () => isReady(running.url));
  }

  /** Whether there was anything to stop. */
  async stop(): Promise<boolean> {
    const alive = this.last()?.daemons.filter(isAlive) ?? [];
    await stopDaemons(alive);
    return alive.length > 0;
  }

  private last(): SandboxRecord | undefined {
    const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), record), readTextFile(this.recordFile));
    return parsed.success ? parsed.output : undefined;
  }
}
