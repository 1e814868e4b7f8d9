// Whether a launch would take a snapshot, found without starting a job.
import type { Cluster } from '../../clusters/cluster';
import type { Restore } from '../../flink/jars';
import { forNextStart } from '../../launch/inheritance';
import { configuredBy, type Launch } from '../../launch/launch';
import { launchOf } from '../../launch/lookup';
import { StorageChecker } from '../../snapshots/checker';
import type { Metadata } from '../../snapshots/metadata/metadata';
import { lacksNames, namesFor, type OperatorNames, withNames } from '../../snapshots/operator-names';
import { fitLines, type RestoreFit, restoreFit, type RestoreTarget } from '../../snapshots/restore-fit';
import type { StoredSnapshot } from '../../snapshots/stored';
import { Failure } from '../../text/failure';
import { ifKnown, orUnknown, Unknown } from '../../text/unknown';
import { Overridable, type Workspace } from '../core';
import { modeOf, planProgram } from './choose';
import type { PlannedLaunch } from './job-mode';

const MAX_PARALLELISM = 'pipeline.max-parallelism';

export interface Prediction {
  fit: RestoreFit | Unknown;
  /** Why the restore would fail. These may be known where the fit is not. */
  problems: Failure[];
  warnings: string[];
}

interface FitOptions extends Pick<RestoreTarget, 'allowNonRestoredState' | 'maxParallelism'> {
  /** Asked only if state without a name has nowhere to go. */
  moreNames: () => Promise<OperatorNames>;
}

export async function predictFit(
  workspace: Workspace,
  planned: PlannedLaunch,
  metadata: Metadata,
  { moreNames, ...options }: FitOptions,
): Promise<Prediction> {
  const operators = await modeOf({ launch: planned.launch }).planOperators(workspace, planned);
  if (operators instanceof Unknown) return { fit: operators, problems: [], warnings: [] };
  const target = {
    operators,
    version: await modeOf(planned).version(workspace, planned.cluster),
    ...options,
    advice: modeOf(planned).stateAdvice,
  };
  let fit = restoreFit(metadata, target);
  // Where ids have shifted, a name may also show that state goes to the wrong operator.
  if (fit.unmatched.length > 0 && lacksNames(metadata))
    fit = restoreFit(withNames(metadata, await moreNames()), target);
  return { fit, problems: fit.problems, warnings: [...fit.warnings, ...(fit.doubt === undefined ? [] : [fit.doubt])] };
}

/** The snapshot if it is whole, and else all that can be predicted. */
export async function checkPath(
  workspace: Workspace,
  path: string,
  home: Cluster,
): Promise<StoredSnapshot | Prediction> {
  const checked = await new StorageChecker(workspace).check(path, home);
  if (checked instanceof Unknown) return { fit: checked, problems: [], warnings: [] };
  const { state, stored, problem = '' } = checked;
  if (state === 'whole' && stored) return stored;
  const message = state === 'missing' ? `Storage has nothing at ${path}.` : `The snapshot is broken. ${problem}`;
  const next = stored ? '"flinkdeck inspect" names the files.' : '"flinkdeck savepoints" lists the others.';
  return { fit: new Unknown(message), problems: [new Failure(message, next)], warnings: [] };
}

/** By the two plans of the program that wrote a snapshot. A colleague's may need a secret, which names are not worth. */
async function namesInLaunch(
  workspace: Workspace,
  given: Launch | undefined,
  cluster: Cluster,
): Promise<OperatorNames> {
  if (!given || given.shared || given.target) return new Map();
  const launch = forNextStart(given);
  const plan = async () =>
    modeOf({ launch }).planOperators(workspace, {
      cluster,
      launch,
      plan: await planProgram(launch, cluster, workspace),
    });
  return new Map((ifKnown(await orUnknown(plan())) ?? []).map(({ id, name }) => [id, { name }]));
}

/** Checks the snapshot's files too. `home` is the cluster whose storage has it, if that is not the one to run the job. */
export async function predictRestore(
  workspace: Workspace,
  planned: PlannedLaunch,
  { path, allowNonRestoredState }: Restore,
  home: Cluster = planned.cluster,
): Promise<Prediction> {
  const stored = await checkPath(workspace, path, home);
  if ('fit' in stored) return stored;
  const { jobId, clusters: [cluster] = [] } = workspace.inventory.find(path) ?? {};
  const earlier = launchOf(workspace, jobId, cluster);
  const [was, is] = [earlier, planned.launch].map((launch) => launch && configuredBy(launch)[MAX_PARALLELISM]);
  return predictFit(workspace, planned, stored.metadata, {
    allowNonRestoredState,
    maxParallelism: is !== was && Number(is) > 0 ? Number(is) : undefined,
    moreNames: async () =>
      new Map([
        ...(await namesInLaunch(workspace, earlier, planned.cluster)),
        ...(await namesFor(workspace, path, () => Promise.resolve(home))),
      ]),
  });
}

/** The lines for a plan. It throws where the restore is certain to fail, unless that is overridden. */
export function requireRestore(
  { fit, problems, warnings }: Prediction,
  dropsState: boolean,
  force = false,
): { state: string[]; warnings: string[] } {
  const [problem] = problems;
  if (problem && !force) throw new Overridable(problem.message, `${problem.next ?? ''} --force goes on anyway.`);
  const unpredicted = fit instanceof Unknown && !problem ? [`The restore cannot be predicted. ${fit.reason}`] : [];
  return {
    state: fit instanceof Unknown ? [] : fitLines(fit, dropsState),
    warnings: [...problems.map(({ message }) => message), ...unpredicted, ...warnings],
  };
}
