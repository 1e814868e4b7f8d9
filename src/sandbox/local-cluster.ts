import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import type { Environment } from '../host/directories';
import { versionOfHome } from '../host/flink-home';
import { identify, isAlive, type ProcessIdentity } from '../host/processes';
import { lastLine } from '../host/programs';
import { errorCode, Failure } from '../text/failure';

const LOOPBACK = '127.0.0.1';

/**
 * A port that is free now: the preferred one if possible. It is below those that the system hands out, since Flink asks
 * for such a one for its blob server before it binds the ports that it was given.
 */
export function freePort(preferred?: number): Promise<number> {
  const port = preferred ?? randomInt(20_000, 32_768);
  return new Promise((resolve, reject) => {
    const server = createServer().on('error', (error) =>
      preferred !== undefined || errorCode(error) === 'EADDRINUSE' ? resolve(freePort()) : reject(error),
    );
    server.listen(port, LOOPBACK, () => server.close(() => resolve(port)));
  });
}

export function requireHome(home: string): string {
  const version = versionOfHome(home);
  if (version && existsSync(join(home, 'bin', 'jobmanager.sh'))) return version;
  throw new Failure(`${home} is not a Flink installation: correct FLINK_HOME, or unset it to have one installed.`);
}

// Flink before 1.18 does not open these by itself, and later ones do so only in the configuration that is replaced here.
const OPENED = [
  'lang',
  'lang.reflect',
  'net',
  'io',
  'nio',
  'text',
  'time',
  'util',
  'util.concurrent',
  'util.concurrent.atomic',
  'util.concurrent.locks',
];
const JAVA_OPTIONS = [
  ...[...OPENED.map((name) => `java.${name}`), 'sun.nio.ch'].map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
  '--add-exports=java.base/sun.net.util=ALL-UNNAMED',
  // A quick start and a quiet idle matter more here than throughput.
  '-XX:TieredStopAtLevel=1',
].join(' ');

const LOGGING = `rootLogger.level = INFO
rootLogger.appenderRef.file.ref = File
appender.file.name = File
appender.file.type = RollingFile
appender.file.fileName = \${sys:log.file}
appender.file.filePattern = \${sys:log.file}.%i
appender.file.policies.type = Policies
appender.file.policies.size.type = SizeBasedTriggeringPolicy
appender.file.policies.size.size = 20MB
appender.file.strategy.type = DefaultRolloverStrategy
appender.file.strategy.max = 1
appender.file.layout.type = PatternLayout
appender.file.layout.pattern = %d{yyyy-MM-dd HH:mm:ss,SSS} %-5p %-60c %x - %m%n
`;

export interface ClusterLayout {
  home: string;
  /** Holds conf/, log/, tmp/, checkpoints/ and savepoints/. */
  directory: string;
  restPort: number;
  slots: number;
  /** Laid over the defaults; undefined removes a key. */
  settings?: Record<string, string | number | boolean | undefined>;
}

/** Writes the configuration of a cluster that listens on loopback alone. */
export async function configureCluster({ home, directory, restPort, slots, settings }: ClusterLayout): Promise<void> {
  for (const folder of ['conf', 'log', 'tmp']) mkdirSync(join(directory, folder), { recursive: true });
  const addresses = [
    'rest.address',
    'rest.bind-address',
    'jobmanager.rpc.address',
    'jobmanager.bind-host',
    'taskmanager.host',
    'taskmanager.bind-host',
  ];
  const uri = (folder: string): string => decodeURI(pathToFileURL(join(directory, folder)).href);
  const all: ClusterLayout['settings'] = {
    ...Object.fromEntries(addresses.map((key) => [key, LOOPBACK])),
    'rest.port': restPort,
    'jobmanager.rpc.port': await freePort(),
    'jobmanager.memory.process.size': '1024m',
    'taskmanager.memory.process.size': '1536m',
    'taskmanager.memory.managed.size': '32m',
    'taskmanager.numberOfTaskSlots': slots,
    'parallelism.default': 1,
    'env.java.opts': JAVA_OPTIONS,
    'env.log.dir': join(directory, 'log'),
    'env.pid.dir': join(directory, 'tmp'),
    'io.tmp.dirs': join(directory, 'tmp'),
    'web.tmpdir': join(directory, 'tmp'),
    'state.checkpoints.dir': uri('checkpoints'),
    'state.savepoints.dir': uri('savepoints'),
    ...settings,
  };
  const lines = Object.entries(all).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}: ${String(value)}\n`,
  );
  const file = requireHome(home).startsWith('1.') ? 'flink-conf.yaml' : 'config.yaml';
  writeFileSync(join(directory, 'conf', file), lines.join(''));
  // The second is for bin/flink, which can be pointed at this directory.
  for (const name of ['console', 'cli']) writeFileSync(join(directory, 'conf', `log4j-${name}.properties`), LOGGING);
}

export type Role = 'jobmanager' | 'taskmanager' | 'standalone-job' | 'historyserver';

export interface Daemon extends ProcessIdentity {
  role: Role;
  /** The file that takes its standard output. */
  output: string;
}

/** Flink's foreground scripts exec down to the JVM, so the child's id is the JVM's own. */
export function startDaemon(
  { home, directory }: Pick<ClusterLayout, 'home' | 'directory'>,
  role: Role,
  env: Environment,
  args: string[] = [],
): Daemon {
  const output = join(directory, 'log', `${role}-start.txt`);
  const log = openSync(output, 'a');
  // The user's own Flink variables describe another installation.
  const inherited = Object.entries(env).filter(([name]) => !/^(FLINK_|HADOOP_)/.test(name));
  const child = spawn(join(home, 'bin', `${role}.sh`), ['start-foreground', ...args], {
    env: {
      ...Object.fromEntries(inherited),
      FLINK_CONF_DIR: join(directory, 'conf'),
      FLINK_LOG_DIR: join(directory, 'log'),
      // Puts standard output where Flink's REST API looks for it.
      STD_REDIRECT_TO_FILE: 'true',
    },
    cwd: directory,
    detached: true,
    stdio: ['ignore', log, log],
  });
  closeSync(log);
  child.on('error', () => undefined).unref();
  if (child.pid === undefined) throw new Failure(`Cannot run ${home}/bin/${role}.sh: make it executable.`);
  return { ...identify(child.pid), role, output };
}

/** Waits until `ready` holds, and gives up when a daemon dies. */
export async function awaitDaemons(
  daemons: Daemon[],
  ready: () => Promise<boolean>,
  signal?: AbortSignal,
): Promise<void> {
  const deadline = Date.now() + 180_000;
  while (!(await ready().catch(() => false))) {
    const culprit = daemons.find((daemon) => !isAlive(daemon)) ?? (Date.now() > deadline ? daemons[0] : undefined);
    if (culprit) {
      const said = lastLine(readFileSync(culprit.output, 'utf8'));
      throw new Failure(
        `Flink's ${culprit.role} did not start${said && ` (${said})`}: see the logs beside ${culprit.output}.`,
      );
    }
    await sleep(200, undefined, { signal });
  }
}

export async function stopDaemons(daemons: readonly ProcessIdentity[]): Promise<void> {
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    for (const { pid } of daemons.filter(isAlive)) {
      try {
        // Each daemon leads its own process group, which holds the script's helpers while it starts.
        process.kill(-pid, signal);
      } catch {
        // It has just ended by itself.
      }
    }
    const deadline = Date.now() + 8000;
    while (daemons.some(isAlive) && Date.now() < deadline) await sleep(50);
  }
}
