import { Failure } from '../../text/failure';
import { checkSlots, goneWarning, graphChanges, requireStateToFit, type RunningJob, slotsFor } from '../checks';
import type { Intent } from './intent';
import type { NewJobPlan } from './plan-new-job';

export interface Fit {
  changes: string[];
  warnings: string[];
  /** A warning needs an answer, where there is someone to ask. */
  asks: boolean;
  /** The adaptive scheduler will run it on fewer slots than it asks for. */
  narrower?: boolean;
}

/** A parallelism that main() overrules everywhere. For a rescale that is all there is to it, so it is refused. */
function checkParallelism({ purpose, changes: { parallelism } }: Intent, { plan }: NewJobPlan): string[] {
  if (parallelism === undefined || !plan || plan.nodes.some((node) => node.parallelism === parallelism)) return [];
  const message = `No vertex would get parallelism ${parallelism}: the program sets its own.`;
  if (purpose === 'rescale') throw new Failure(message, 'Upgrade it with other arguments, or with another jar.');
  return [message];
}

/** Whether the new plan has a place for the state, and the cluster has slots for the plan. */
export async function checkFit(running: RunningJob, newJob: NewJobPlan, intent: Intent): Promise<Fit> {
  const overruled = checkParallelism(intent, newJob);
  if (!newJob.plan || newJob.plan.batch) return { changes: [], warnings: overruled, asks: false };
  const [before, after] = [running.profile.vertices, newJob.expected.vertices];
  const { gone, changes } = graphChanges(before, after);
  const restores = intent.from !== 'nothing';
  const dropsState = intent.allowNonRestoredState === true;
  if (restores && !dropsState && !intent.force && typeof intent.from !== 'object')
    await requireStateToFit(running, gone);

  const needed = slotsFor(before, after);
  const least = newJob.expected.asked ? Math.min(needed, slotsFor([], after)) : needed;
  const slots = await checkSlots(running, needed, { least, force: intent.force });
  const warnings = [
    restores && gone.length > 0 ? goneWarning(gone, dropsState, typeof intent.from === 'object') : undefined,
    slots.warning,
    ...overruled,
  ];
  return {
    changes,
    warnings: warnings.filter((warning) => warning !== undefined),
    asks: restores && gone.length > 0 && !dropsState,
    narrower: slots.narrower,
  };
}
