// Flink's own bin/flink, for what REST cannot do.
import { spawn } from 'node:child_process';
import { accessSync, closeSync, constants, openSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { hostOf, portOf } from '../../clusters/address';
import type { Cluster } from '../../clusters/cluster';
import { type Environment, expandPath } from '../../host/directories';
import { makePrivateDirectory } from '../../host/private-files';
import { identify, type ProcessIdentity } from '../../host/processes';
import { Failure, fileProblem } from '../../text/failure';
import type { Stream } from '../core';

/** `why` completes "… needs Flink's own client". */
export function flinkProgram(env: Environment, why: string): string {
  const next = 'Set FLINK_HOME to a Flink installation of the same version as the cluster.';
  if (!env.FLINK_HOME) throw new Failure(`${why} needs Flink's own client, and FLINK_HOME is not set.`, next);
  const program = join(expandPath(env.FLINK_HOME), 'bin', 'flink');
  try {
    accessSync(program, constants.X_OK);
  } catch (error) {
    throw new Failure(`${why} needs Flink's own client, and ${program} cannot be run: ${fileProblem(error)}.`, next);
  }
  return program;
}

/** Points bin/flink at the cluster whose guards were checked, whatever its own configuration says. */
export function addressOptions(cluster: Cluster): string[] {
  if (cluster.clientOptions) return cluster.clientOptions;
  const url = new URL(cluster.url);
  const address = [`-Drest.address=${hostOf(url)}`, `-Drest.port=${portOf(url)}`];
  if (cluster.fromFlinkConf) return ['-t', 'remote', ...address];
  return [
    ...['-t', 'remote', ...address, '-Dhigh-availability=NONE', '-Dhigh-availability.type=NONE'],
    `-Dsecurity.ssl.rest.enabled=${String(url.protocol === 'https:')}`,
    ...(url.pathname === '/' ? [] : [`-Drest.path=${url.pathname}`]),
  ];
}

/** Points bin/flink at the configuration that the cluster's context names. */
export function clientEnvironment(env: Environment, { flinkConf }: Cluster): Environment {
  return flinkConf === undefined ? env : { ...env, FLINK_CONF_DIR: flinkConf };
}

/** The client's output goes to private files, so that it survives us and a path in it is never lost. */
export class Transcript {
  private readonly directory: string;

  constructor(
    stateDirectory: string,
    private readonly operationId: string,
  ) {
    this.directory = join(stateDirectory, 'transcripts');
  }

  start(program: string, args: string[], env: Environment): { client: ProcessIdentity; exit: Promise<number | null> } {
    makePrivateDirectory(this.directory);
    const files = (['stdout', 'stderr'] as const).map((stream) => openSync(this.fileOf(stream), 'w', 0o600));
    const child = spawn(program, args, { env, detached: true, stdio: ['ignore', ...files] });
    for (const file of files) closeSync(file);
    const exit = new Promise<number | null>((resolve) => child.on('error', () => resolve(null)).on('exit', resolve));
    if (child.pid === undefined) throw new Failure(`Cannot start ${program}.`, 'Check FLINK_HOME.');
    return { client: identify(child.pid), exit };
  }

  read(stream: Stream): string {
    try {
      return readFileSync(this.fileOf(stream), 'utf8');
    } catch {
      return '';
    }
  }

  /** It can hold secrets, so it goes once the journal has what matters. */
  remove(): void {
    for (const stream of ['stdout', 'stderr'] as const) rmSync(this.fileOf(stream), { force: true });
  }

  private fileOf(stream: Stream): string {
    return join(this.directory, `${this.operationId}.${stream}`);
  }
}
