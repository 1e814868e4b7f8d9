// How the job will run once the Kubernetes operator has deployed a launch, as far as the running job tells.
import type { JobSpec, Resource } from '../../../clusters/kubernetes/resources';
import type { RunningJob } from '../../../jobs/running-job';
import type { Expectation, EffectiveSettings } from '../../../journal/entries';
import { isSameProgram, type Launch } from '../../../launch/launch';
import { planSettings } from '../../../launch/effective-settings';
import { launchOfSpec } from '../../../launch/resource-launch';
import { parallelismsIn, VERTEX_PARALLELISM, withSingles } from '../../../flink/vertex-parallelism';
import { Failure } from '../../../text/failure';
import { note, type Risk, risksAmong } from '../../../text/risk';
import { checkRestorable } from '../../checks';
import type { StatePatch } from './state';

export interface SuccessorPlan {
  expected?: Expectation;
  changes: string[];
  risks: Risk[];
}

const FORMAT = 'kubernetes.operator.savepoint.format.type';

export const isAutoscaled = (configuration: Launch['configuration']): boolean =>
  Object.entries(configuration).some(([key, value]) => key.endsWith('job.autoscaler.enabled') && value === 'true');

/** The spec of the job that runs: a change may have been refused, or rolled back. */
const runningSpec = ({ lifecycle, stable, deployed, spec }: Resource): JobSpec =>
  (lifecycle === 'ROLLED_BACK' ? stable : deployed) ?? spec;

export function requireUsedParallelism({ spec }: Resource, { parallelism }: Launch): void {
  if (spec.taskManagers !== undefined && parallelism !== spec.parallelism)
    throw new Failure(
      'Its spec sets taskManager.replicas, so the Kubernetes operator would ignore the parallelism.',
      'Change that number in the resource, or take it out.',
    );
}

/** The vertices whose parallelism is beyond doubt, or why there are none. */
function planParallelism(
  { effective, parallelism, ownParallelism }: RunningJob,
  old: Launch,
  launch: Launch,
  touched: readonly string[],
): { vertices: EffectiveSettings['vertices']; warning?: string } {
  const singles = parallelismsIn(launch.configuration[VERTEX_PARALLELISM]);
  const overruler = isAutoscaled(launch.configuration) ? 'the autoscaler' : singles.size > 0 && VERTEX_PARALLELISM;
  const named =
    overruler === VERTEX_PARALLELISM && touched.includes(overruler)
      ? effective.vertices.filter(({ id }) => singles.has(id))
      : [];
  const rescales = launch.parallelism !== old.parallelism;
  if (overruler)
    return {
      vertices: withSingles(named, singles),
      warning: rescales ? `Its spec has ${overruler}, which goes before the parallelism.` : undefined,
    };
  if (rescales) return { vertices: [] };
  if (ownParallelism !== undefined && parallelism !== undefined && parallelism !== ownParallelism)
    return {
      vertices: [],
      warning: `It runs with parallelism ${parallelism}, and was started with ${ownParallelism}. The Kubernetes operator does not keep a rescale in place; a rescale to ${parallelism} puts it in the spec.`,
    };
  const isSame = isSameProgram(old, launch) && !touched.some((key) => /parallelism|numberOfTaskSlots/.test(key));
  return { vertices: isSame ? effective.vertices : [] };
}

export function planSuccessor(
  running: RunningJob,
  resource: Resource,
  launch: Launch,
  { state, version }: Pick<StatePatch, 'state'> & { version: string },
): SuccessorPlan {
  const { effective } = running;
  const spec = runningSpec(resource);
  const old = launchOfSpec(spec);
  const { configuration } = launch;
  const touched = Object.keys({ ...old.configuration, ...configuration }).filter(
    (key) => old.configuration[key] !== configuration[key],
  );
  const settings = planSettings({
    before: effective.settings,
    wanted: effective.settings,
    configuration,
    touched,
    // Nothing is carried over: the spec is the launch.
    clusterSettings: undefined,
    canSend: false,
    version,
  });
  const { vertices, warning } = planParallelism(running, old, launch, touched);
  const expected = {
    vertices: spec.taskManagers === resource.spec.taskManagers ? vertices : [],
    settings: settings.expected,
    asked: isSameProgram(old, launch) ? undefined : settings.asked,
  };
  const risks = risksAmong(warning !== undefined && note('setting', warning));
  if (state === 'savepoint' || state === 'latest') {
    const isNative = state === 'latest' || /native/i.test(configuration[FORMAT] ?? '');
    const parallelism = launch.parallelism === old.parallelism ? undefined : launch.parallelism;
    risks.push(
      ...checkRestorable(
        effective,
        { launch: { ...launch, parallelism }, plan: undefined, expected, touched },
        // The Kubernetes operator chooses the claim mode, and its own defaults may choose the format.
        { format: isNative ? 'native' : undefined, claimMode: 'LEGACY' },
      ),
    );
  }
  return { expected, changes: settings.changes, risks };
}
