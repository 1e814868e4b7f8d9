import type { UpgradeIntent } from '../../jobs/intent';
import type { RunningJob } from '../../jobs/running-job';
import { SPELLING } from '../../text/options';
import { impossible, note, type Risk, risksAmong } from '../../text/risk';
import { checkSlots, graphChanges, slotsFor } from '../checks';
import type { NewJobPlan } from './new-job';

export interface Fit {
  changes: string[];
  risks: Risk[];

  /** The adaptive scheduler will run it on fewer slots than it asks for. */
  runsOnFewer?: boolean;
}

export const overruled = (parallelism: number): Risk =>
  impossible(
    `No vertex would get parallelism ${parallelism}: the program sets its own.`,
    `${SPELLING.vertex} changes single vertices.`,
  );

/** A parallelism that main() overrules everywhere. For a rescale that is all there is to it, so it is refused. */
function checkParallelism({ action, changes: { parallelism } }: UpgradeIntent, { plan }: NewJobPlan): Risk[] {
  if (parallelism === undefined || !plan || plan.nodes.some((node) => node.parallelism === parallelism)) return [];
  const risk = overruled(parallelism);
  return [action === 'rescale' ? risk : note('setting', risk.message)];
}

/** How the graph changes, and whether the cluster has slots for it. */
export async function checkFit(running: RunningJob, newJob: NewJobPlan, intent: UpgradeIntent): Promise<Fit> {
  const unused = checkParallelism(intent, newJob);
  if (!newJob.plan || newJob.plan.batch) return { changes: [], risks: unused };
  const [before, after] = [running.effective.vertices, newJob.expected.vertices];
  // Flink shows no vertices of a job that it has lost.
  const changes = before.length > 0 ? graphChanges(before, after).changes : [];

  const needed = slotsFor(before, after);
  const least = newJob.expected.asked ? Math.min(needed, slotsFor([], after)) : needed;
  const slots = await checkSlots(running, needed, { least });
  return { changes, risks: risksAmong(slots.risk, unused), runsOnFewer: slots.runsOnFewer };
}
