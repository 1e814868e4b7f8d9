import { pollCheckpoint, triggerCheckpoint } from '../../flink/triggers';
import type { RequestOf } from '../../journal/entries';
import { type Execution, failed, NEVER_ARRIVED, type OperationHandler, SUCCEEDED, unknown } from '../core';
import { prepareTrigger, readTriggerEvidence, reportProgress, statisticsAreFresh } from './trigger';

type CheckpointRequest = RequestOf<'checkpoint'>;

async function send(execution: Execution<CheckpointRequest>): Promise<void> {
  await triggerCheckpoint(execution.rest, execution.request.job.id, execution.request.full, execution.facts.triggerId);
  execution.recordFacts({ accepted: true });
}

export const checkpoint: OperationHandler<CheckpointRequest> = {
  async prepare({ job }, cluster, workspace) {
    return { ...(await prepareTrigger(cluster, job, workspace)), directory: undefined };
  },

  send,

  follow(execution) {
    const { id } = execution.request.job;

    let repeats = 0;
    return execution.until(async () => {
      const result = await pollCheckpoint(execution.rest, id, execution.facts.triggerId ?? '');
      if (result.status !== 'forgotten')
        execution.recordFacts({
          accepted: true,
          checkpointId: result.status === 'done' ? result.checkpointId : undefined,
        });
      if (result.status === 'done') return SUCCEEDED;
      if (result.status === 'running') return reportProgress(execution, id, 'checkpoint').then(() => undefined);
      if (result.status === 'failed') {
        execution.trace = result.cause.trace;
        return failed(result.cause);
      }
      const { continuous, since } = await readTriggerEvidence(execution, id, 'checkpoint');
      if (!execution.facts.accepted && continuous) {
        if (!execution.resumed && ++repeats <= 2) return send(execution).then(() => undefined);
        if (since.length === 0) return (await statisticsAreFresh(execution)) ? NEVER_ARRIVED : undefined;
      }
      // In the statistics a manual checkpoint looks like a periodic one.
      const newest = since.find(({ status }) => status === 'completed');
      const aftermath = newest ? `checkpoint ${newest.id} has completed since` : 'no checkpoint is seen since';
      return unknown(`Flink does not know the request; ${aftermath}.`, 'Trigger another one; it does no harm.');
    });
  },

  whereToLook: () => "The job's checkpoint history shows it once the cluster answers.",
};
