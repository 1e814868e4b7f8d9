import { differences } from '../../launch/inheritance';
import type { Launch } from '../../launch/launch';
import { needsConsent, note, type Risk } from '../../text/risk';
import type { Workspace } from '../core';
import type { Intent } from '../modes';
import { type NewJobInput, withRunningSettings } from './plan-new-job';
import type { Source } from './state-source';

export interface RollbackPlan {
  /** The launch to go back to if the new job fails. It carries the running job's settings too. */
  launch?: Launch;
  /** Why there is none, though one was wanted. */ risk?: Risk;
  /** Why it will not be seen whether a new job that has run has committed output. */
  limit?: string;
}

export async function planFallback(
  workspace: Workspace,
  input: NewJobInput,
  source: Source,
  intent: Intent,
): Promise<RollbackPlan> {
  const { previous, launch, cluster, mode } = input;
  const sameState = source.end !== 'stop' || (source.from === undefined && !source.noState);
  // Going back to the same launch and the same state would fail in the same way.
  if (intent.noRollback || (previous && differences(previous, launch).length === 0 && sameState)) return {};
  const none = (why: string): string => `No rollback is possible: ${why}.`;
  // The flags have asked for these two.
  if (source.noState && source.end !== 'stop') return { risk: note('no-rollback', none('no savepoint is taken')) };
  if (intent.claimMode === 'CLAIM')
    return { risk: note('no-rollback', none('Flink may delete a snapshot that it has claimed')) };
  const blocker = previous && (await mode.rollbackBlocker(workspace, cluster, previous));
  if (previous && blocker === undefined) return { launch: withRunningSettings(input, previous) };
  const why = blocker ?? 'how the running job was started is not known';
  const hint = '"flinkdeck adopt" records its present jar and arguments.';
  return { risk: needsConsent('no-rollback', none(why), hint, [{ noRollback: true }]) };
}
