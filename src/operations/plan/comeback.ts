// Starting a job that is known beforehand and does not run: a suspended or lost one, or one of a job file.
import type { Cluster } from '../../clusters/cluster';
import { type JobKey, sameCluster, sameName } from '../../clusters/job-key';
import type { Restore } from '../../flink/jars';
import type { PlanNode } from '../../flink/job-detail';
import type { JobId, JobName } from '../../flink/jobs';
import type { SavepointFormat } from '../../flink/triggers';
import type { Asked } from '../../jobs/intent';
import type { EffectiveSettings, Expectation } from '../../journal/entries';
import { jobOf, type Operation } from '../../journal/operation';
import { referencesOf } from '../../journal/references';
import { differencesThatCount } from '../../launch/declared';
import { applyChanges, differences, touchedKeys } from '../../launch/inheritance';
import type { Launch } from '../../launch/launch';
import { launchRisks } from '../../launch/launch-risks';
import { wasAdopted, wasSubmittedHere } from '../../launch/lookup';
import { START_EMPTY } from '../../text/options';
import { needsConsent, refusal, type RiskCode, risksAmong } from '../../text/risk';
import { Unknown } from '../../text/unknown';
import { checkRestorable, goneRisks, graphChanges, slotsFor } from '../checks';
import { changesTo, placeOf, type PlanParts, requirePermission, requireStartable, type Workspace } from '../core';
import { describeRestore, modeOf, predictRestore } from '../modes';
import { type NewJobPlan, NOT_SHOWN, planNewJob, withRunningSettings } from './new-job';

interface ResumedJob {
  launch: Launch;
  /** The one that it had, if the user has changed that. */
  previous?: Launch;
  before: EffectiveSettings;
  /** Undefined for a launch that is about to be adopted, or has never run. */
  source: JobKey | undefined;
  /** Its plan, while it runs. */
  runningPlan?: PlanNode[];
  /** The keys that the user has changed for this resume. */
  touched?: string[];
  target: Cluster;
  accepted?: readonly RiskCode[];
}

export async function planResumedJob(
  workspace: Workspace,
  { launch, previous = launch, before, source, runningPlan, target, touched, accepted }: ResumedJob,
): Promise<NewJobPlan> {
  const mode = modeOf({ launch });
  return planNewJob(workspace, {
    mode,
    version: await mode.version(workspace, target),
    cluster: target,
    settings: await mode.defaultSettings(workspace, target),
    before,
    launch,
    previous,
    runningPlan,
    isAdopted: !source || wasAdopted(workspace, source),
    touched,
    rescales: launch.parallelism !== previous.parallelism,
    accepted,
    repeatable: source !== undefined && sameCluster(source.cluster, target) && wasSubmittedHere(workspace, source),
  });
}

/** What will differ when the job is back. */
export function compareResumed(
  newJob: NewJobPlan,
  name: JobName,
  before: EffectiveSettings,
  dropsState = false,
  isPredicted = false,
): Pick<PlanParts, 'changes' | 'risks'> {
  const { plan, expected } = newJob;
  const { gone, changes } = plan ? graphChanges(before.vertices, expected.vertices) : { gone: [], changes: [] };
  return {
    changes: [
      ...(plan && !sameName(plan.name, name) ? [`name: ${name} -> ${plan.name}`] : []),
      ...changes,
      ...newJob.changes,
    ],
    risks: risksAmong(!isPredicted && goneRisks(gone, dropsState), newJob.risks),
  };
}

interface Comeback {
  name: JobName;
  /** Where it ran, or is to run for the first time; and its last run. */
  home: Cluster;
  source?: JobKey;
  launch: Launch;
  /** How it ran, where that is known. */
  before: EffectiveSettings | undefined;
  path: string | undefined;
  format?: SavepointFormat;
  undoes?: { resumes: string } | { recovers: JobId };
}

const NEVER_SEEN: EffectiveSettings = { vertices: [], settings: {} };

/** The very call that started a job needs no plan to start it again on the same cluster, and a plan runs main(). */
async function planRepeat(workspace: Workspace, cluster: Cluster, { launch, before }: Comeback) {
  requirePermission(cluster, { confirmed: true });
  const mode = modeOf({ launch });
  const blocker = await mode.rollbackBlocker(workspace, cluster, launch);
  if (blocker !== undefined) throw refusal(`${blocker}.`, '"flinkdeck adopt" records another copy of its program.');
  if (!before) return { launch, risks: [] };
  const [settings, version] = [await mode.defaultSettings(workspace, cluster), await mode.version(workspace, cluster)];
  return {
    launch: withRunningSettings({ mode, version, cluster, settings, before, launch, previous: launch }, launch),
    expected: before,
    risks: [],
    slots: slotsFor(before.vertices, before.vertices),
  };
}

