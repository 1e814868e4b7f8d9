// A rescale is done in place where Flink can, and is otherwise an upgrade.
import type { Resource } from '../../clusters/kubernetes/resources';
import { readCheckpoints } from '../../flink/checkpoints';
import { type JobDetail, readJobDetail } from '../../flink/job-detail';
import { hasEnded } from '../../flink/jobs';
import { readRequirements } from '../../flink/scaling';
import { wordsOf } from '../../jobs/commands';
import { DEFAULT_TIMEOUT, type UpgradeIntent } from '../../jobs/intent';
import { readRunningJob, type RunningJob } from '../../jobs/running-job';
import type { EffectiveSettings } from '../../journal/entries';
import { vertexName } from '../../launch/effective-settings';
import { inheritedLaunch } from '../../launch/inheritance';
import { configuredBy } from '../../launch/launch';
import {
  parallelismSetting,
  parallelismsIn,
  requireVertexParallelism,
  VERTEX_PARALLELISM,
  type VertexCounts,
  vertexNamed,
  withoutCarriedParallelism,
  withSingles,
} from '../../flink/vertex-parallelism';
import { Failure } from '../../text/failure';
import { choosing, leavingOut } from '../../text/options';
import { needsConsent, note, refusal, type Risk, risksAmong } from '../../text/risk';
import { ifKnown, orUnknown } from '../../text/unknown';
import { checkChangeable, checkSlots, parallelismChanges, risksOfMaxParallelism, slotsFor } from '../checks';
import type { PlanOptions, PlanParts, Workspace } from '../core';
import { modeOf } from '../modes';
import { isAutoscaled, launchOfResource, planPatch } from '../modes/k8s-operator';
import { overruled } from './fit';
import { planReplacement } from './replace';

type Vertices = EffectiveSettings['vertices'];

/** Whether nothing is asked that takes a restart. */
function mayBeInPlace({ byRestart, from, changes }: UpgradeIntent): boolean {
  return !byRestart && !from && Object.keys(changes.configuration ?? {}).length === 0;
}

function unusedOptions({ directory, format, allowNonRestoredState, claimMode, noSavepoint }: UpgradeIntent): Risk[] {
  const unused = { directory, format, allowNonRestoredState, claimMode, noSavepoint };
  const message = 'No savepoint is taken, so the options for one are not used.';
  return Object.values(unused).some(Boolean)
    ? [note('setting', message, leavingOut(unused), choosing({ byRestart: true }, 'takes one'))]
    : [];
}

/** The parallelism of each vertex that is named, by its id. */
function singlesIn({ vertices }: JobDetail, counts: VertexCounts = []): Map<string, number> {
  const singles = new Map(counts.map(([word, count]) => [vertexNamed(word, vertices).id, count]));
  if (singles.size < counts.length)
    throw new Failure('One vertex is named twice: operators in a chain share their parallelism.', 'Name it once.');
  return singles;
}

/** Flink deals the records of a forward edge out in turn, once its two ends differ. One receiver still gets them in order. */
function risksToOrder({ plan, vertices }: JobDetail, after: Vertices): Risk[] {
  const countIn = (all: Vertices, id: string) => all.find((vertex) => vertex.id === id)?.parallelism;
  const nameOf = (id: string): string => vertexName(vertices.find((vertex) => vertex.id === id)?.name ?? id);
  return plan.flatMap(({ id, inputs }) =>
    inputs.flatMap(({ id: sender, strategy }) => {
      const [from, to] = [sender, id].map((each) => countIn(after, each) ?? countIn(vertices, each));
      if (strategy !== 'FORWARD' || from === to || to === 1 || countIn(vertices, sender) !== countIn(vertices, id))
        return [];
      return needsConsent(
        'record-order',
        `"${nameOf(sender)}" forwards its records to "${nameOf(id)}". With ${from ?? ''} and ${to ?? ''} subtasks Flink deals them out in turn, so those of one key can overtake each other.`,
        'Give both the same parallelism.',
      );
    }),
  );
}

/** What a restart would give. Where the program cannot be asked, a vertex that differs from the job's own number counts as pinned. */
async function verticesAt(workspace: Workspace, running: RunningJob, parallelism: number): Promise<[Vertices, Risk?]> {
  const { cluster, job, effective: before, settings } = running;
  const ask = async () => {
    const launch = inheritedLaunch(workspace, job.id, cluster, parallelism);
    if (!launch || launch.target) return undefined;
    const request = { cluster, launch: withoutCarriedParallelism(launch), previous: launch, before };
    const { vertices } = await modeOf({ settings: ifKnown(settings), launch }).plan(workspace, request);
    const configured = parallelismsIn(configuredBy(launch)[VERTEX_PARALLELISM]);
    return new Map([...vertices.map(({ id, parallelism: count }) => [id, count] as const), ...configured]);
  };
  const planned = ifKnown(await orUnknown(ask()));
  if (planned && before.vertices.every(({ id }) => planned.has(id))) return [withSingles(before.vertices, planned)];
  const follows = (vertex: Vertices[number]): boolean =>
    vertex.maxParallelism !== 1 && vertex.parallelism === running.parallelism;
  return [
    before.vertices.map((vertex) => (follows(vertex) ? { ...vertex, parallelism } : vertex)),
    note(
      'unchecked',
      `Its program could not be asked which vertices main() pins, so each that has ${running.parallelism ?? 1} now is changed.`,
    ),
  ];
}

