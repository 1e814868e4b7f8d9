import type { Cluster } from '../clusters/cluster';
import { ClusterDirectory } from '../clusters/directory';
import { endpointOf } from '../clusters/flink-endpoint';
import { readOverview } from '../flink/cluster';
import type { TlsSettings } from '../flink/http/endpoint';
import { Rest } from '../flink/http/rest';
import type { Directories, Environment } from '../host/directories';
import { untilInterrupted } from '../host/signals';
import { Sandbox, type SandboxRecord } from '../sandbox/sandbox';
import { Failure } from '../text/failure';
import { Output, progressBar } from './output';

/** What this needs of an invocation. */
interface SandboxUser {
  directories: Directories;
  env: Environment;
  clusters: ClusterDirectory;
  output: Output;
}

export interface OpenSandbox {
  sandbox: Sandbox;
  record: SandboxRecord;
  /** By this command, as opposed to found running. */
  started: boolean;
}

export async function runningSandbox({ directories, env, clusters }: SandboxUser): Promise<Cluster> {
  const sandbox = new Sandbox(directories, env);
  const record = sandbox.answering();
  if (!record) throw new Failure('The sandbox is not running.', 'Start it with "flinkdeck sandbox start".');
  const cluster = await clusters.atAddress(record.url, {}, 'sandbox', 'the sandbox');
  const settings = Object.entries(sandbox.tlsSettings('rest')).map(([key, value]) => `-D${key}=${value}`);
  const { hostname, port } = new URL(record.url);
  const address = [`-Drest.address=${hostname}`, `-Drest.port=${port}`, '-Dhigh-availability.type=NONE'];
  return Object.assign(cluster, { clientOptions: ['-t', 'remote', ...address, ...settings] });
}

/** The key that the sandbox asks for, if one of these addresses is its own. */
export async function sandboxTls(
  { directories, env }: SandboxUser,
  urls: readonly string[],
): Promise<TlsSettings | undefined> {
  const sandbox = new Sandbox(directories, env);
  const { url } = sandbox.answering() ?? {};
  if (url === undefined || !urls.some((each) => new URL(each).port === new URL(url).port)) return undefined;
  return endpointOf({ directory: sandbox.directory, values: sandbox.tlsSettings('rest') }).tls?.();
}

/** For an error about some other address. */
export function mentionSandbox({ directories, env }: SandboxUser, urls: readonly string[]): string | undefined {
  const record = new Sandbox(directories, env).running();
  return record && !urls.includes(record.url)
    ? `The sandbox is running at ${record.url}; "-t local" selects it.`
    : undefined;
}

export async function hasSlots(user: SandboxUser, url: string): Promise<boolean> {
  const rest = new Rest({ urls: [url], tls: () => sandboxTls(user, [url]) });
  return (await readOverview(rest).finally(() => rest.close())).slots > 0;
}

export async function ensureSandbox(user: SandboxUser, version?: string): Promise<OpenSandbox> {
  const { directories, env, output } = user;
  const sandbox = new Sandbox(directories, env);
  const running = sandbox.running();
  if (running && version !== undefined && !`${running.version}.`.startsWith(`${version}.`)) {
    throw new Failure(
      `The sandbox is running with Flink ${running.version}: end it first with "flinkdeck sandbox stop".`,
    );
  }
  if (running) return { sandbox, record: running, started: false };

  let shown = '';
  const report = (step: string, fraction?: number): void => {
    if (step !== shown) output.note(`${(shown = step)}...`);
    if (fraction !== undefined) output.status(progressBar(fraction));
  };
  const record = await untilInterrupted((signal) =>
    sandbox.start({ version, report, isReady: (url) => hasSlots(user, url), signal }).catch((error: unknown) => {
      throw signal.aborted ? new Failure('Interrupted; the sandbox was not started.') : error;
    }),
  );
  return { sandbox, record, started: true };
}
