import type { UpgradeIntent } from '../../jobs/intent';
import type { RunningJob } from '../../jobs/running-job';
import { differences } from '../../launch/inheritance';
import type { Launch } from '../../launch/launch';
import { choosing } from '../../text/options';
import { needsConsent, note, openRisks, type Risk } from '../../text/risk';
import { orUnknown, Unknown } from '../../text/unknown';
import type { Workspace } from '../core';
import { type NewJobInput, planNewJob, withRunningSettings } from './new-job';
import { ADOPT_AGAIN, planState } from './state';
import type { StateOrigin } from './state-origin';

export interface RollbackPlan {
  /** The launch to go back to if the new job fails. It carries the running job's settings too. */
  launch?: Launch;
  /** Why there is none, though one was wanted. */
  risk?: Risk;
  /** Why it will not be seen whether a new job that has run has committed output. */
  limit?: string;
}

const GO_WITHOUT = choosing({ noRollback: true }, 'goes on without one');

/** An adopted launch is only the user's word, so it is planned as a restart would plan it. */
async function flawOfAdopted(
  workspace: Workspace,
  input: NewJobInput,
  running: RunningJob,
  previous: Launch,
  intent: UpgradeIntent,
): Promise<string | undefined> {
  if (previous.target !== undefined) return undefined;
  const check = async (): Promise<string | undefined> => {
    const newJob = await planNewJob(workspace, {
      ...input,
      launch: previous,
      runningPlan: running.detail.plan,
      isAdopted: true,
    });
    const restart = { ...intent, from: undefined, allowNonRestoredState: false };
    const { risks } = await planState(workspace, {
      running,
      previous,
      newJob,
      origin: { end: 'stop', step: '' },
      intent: restart,
    });
    return openRisks(risks)[0]?.message;
  };
  const flaw = await orUnknown(check());
  return flaw instanceof Unknown ? flaw.reason : flaw;
}

export async function planFallback(
  workspace: Workspace,
  input: NewJobInput,
  origin: StateOrigin,
  intent: UpgradeIntent,
  /** Single vertices are rescaled, or put back, which no launch shows. */
  changesVertices: boolean,
  /** The running job, if its launch was adopted. */
  adopted?: RunningJob,
): Promise<RollbackPlan> {
  const { previous, launch, cluster, mode } = input;
  const sameState = origin.end !== 'stop' || (origin.from === undefined && !origin.noState);
  // Going back to the same launch and the same state would fail in the same way.
  const sameLaunch = previous && differences(previous, launch).length === 0 && !changesVertices;
  if (intent.noRollback || (sameLaunch && sameState)) return {};
  const none = (why: string): string => `No rollback is possible: ${why}.`;
  // The flags have asked for these two.
  if (origin.noState && origin.end !== 'stop') return { risk: note('no-rollback', none('no savepoint is taken')) };
  if (intent.claimMode === 'CLAIM')
    return { risk: note('no-rollback', none('Flink may delete a snapshot that it has claimed')) };
  const blocker = previous && (await mode.rollbackBlocker(workspace, cluster, previous));
  if (previous && blocker === undefined) {
    const flaw = adopted && (await flawOfAdopted(workspace, input, adopted, previous, intent));
    if (flaw === undefined) return { launch: withRunningSettings(input, previous) };
    const message = `${none('the adopted launch would not take the state')} ${flaw}`;
    return { risk: needsConsent('no-rollback', message, ADOPT_AGAIN, GO_WITHOUT) };
  }
  const why = blocker ?? 'how the running job was started is not known';
  const hint = '"flinkdeck adopt" records its present jar and arguments.';
  return { risk: needsConsent('no-rollback', none(why), hint, GO_WITHOUT) };
}
