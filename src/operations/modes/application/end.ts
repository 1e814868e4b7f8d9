// What became of an application cluster. Its REST API ends with it, so its platform and its log are asked.
import { isOver } from '../../../clusters/application';
import { failed, platformOf, steadyFor, unknown } from '../../core';
import type { UpgradeExecution, Verdict } from '../new-job';
import { causeOfEnd } from './deploy';

/** Its log is complete only once the platform calls it over. False when that takes longer than `patience`. */
function awaitEnd(execution: UpgradeExecution): Promise<boolean> {
  const waitedEnough = steadyFor(execution.workspace.patience);
  return execution.until(async () => {
    const application = await platformOf(execution).byId(execution.cluster.applicationId ?? '');
    return !application || isOver(application) ? true : waitedEnough(true) ? false : undefined;
  });
}

async function finalLog(execution: UpgradeExecution): Promise<{ text: string; whole: boolean } | undefined> {
  return (await awaitEnd(execution)) ? platformOf(execution).logOf(execution.cluster.applicationId ?? '') : undefined;
}

/** Whether this upgrade has created a cluster. On Kubernetes that has the id of the old one. */
export function hasDeployed(execution: UpgradeExecution): boolean {
  return execution.workspace.journal.ledger
    .stepsOf(execution.id)
    .some(({ request, facts }) => request.kind === 'deploy' && facts.accepted);
}

/** For a new job that has failed or vanished. It is `bad` only if its application failed by itself. */
export async function judgeEnd(execution: UpgradeExecution, jobId: string): Promise<Verdict> {
  await awaitEnd(execution);
  const application = await platformOf(execution).byId(execution.cluster.applicationId ?? '');
  if (!application) return { bad: 'its cluster has ended' };
  const { id, phase, status } = application;
  if (phase === 'failed' && !status.includes('KILLED'))
    return { bad: (await causeOfEnd(execution, application)).message };
  if (isOver(application))
    return { end: failed({ message: `${id} is ${status}: it ended, or was ended, before its job was verified.` }) };
  return {
    end: unknown(
      `Job ${jobId} is gone, and ${id} is still ${status}.`,
      'A second attempt runs it under another id; "flinkdeck list" shows that.',
    ),
  };
}

/** Undefined when the log cannot tell. */
export async function checkpointedByLog(execution: UpgradeExecution): Promise<boolean | undefined> {
  if (!hasDeployed(execution)) return false;
  const log = await finalLog(execution);
  if (log?.text.includes('Completed checkpoint')) return true;
  // A log that is cut, or that leaves out what Flink says at INFO, proves nothing.
  return log?.whole && log.text.includes(' INFO ') ? false : undefined;
}

/** The newest checkpoint that it kept as it shut down. */
export async function retainedByLog(execution: UpgradeExecution): Promise<string | undefined> {
  const kept = [
    ...((await finalLog(execution))?.text ?? '').matchAll(/Checkpoint with ID (\d+) at '(.+)' not discarded/g),
  ];
  return kept.sort((a, b) => Number(b[1]) - Number(a[1]))[0]?.[2];
}
