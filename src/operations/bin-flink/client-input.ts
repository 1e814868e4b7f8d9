// The operation that has bin/flink do what would otherwise go over REST.
import { newId } from '../../host/ids';
import { commandOf } from '../../jobs/commands';
import type { Intent, StartIntent } from '../../jobs/intent';
import type { RequestOf } from '../../journal/entries';
import { referencesOf } from '../../journal/references';
import { type Launch, masked } from '../../launch/launch';
import { runArguments } from '../../launch/run-arguments';
import { maskCommand } from '../../text/secrets';
import type { OperationInput, Workspace } from '../core';
import { addressOptions } from './client';

export function clientInput(
  { cluster, request }: OperationInput,
  { clientOptions = [], detach }: Pick<Intent, 'clientOptions' | 'detach'>,
  action: RequestOf<'via-flink'>['action'],
): OperationInput {
  const [verb, ...rest] = commandOf(request);
  const args = [verb, ...clientOptions, ...addressOptions(cluster), ...(detach ? ['-detached'] : []), ...rest];
  const { job, path } = referencesOf(request);
  return {
    cluster,
    request: { kind: 'via-flink', action, command: maskCommand(args, job?.id).words, job, path },
    call: { args },
  };
}

/** `launch` has the settings of the client's configuration. bin/flink reads those itself, so they stay off its command line. */
export async function clientStartInput(
  { secrets }: Workspace,
  intent: StartIntent,
  launch: Launch,
): Promise<OperationInput> {
  const { cluster, launch: given, clientOptions = [], detach, cancelOnExit } = intent;
  const options = [
    ...clientOptions,
    ...addressOptions(cluster),
    ...(detach ? ['-d'] : []),
    ...(cancelOnExit ? ['-sae'] : []),
  ];
  const command = [
    'run',
    ...runArguments(masked({ ...given, clientOptions: [...options, ...(given.clientOptions ?? [])] })),
  ];
  return {
    cluster,
    launch: { ...launch, clientOptions: launch.clientOptions ?? [] },
    request: { kind: 'via-flink', action: 'submit', command, launch: newId(), restore: launch.restore },
    call: {
      args: ['run', ...options, ...runArguments(await secrets.fill(given, cluster))],
      endsWithUs: cancelOnExit && !detach,
    },
  };
}
