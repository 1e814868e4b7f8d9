// Planning a job for which there is no JobManager yet.
import { explain } from '../../../flink/causes';
import { isAtLeast } from '../../../flink/features';
import { runProgram } from '../../../host/programs';
import type { EffectiveSettings } from '../../../journal/entries';
import { withJarOnDisk } from '../../../launch/jar-store';
import { IMAGE_KEY, isSameProgram, jarOf, type Launch, OLD_IMAGE_KEY, secretsOf } from '../../../launch/launch';
import { exposureRisks, IN_PROCESS_LIST } from '../../../launch/launch-risks';
import { runArguments } from '../../../launch/run-arguments';
import { Failure } from '../../../text/failure';
import { note, openRisks, type Risk, risksAmong, unlessKnown } from '../../../text/risk';
import { maskText } from '../../../text/secrets';
import { flinkProgram } from '../../bin-flink';
import { requireStartable, type Workspace } from '../../core';
import type { PlannedJob, PlanRequest } from '../job-mode';
import { deploymentRisks, requireClient } from './deployment';
import { requireRightToDeploy, requireTicketToDeploy } from './rights';

/** Runs main() here, with `bin/flink info`. Gives each operator's parallelism, if the jar is on this host. */
async function planLocally(launch: Launch, workspace: Workspace): Promise<number[] | undefined> {
  requireClient(launch.target ?? 'yarn-application', workspace.env);
  if (jarOf(launch.program)?.sha256 === undefined) return undefined;
  const bare = { ...launch, configuration: {}, carried: undefined, clientOptions: undefined };
  const words = runArguments(await withJarOnDisk(bare, workspace));
  const { status, stdout, stderr } = await runProgram(
    flinkProgram(workspace.env, 'Checking a jar'),
    ['info', ...words],
    { env: workspace.env },
  );
  if (status !== 0) {
    const trace = maskText(stderr.includes('Exception') ? stderr : stdout, secretsOf(launch));
    throw new Failure(explain(trace).cause, 'That is what "bin/flink info" says of it on this host.', trace);
  }
  return [...stdout.matchAll(/"parallelism" ?: ?(\d+)/g)].map(({ 1: count }) => Number(count));
}

/** A plan from `bin/flink info` has parallelism and no ids, so only the vertices whose parallelism is beyond doubt are given. */
function predictVertices(
  { before, launch, previous }: PlanRequest,
  parallelisms: number[] | undefined,
): EffectiveSettings['vertices'] {
  if (!previous || !isSameProgram(previous, launch)) return [];
  const { parallelism } = launch;
  return before.vertices.flatMap((vertex) => {
    const isPlanned = parallelisms?.includes(vertex.parallelism) ?? true;
    if (vertex.maxParallelism === 1 || parallelism === undefined) return vertex;
    if (!isPlanned) return { ...vertex, parallelism };
    return vertex.parallelism === previous.parallelism && parallelism !== previous.parallelism ? [] : vertex;
  });
}

export function risksOfDeploying({ env }: Workspace, launch: Launch, previous?: Launch): Risk[] {
  const version = requireClient(launch.target ?? 'yarn-application', env);
  const risks = unlessKnown(deploymentRisks(launch, version), previous ? deploymentRisks(previous, version) : []);
  return risksAmong(
    risks,
    exposureRisks(launch, IN_PROCESS_LIST),
    previous && exposureRisks(previous, IN_PROCESS_LIST),
  );
}

export async function planDeployment(workspace: Workspace, request: PlanRequest): Promise<PlannedJob> {
  const { launch, before } = request;
  const version = requireClient(launch.target ?? 'yarn-application', workspace.env);
  if (IMAGE_KEY in launch.configuration && !isAtLeast(version, '1.17'))
    throw new Failure(`Flink ${version} ignores ${IMAGE_KEY}.`, `Give the image as -D${OLD_IMAGE_KEY}=… instead.`);
  await requireRightToDeploy(request.cluster, launch);
  await requireTicketToDeploy(workspace, request.cluster, launch);
  await requireStartable(workspace, request.cluster, launch);
  // "bin/flink info" takes the arguments on its command line too.
  const mayPlan =
    openRisks(exposureRisks({ ...launch, configuration: {} }, IN_PROCESS_LIST), request.accepted).length === 0;
  const parallelisms = mayPlan
    ? await planLocally(await workspace.secrets.fill(launch, request.cluster), workspace)
    : undefined;
  const limit = Math.max(...before.vertices.map(({ maxParallelism = Infinity }) => maxParallelism));
  const highest = Math.max(0, ...(parallelisms ?? []));
  if (before.vertices.length > 0 && highest > limit)
    throw new Failure(
      `It would have parallelism ${highest}, and its state allows at most ${limit}.`,
      'Choose a lower parallelism.',
    );
  const why = mayPlan ? 'is not on this host' : 'takes a secret';
  return {
    plan: undefined,
    vertices: predictVertices(request, parallelisms),
    risks: risksAmong(
      !parallelisms && note('unchecked', `The jar ${why}, so it could not be checked.`),
      risksOfDeploying(workspace, launch, request.previous),
    ),
  };
}
