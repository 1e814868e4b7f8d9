// The second half of the check before any stop: what will the new job be, and can it start from that state?
import { isAtLeast, takesVertexParallelism } from '../../flink/features';
import type { JobPlan } from '../../flink/jars';
import type { JobName } from '../../flink/jobs';
import type { Expectation, EffectiveSettings } from '../../journal/entries';
import { configuredBy, isSameProgram, type Launch } from '../../launch/launch';
import { planSettings, type SettingsPlan } from '../../launch/effective-settings';
import {
  parallelismSetting,
  parallelismsIn,
  requireVertexParallelism,
  VERTEX_PARALLELISM,
  withoutCarriedParallelism,
  withSingles,
} from '../../flink/vertex-parallelism';
import { SPELLING } from '../../text/options';
import { needsConsent, note, type Risk, risksAmong } from '../../text/risk';
import { ifKnown, orUnknown } from '../../text/unknown';
import { parallelismChanges } from '../checks';
import type { Workspace } from '../core';
import { type JobMode, modeOf, type PlanRequest } from '../modes';

type Vertices = EffectiveSettings['vertices'];

export const NOT_SHOWN = note('unchecked', 'Flink does not show how the job runs, so its settings cannot be compared.');

export interface NewJobInput extends PlanRequest {
  mode: JobMode;
  /** Of the Flink that it gets. */
  version: string;
  /** What the cluster gives a job that sets nothing, where that can be read. */
  settings: Record<string, string> | undefined;
  /** For a rollback: how the earlier program ran. */
  wanted?: EffectiveSettings;
  /** The keys of the configuration that the user has set or removed. */
  touched?: readonly string[];
  /** The user has named a parallelism, so the parallelism of a rescale in place is not kept. */
  rescales?: boolean;
  /** By id: the vertices that the user has given a parallelism this time. */
  singles?: ReadonlyMap<string, number>;
  /** The running job may have vertices that were rescaled by themselves. */
  mayHaveSingles?: boolean;
  /** The old job was started by the same call on the same cluster, so whatever it runs with, it gets again. */
  repeatable?: boolean;
}

export interface NewJobPlan {
  /** With what is carried over. */
  launch: Launch;
  /** Undefined for a new cluster, whose plan has no name or ids. */
  plan: JobPlan | undefined;
  name: JobName | undefined;
  mismatch?: string;
  expected: Expectation;
  touched: readonly string[];
  changes: string[];
  kept: string[];
  risks: Risk[];
}

/** The vertices that run otherwise than their own launch has it, because they were rescaled. */
async function rescaledVertices(workspace: Workspace, input: NewJobInput, planned: Vertices): Promise<Vertices> {
  const { before, launch, previous, rescales, touched = [], mayHaveSingles } = input;
  if (!previous || rescales || touched.includes(VERTEX_PARALLELISM)) return [];
  const isSame = isSameProgram(previous, launch);
  if (!isSame && !mayHaveSingles) return [];
  const request = { ...input, launch: withoutCarriedParallelism(previous) };
  const plan = async () =>
    withConfigured(input, (await modeOf({ launch: previous }).plan(workspace, request)).vertices);
  const own = isSame ? planned : (ifKnown(await orUnknown(plan())) ?? []);
  // A new cluster's plan has no ids, so there the record has to tell.
  const carried = parallelismsIn(previous.target && previous.carried?.[VERTEX_PARALLELISM]);
  return before.vertices.filter(
    ({ id, parallelism }) =>
      own.some((vertex) => vertex.id === id && vertex.parallelism !== parallelism) ||
      (carried.has(id) && carried.size < before.vertices.length),
  );
}

function planSettingsOf(input: NewJobInput, launch: Launch): SettingsPlan {
  const { before, wanted = before, previous, touched = [] } = input;
  const { version } = input;
  const plan = planSettings({
    before: before.settings,
    wanted: wanted.settings,
    configuration: configuredBy(launch),
    touched,
    clusterSettings: input.settings,
    version,
    canSend: input.mode.canSendSettings(version),
  });
  // A job that waits for slots shows nothing, and then what it was started with is all that is known.
  return Object.keys(wanted.settings).length > 0 ? plan : { ...plan, carried: { ...previous?.carried } };
}

/** The parallelism that a setting of the user's or the cluster's gives, which a plan does not show. */
function configuredParallelism({ settings, launch, version }: NewJobInput): Map<string, number> {
  return parallelismsIn(
    isAtLeast(version, '2.0') ? '' : (launch.configuration[VERTEX_PARALLELISM] ?? settings?.[VERTEX_PARALLELISM]),
  );
}

