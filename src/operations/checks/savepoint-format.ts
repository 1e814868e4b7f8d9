// Which savepoints a job can take.
import type { Cluster } from '../../clusters/cluster';
import { readCheckpointSettings } from '../../flink/checkpoints';
import { supports } from '../../flink/features';
import type { JobId } from '../../flink/jobs';
import type { SavepointFormat } from '../../flink/triggers';
import { backendIn } from '../../launch/job-settings';
import { Failure } from '../../text/failure';
import { orUnknown, Unknown } from '../../text/unknown';
import { Overridable } from '../core';

export class BatchJob extends Failure {
  constructor(name: string, next = 'It can only be cancelled, or left to finish.') {
    super(`"${name}" is a batch job, and a batch job has no savepoints.`, next);
  }
}

/** ForSt cannot write a canonical savepoint, and the attempt fails the job. */
export function formatFor(backend: string | undefined, asked?: SavepointFormat, force = false): SavepointFormat {
  if (backend !== 'forst') return asked ?? 'canonical';
  if (asked !== 'canonical' || force) return asked ?? 'native';
  throw new Overridable(
    'The job uses the ForSt state backend, where a canonical savepoint fails the job.',
    'Take a native one, which is the default there; --force sends it anyway.',
  );
}

/** The format that was asked for, or else canonical wherever the job can write that. */
export async function chooseFormat(
  { rest }: Cluster,
  jobId: JobId,
  asked?: SavepointFormat,
  force = false,
): Promise<SavepointFormat> {
  if (asked === 'native' || !supports(await rest.version(), 'forst')) return asked ?? 'canonical';
  const settings = await orUnknown(readCheckpointSettings(rest, jobId));
  if (!(settings instanceof Unknown)) return formatFor(backendIn(settings?.stateBackend ?? ''), asked, force);
  if (asked) return asked;
  throw new Failure(
    `Which savepoint format the job can write is not known. ${settings.reason}`,
    'Choose one with --type; the ForSt state backend needs native.',
  );
}