/** The Kubernetes operator takes single vertices as a setting of the spec. */
export async function planRescaleOfResource(
  workspace: Workspace,
  resource: Resource,
  intent: UpgradeIntent,
): Promise<PlanParts> {
  const { cluster, job } = intent.job;
  const { configuration } = launchOfResource(workspace, resource);
  if (isAutoscaled(configuration))
    throw refusal(
      'Its autoscaler sets the parallelism of each vertex.',
      'Turn job.autoscaler.enabled off in its resource.',
    );
  const detail = await readJobDetail(cluster.rest, job.id);
  const singles = singlesIn(detail, intent.vertices);
  if (!(await readRequirements(cluster.rest, job.id))) requireVertexParallelism(await cluster.rest.version());
  const setting = parallelismSetting(new Map([...parallelismsIn(configuration[VERTEX_PARALLELISM]), ...singles]));
  const changes = { ...intent.changes, configuration: { ...intent.changes.configuration, ...setting } };
  const plan = await planPatch(workspace, resource, { ...intent, changes });
  const after = withSingles(detail.vertices, singles);
  return {
    ...plan,
    risks: risksAmong(plan.risks, risksOfMaxParallelism(detail.vertices, after), risksToOrder(detail, after)),
  };
}

/** In place under the adaptive scheduler once the job has a checkpoint, and otherwise by a restart. */
export async function planRescale(
  workspace: Workspace,
  intent: UpgradeIntent,
  options: PlanOptions,
): Promise<PlanParts> {
  const { cluster, job } = intent.job;
  const { rest } = cluster;
  const { parallelism } = intent.changes;
  // In place means from the newest checkpoint, so without one the state would be lost.
  const inPlace =
    mayBeInPlace(intent) &&
    !hasEnded(job) &&
    (await readRequirements(rest, job.id)) &&
    (await readCheckpoints(rest, job.id))?.completed;
  if (!inPlace && !intent.vertices?.length) return planReplacement(workspace, intent, options);

  const running = await readRunningJob(cluster, job.id);
  const singles = singlesIn(running.detail, intent.vertices);
  const before = running.effective.vertices;
  if (!inPlace) {
    const plan = await planReplacement(workspace, intent, { ...options, singles });
    const { request } = plan.input ?? {};
    const planned = (request?.kind === 'replace' && request.expected?.vertices) || [];
    const after = withSingles(planned.length > 0 ? planned : before, singles);
    return {
      ...plan,
      risks: risksAmong(plan.risks, risksOfMaxParallelism(before, after), risksToOrder(running.detail, after)),
    };
  }

  const ofOwner = await checkChangeable(workspace, running);
  const [others, doubt] = parallelism === undefined ? [before] : await verticesAt(workspace, running, parallelism);
  const after = withSingles(others, singles);
  const slots = await checkSlots(running, slotsFor(before, after), { mayRunOnFewer: false });
  const left = others.filter(
    (vertex) => parallelism !== undefined && vertex.parallelism !== parallelism && !singles.has(vertex.id),
  );
  const changes = parallelismChanges(before, after);
  const named = after.filter(({ id }) => singles.has(id)).map((vertex) => `${vertex.parallelism} for "${vertex.name}"`);
  return {
    input: {
      cluster,
      request: {
        kind: 'rescale',
        job: { id: job.id, name: job.name },
        parallelism: parallelism ?? Math.max(...singles.values()),
        single: named.length > 0 ? [parallelism, ...named].filter(Boolean).join(', ') : undefined,
        targets: Object.fromEntries(after.map((vertex) => [vertex.id, vertex.parallelism])),
        timeout: intent.timeout ?? DEFAULT_TIMEOUT,
        words: wordsOf(intent, job.id),
      },
    },
    risks: risksAmong(
      ofOwner,
      left.length === before.length && overruled(parallelism ?? 0),
      risksOfMaxParallelism(before, after),
      risksToOrder(running.detail, after),
      slots.risk,
      doubt,
      unusedOptions(intent),
    ),
    changes,
    state: left.map((vertex) => `"${vertex.name}" has a parallelism of its own: ${vertex.parallelism}`),
    steps: ['have the adaptive scheduler rescale it in place, from its newest checkpoint'],
  };
}