const withConfigured = (input: NewJobInput, vertices: Vertices): Vertices =>
  withSingles(vertices, configuredParallelism(input));

/** The running job's own launch, with what it needs to run as it does now. Nothing is planned. */
export function withRunningSettings(input: NewJobInput, launch: Launch): Launch {
  const { carried } = planSettingsOf(input, launch);
  const { vertices } = input.before;
  const { version } = input;
  const isUneven = new Set(vertices.map(({ parallelism }) => parallelism)).size > 1;
  const parallelisms = isUneven && takesVertexParallelism(version) && configuredParallelism(input).size === 0;
  return {
    ...launch,
    carried: {
      ...carried,
      ...(parallelisms && parallelismSetting(vertices.map(({ id, parallelism }) => [id, parallelism]))),
    },
  };
}

/** Job parameters and a restart strategy are main()'s to set, and are compared once the job runs. */
function riskToSettings(atRisk: SettingsPlan['atRisk']): Risk {
  const message = `This cannot be carried over, and stays only if main() sets it: ${atRisk.map(({ text }) => text).join(', ')}.`;
  if (!atRisk.some(({ isSetting }) => isSetting)) return note('setting', message);
  return needsConsent(
    'lost-settings',
    message,
    `If main() does not, stop the job, and start it with ${SPELLING.restore} and ${SPELLING.viaFlink}.`,
  );
}

const lostParallelism = (version: string): Risk =>
  note(
    'lost-settings',
    `Some of its vertices were rescaled by themselves, and Flink ${version} cannot start a job with that.`,
    'Give the whole job a parallelism, or rescale them again afterwards.',
  );

/** Has Flink plan the launch, with the old job's settings carried over. Throws when it cannot be planned. */
export async function planNewJob(workspace: Workspace, input: NewJobInput): Promise<NewJobPlan> {
  const { before, previous, version, touched = [], singles = new Map<string, number>() } = input;
  if (singles.size > 0) requireVertexParallelism(version);
  const settings = planSettingsOf(input, input.launch);
  const {
    plan,
    vertices: planned,
    risks,
    name = plan?.name,
    mismatch,
  } = await input.mode.plan(workspace, { ...input, launch: { ...input.launch, carried: settings.carried } });

  const configured = withConfigured(input, planned);
  const rescaled = (await rescaledVertices(workspace, input, configured)).filter(
    ({ id }) => !singles.has(id) && (!plan || planned.some((vertex) => vertex.id === id)),
  );
  const kept = takesVertexParallelism(version) ? rescaled : [];
  const moved = new Map([...kept.map(({ id, parallelism }) => [id, parallelism] as const), ...singles]);
  const setting = moved.size > 0 && parallelismSetting(new Map([...configuredParallelism(input), ...moved]));
  // A setting of the launch's own would go before one that is carried.
  const isOwn = VERTEX_PARALLELISM in input.launch.configuration;
  const configuration = { ...input.launch.configuration, ...(isOwn && setting) };
  const carried = { ...withoutCarriedParallelism(settings).carried, ...(!isOwn && setting) };
  const isShown = Object.keys(before.settings).length > 0;
  const unplanned = before.vertices.filter(({ id }) => singles.has(id) && !planned.some((vertex) => vertex.id === id));
  const vertices = withSingles([...configured, ...unplanned], moved);

  const atRisk = input.repeatable ? [] : settings.atRisk;
  const isSame = previous !== undefined && isSameProgram(previous, input.launch);
  return {
    launch: { ...input.launch, configuration, carried: Object.keys(carried).length > 0 ? carried : undefined },
    plan,
    name,
    mismatch,
    // A batch job's parallelism is decided as it runs.
    expected: {
      vertices: plan?.batch ? [] : vertices,
      settings: settings.expected,
      asked: isSame ? undefined : settings.asked,
    },
    touched,
    changes: [...(plan?.batch ? [] : parallelismChanges(before.vertices, vertices)), ...settings.changes],
    kept: [...settings.kept, ...(kept.length > 0 ? ['the parallelism of each vertex'] : [])],
    risks: risksAmong(
      atRisk.length > 0 && riskToSettings(atRisk),
      !isShown && NOT_SHOWN,
      kept.length < rescaled.length && lostParallelism(version),
      risks,
    ),
  };
}
