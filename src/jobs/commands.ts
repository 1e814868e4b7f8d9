// From an intent or a request back to the command line that asks for the same.
import type { Request } from '../journal/entries';
import { jobIdIn } from '../journal/snapshot-path';
import { jarOf, type Launch, masked, scriptOf } from '../launch/launch';
import { initArguments, runArguments } from '../launch/run-arguments';
import { vertexFlags } from '../flink/vertex-parallelism';
import { flagsOf } from '../text/options';
import { ALL_ACCEPTABLE } from '../text/risk';
import { maskArguments, maskSettings, maskText, repeatsOf } from '../text/secrets';
import { shell } from '../text/shell-words';
import type { JobIntent } from './intent';

/** The words after the command's name, secrets masked. `job` is how it names the job. */
export function wordsOf(intent: JobIntent, job: string): string[] {
  const { program, args, entryClass, parallelism, configuration = {}, image, gateway } = intent.changes;
  const jar = jarOf(program) ?? scriptOf(program);
  const flag = (name: string, on: unknown): string[] => (on ? [name] : []);
  const option = (name: string, value: string | number | undefined): string[] => (value ? [name, String(value)] : []);
  const { launch } = intent.job;
  const hideRepeats = repeatsOf((hide) => [
    launch && masked(launch, hide),
    maskSettings(configuration, hide),
    maskArguments(args ?? [], hide),
  ]);
  return [
    ...flag('--drain', intent.action === 'drain'),
    ...flagsOf(intent),
    ...option('--image', image),
    ...option('--gateway', gateway && maskText(gateway)),
    ...(intent.accepted?.length === ALL_ACCEPTABLE.length ? ['--force'] : option('--accept', intent.accepted?.join())),
    job,
    ...option('-c', entryClass),
    ...flag('--no-class', entryClass === ''),
    ...option('-p', parallelism),
    ...vertexFlags(intent.vertices),
    ...Object.entries(maskSettings(configuration)).map(([key, value]) => `-D${key}=${configuration[key] ? value : ''}`),
    ...flag('--no-args', args?.length === 0),
    ...initArguments(scriptOf(program)),
    // After `--`, nothing is taken for one of our flags.
    ...(jar ? [...flag('--', args?.length), jar.path ?? maskText(jar.name), ...maskArguments(args ?? [])] : []),
  ].map(hideRepeats);
}

/** Starts a launch from a snapshot with no help from the record. Secrets are masked. */
export function commandToRun(launch: Launch | undefined, path: string, clusterFlags: readonly string[] = []): string {
  const restore = { path, allowNonRestoredState: false };
  const words = launch ? runArguments({ ...masked(launch), restore }) : ['-s', path, 'JAR'];
  return shell`flinkdeck run -d ${clusterFlags} ${launch?.target && ['-t', launch.target]} ${words}`;
}

/** Starts an ended job from a snapshot. A job with a cluster of its own has no row to restart. */
export function commandToStart(launch: Launch | undefined, job: string, path: string): string {
  return launch?.target ? commandToRun(launch, path) : shell`flinkdeck restart ${job} --from ${path}`;
}

/** The command that does the same, after the program's name and the flags that select the cluster. */
export function commandOf(request: Request): [action: string, ...args: string[]] {
  const type = (format: string): string[] => (format === 'native' ? ['--type', 'native'] : []);
  const optional = (...words: (string | undefined)[]): string[] => (words.every(Boolean) ? (words as string[]) : []);
  switch (request.kind) {
    case 'savepoint':
      return ['savepoint', ...type(request.format), request.job.id, ...optional(request.directory)];
    case 'stop':
    case 'drain':
      if (request.kind === 'stop' && request.purpose === 'suspend')
        return ['suspend', ...type(request.format), ...optional('--savepointPath', request.directory), request.job.id];
      return [
        'stop',
        ...(request.kind === 'drain' ? ['--drain'] : []),
        ...type(request.format),
        ...optional('-p', request.directory),
        request.job.id,
      ];
    case 'cancel': {
      const { savepoint } = request;
      return [
        'cancel',
        ...(savepoint ? [...type(savepoint.format), '-s', ...optional(savepoint.directory)] : []),
        request.job.id,
      ];
    }
    case 'checkpoint':
      return ['checkpoint', ...(request.full ? ['--full'] : []), request.job.id];
    case 'dispose':
      return ['savepoint', '--dispose', request.path];
    case 'clean':
      return [
        'storage',
        'clean',
        '--used-by',
        request.usedBy.map(({ name }) => name).join(),
        ...[...new Set(request.removes.map(jobIdIn))].flatMap((id) => optional('--checkpoints-of', id)),
      ];
    case 'delete-jar':
      return ['jars', 'delete', request.jar.id];
    case 'command':
      return ['--job', request.job?.id ?? ''];
    case 'kill':
      return [request.onKubernetes ? 'kubernetes' : 'yarn', 'kill', request.application];
    case 'patch':
      return [request.purpose === 'drain' ? 'stop' : request.purpose, ...(request.words ?? [])];
    case 'deploy':
      return request.target === 'yarn-session'
        ? ['yarn', 'session', ...request.command]
        : ['run', ...request.command.slice(1)];
    case 'rescale':
      return ['rescale', ...(request.words ?? [])];
    case 'replace':
      return [request.purpose, ...(request.words ?? [])];
    case 'submit':
      return ['run', '-d', ...request.command];
    case 'via-flink':
      return [request.command[0] ?? '', '--via-flink', ...request.command.slice(1)];
  }
}
