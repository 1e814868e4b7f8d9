import { requireFeature } from '../../flink/features';
import { pollCheckpoint, triggerCheckpoint } from '../../flink/triggers';
import type { RequestOf } from '../../journal/entries';
import type { Run } from '../core/execution';
import { failed, NEVER_ARRIVED, SUCCEEDED, unknown, type Verb } from '../core/handler';
import { prepareTrigger, readTraces, reportProgress, statisticsAreFresh } from './trigger';

type CheckpointRequest = RequestOf<'checkpoint'>;

async function send(run: Run<CheckpointRequest>): Promise<void> {
  await triggerCheckpoint(run.rest, run.request.job.id, run.request.full, run.facts.triggerId);
  run.note({ accepted: true });
}

export const checkpoint: Verb<CheckpointRequest> = {
  async prepare({ job }, cluster, workshop) {
    requireFeature(await cluster.rest.version(), 'checkpoint', 'Take a savepoint instead.');
    return { ...(await prepareTrigger(cluster, job, workshop)), directory: undefined };
  },

  send,

  follow(run) {
    const { id } = run.request.job;

    let repeats = 0;
    return run.until(async () => {
      const result = await pollCheckpoint(run.rest, id, run.facts.triggerId ?? '');
      if (result.status !== 'forgotten')
        run.note({ accepted: true, checkpointId: result.status === 'done' ? result.checkpointId : undefined });
      if (result.status === 'done') return SUCCEEDED;
      if (result.status === 'running') return reportProgress(run, id, 'checkpoint').then(() => undefined);
      if (result.status === 'failed') {
        run.trace = result.cause.trace;
        return failed(result.cause);
      }
      const { continuous, since } = await readTraces(run, id, 'checkpoint');
      if (!run.facts.accepted && continuous) {
        if (!run.resumed && ++repeats <= 2) return send(run).then(() => undefined);
        if (since.length === 0) return (await statisticsAreFresh(run)) ? NEVER_ARRIVED : undefined;
      }
      // In the statistics a manual checkpoint looks like a periodic one.
      const newest = since.find(({ status }) => status === 'completed');
      const aftermath = newest ? `checkpoint ${newest.id} has completed since` : 'no checkpoint is seen since';
      return unknown(`Flink does not know the request; ${aftermath}.`, 'Trigger another one; it does no harm.');
    });
  },

  whereToLook: () => "The job's checkpoint history shows it once the cluster answers.",
};