async function planAfresh(workspace: Workspace, asked: Asked, target: Cluster, comeback: Comeback, restore?: Restore) {
  const { changes, accepted, claimMode, allowNonRestoredState = false } = asked;
  const { name, home, source, launch: previous, before, format } = comeback;
  const [launch, touched] = [applyChanges(previous, changes), touchedKeys(previous, changes)];
  // A job file's program is always planned, since it may be a new one.
  const seen = before ?? (changes.fromFile && NEVER_SEEN);
  const newJob =
    seen && (await planResumedJob(workspace, { launch, previous, before: seen, source, target, touched, accepted }));
  const planned = { cluster: target, launch: newJob?.launch ?? launch, plan: newJob?.plan };
  const prediction = restore && (await predictRestore(workspace, planned, restore, home));
  const restored = prediction && describeRestore(prediction, allowNonRestoredState);
  const isPredicted = !(prediction?.fit instanceof Unknown);
  const compared = before && newJob && compareResumed(newJob, name, before, allowNonRestoredState, isPredicted);
  return {
    launch: planned.launch,
    expected: newJob?.expected,
    newName: newJob?.name,
    risks: risksAmong(
      restore && before && newJob && checkRestorable(before, newJob, { format, claimMode }),
      restore &&
        source &&
        !asked.from &&
        newJob?.mismatch !== undefined &&
        needsConsent('state-mismatch', newJob.mismatch, START_EMPTY),
      restored?.risks,
      compared?.risks ?? newJob?.risks.filter((risk) => risk !== NOT_SHOWN),
      changes.program && launchRisks(launch, source && previous, restore !== undefined),
    ),
    changes: [...(source ? differences(previous, launch) : []), ...(compared?.changes ?? [])],
    state: restored?.state,
    slots: newJob?.plan && slotsFor(before?.vertices ?? [], newJob.expected.vertices),
  };
}

/** Under the same id, a request that is still on its way cannot start a second copy. */
function idInDoubt(
  { journal, launches }: Workspace,
  target: Cluster,
  { name, undoes }: Comeback,
  launch: Launch,
): JobId | undefined {
  const attempts = undoes
    ? journal.resumesOf('resumes' in undoes ? undoes.resumes : undoes.recovers)
    : changesTo(journal, target, [name], journal.unsettled());
  // Whichever request comes through, the record has to be right about it.
  const isSame = ({ request }: Operation): boolean => {
    const earlier = launches.read(referencesOf(request).launch ?? '');
    return (
      !!earlier && earlier.restore?.path === launch.restore?.path && differencesThatCount(earlier, launch).length === 0
    );
  };
  const inDoubt = attempts.findLast(
    (each) => each.request.kind === 'submit' && each.outcome?.status === 'unknown' && !each.facts.jobId && isSame(each),
  );
  return inDoubt && jobOf(inDoubt).id;
}

export async function planComeback(workspace: Workspace, asked: Asked, comeback: Comeback): Promise<PlanParts> {
  const { changes, claimMode, allowNonRestoredState = false, timeout } = asked;
  const { name, home, source, path, undoes } = comeback;
  const target = placeOf({ cluster: asked.to ?? home, launch: comeback.launch });
  await requireStartable(workspace, target, applyChanges(comeback.launch, changes));
  const restore = path === undefined ? undefined : { path, allowNonRestoredState, claimMode };
  const isRepeat =
    undoes &&
    'recovers' in undoes &&
    !asked.from &&
    sameCluster(target, home) &&
    source &&
    wasSubmittedHere(workspace, source) &&
    differences(comeback.launch, applyChanges(comeback.launch, changes)).length === 0;
  const {
    launch: planned,
    expected,
    ...parts
  }: PlanParts & { launch: Launch; expected?: Expectation } = isRepeat
    ? await planRepeat(workspace, target, comeback)
    : await planAfresh(workspace, asked, target, comeback, restore);
  const launch = { ...planned, restore };
  const id = idInDoubt(workspace, target, comeback, launch);
  const input = await modeOf({ launch }).inputToStart(workspace, target, launch, name, id);
  return {
    ...parts,
    input: { ...input, request: { ...input.request, ...undoes, applies: changes.fromFile?.name, expected, timeout } },
    steps: [`start it on ${target.name}, and verify it, ${path === undefined ? 'empty' : `from ${path}`}`],
  };
}
