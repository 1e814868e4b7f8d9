// How a job runs, before and after a change. Nothing here asks a cluster.
import type { Checkpoints, CheckpointSettings } from '../flink/checkpoints';
import type { JobDetail, JobSettings } from '../flink/job-detail';
import type { Expectation, EffectiveSettings } from '../journal/entries';
import { mayBeSameSnapshot } from '../journal/snapshot-path';
import { maskText } from '../text/secrets';
import { shorten } from '../text/width';
import {
  configuredIn,
  directoryOfCheckpoint,
  JOB_SETTINGS,
  type JobSetting,
  keyOn,
  type SettingName,
  settingWithKey,
} from './job-settings';

type Settings = Record<string, string>;

const NAME_WIDTH = 60;

/** A chain's name can run to pages. */
export const vertexName = (name: string): string => shorten(maskText(name), NAME_WIDTH);

export function settingOf({ settings }: Pick<EffectiveSettings, 'settings'>, name: SettingName): string | undefined {
  return settings[name];
}

function isSame(name: SettingName, a: string | undefined, b: string | undefined): boolean {
  if (name !== 'checkpoint directory' || a === undefined || b === undefined) return a === b;
  // Flink leaves the entropy marker out of the paths that it reports.
  return mayBeSameSnapshot(a.replace('/_entropy_', ''), b.replace('/_entropy_', ''));
}

/** Whether Flink shows the job to run with this setting. It shows few. */
export function runsWith({ settings }: EffectiveSettings, key: string, text: string): boolean {
  const [name, setting] = settingWithKey(key) ?? [];
  const value = setting?.parse(text);
  // Many numbers read as the one that Flink chooses.
  if (name === undefined || value === undefined || (name === 'max parallelism' && value === setting?.fallback))
    return false;
  return isSame(name, value, settings[name]);
}

/** A checkpoint directory that is only the cluster's default is left out, so a job that moves takes the new cluster's. */
export function effectiveSettingsOf(
  { vertices, batch }: JobDetail,
  checkpointing: CheckpointSettings | null,
  checkpoints: Checkpoints | null,
  execution: JobSettings,
  clusterSettings: Settings = {},
): EffectiveSettings {
  const shown = {
    checkpointing,
    execution,
    vertices,
    batch,
    directory: directoryOfCheckpoint(checkpoints?.completed?.path),
  };
  // A job that waits for slots, or never got that far, shows defaults that mean nothing.
  const readable = checkpointing || batch ? JOB_SETTINGS : [];
  const settings = readable.flatMap(([name, setting]): [string, string][] => {
    const value = setting.read(shown);
    const isDefault = name === 'checkpoint directory' && isSame(name, value, configuredIn(setting, clusterSettings));
    return value === undefined || isDefault ? [] : [[name, value]];
  });
  return {
    vertices: vertices.map(({ id, name, parallelism, maxParallelism, group }) => ({
      id,
      name: vertexName(name),
      parallelism,
      maxParallelism,
      group,
    })),
    settings: Object.fromEntries(settings),
  };
}

export interface SettingsInput {
  /** How the job runs now, and how it should where the user says nothing. They differ in a rollback. */
  before: Settings;
  wanted: Settings;
  /** The new launch's configuration, and the keys that the user has set or removed this time. */
  configuration: Settings;
  touched: readonly string[];
  /** Undefined when they cannot be read. */
  clusterSettings: Settings | undefined;
  version: string;
  canSend: boolean;
}

export interface SettingsPlan {
  expected: Settings;
  asked: string[];
  /** What to send beside the launch's own configuration, and the same in words. */
  carried: Settings;
  kept: string[];
  changes: string[];
  /** What the new job gets only if its main() sets it. `isSetting` is for what a configuration usually sets. */
  atRisk: { text: string; isSetting: boolean }[];
}

export const isCheckpointDirectoryKey = (key: string): boolean => /checkpoint(s|ing)\.dir$/.test(key);

export function namesCheckpointDirectory(configuration: Settings): boolean {
  return Object.keys(configuration).some(isCheckpointDirectoryKey);
}

/** What a job that does not set it would get on this cluster. */
function defaultOf(name: SettingName, setting: JobSetting, { clusterSettings, wanted, configuration }: SettingsInput) {
  if (!clusterSettings) return undefined;
  if (name !== 'checkpoint storage') {
    const text = configuredIn(setting, clusterSettings);
    return text === undefined ? setting.fallback : setting.parse(text);
  }
  const hasDirectory =
    'checkpoint directory' in wanted || namesCheckpointDirectory({ ...clusterSettings, ...configuration });
  return hasDirectory ? 'filesystem' : setting.fallback;
}

/** Each setting is either changed as asked, or carried over. */
export function planSettings(input: SettingsInput): SettingsPlan {
  const { before, wanted, configuration, touched, version, canSend } = input;
  const plan: SettingsPlan = { expected: {}, asked: [], carried: {}, kept: [], changes: [], atRisk: [] };
  for (const [name, setting] of JOB_SETTINGS) {
    const configured = configuredIn(setting, configuration);
    const isAsked = touched.some((key) => setting.changedBy?.test(key) ?? setting.keys.some(([each]) => each === key));
    const value = isAsked ? configured && setting.parse(configured) : wanted[name];
    const was = before[name];
    if (
      !(isAsked && setting.changedBy) &&
      was !== undefined &&
      (isAsked || value !== undefined) &&
      !isSame(name, was, value)
    )
      plan.changes.push(`${name}: ${was} -> ${value ?? configured ?? 'what main() or the cluster sets'}`);
    // Where Flink chose the value, it may choose again.
    if (value === undefined || (name === 'max parallelism' && value === setting.fallback)) continue;
    plan.expected[name] = value;
    if (isAsked) plan.asked.push(name);

    const otherwise = defaultOf(name, setting, input);
    const isSetAlready = Object.keys({ ...input.clusterSettings, ...configuration }).some((key) =>
      setting.changedBy?.test(key),
    );
    if (configured !== undefined || isSetAlready || isSame(name, value, otherwise)) continue;
    const key = canSend && setting.parse(value) === value ? keyOn(setting, version) : undefined;
    if (key !== undefined) plan.carried[key] = value;
    if (key !== undefined && (otherwise ?? setting.fallback) !== value) plan.kept.push(`${name} ${value}`);
    const isDefault = name !== 'checkpoint interval' && value === setting.fallback;
    if (key === undefined && !isDefault && input.clusterSettings)
      plan.atRisk.push({ text: `${name} ${value}`, isSetting: !setting.changedBy });
  }
  return plan;
}

export interface Difference {
  text: string;
  /** False for what a new main() is free to choose. */
  serious: boolean;
  /** A vertex has fewer subtasks than planned, which the adaptive scheduler may still put right. */
  tooLow?: boolean;
}

export function differencesFrom(expected: Expectation, actual: EffectiveSettings): Difference[] {
  const ofVertices = expected.vertices.flatMap(({ id, name, parallelism }): Difference[] => {
    const found = actual.vertices.find((vertex) => vertex.id === id)?.parallelism;
    if (found === undefined || found === parallelism) return [];
    const text = `"${name}" has parallelism ${found}, not ${parallelism}`;
    return [{ text, serious: true, tooLow: found < parallelism }];
  });
  const ofSettings = JOB_SETTINGS.flatMap(([name, { weaker = [] }]): Difference[] => {
    const [planned, found] = [expected.settings[name], actual.settings[name]];
    if (planned === undefined || found === undefined || isSame(name, planned, found)) return [];
    const strength = (value: string): number => (weaker.includes(value) ? weaker.indexOf(value) : weaker.length);
    const weakened = strength(found) < strength(planned);
    if (name === 'checkpoint storage' && !weakened) return [];
    const serious = weakened || (expected.asked?.includes(name) ?? true);
    return [{ text: `${name} is ${found}, not ${planned}`, serious }];
  });
  return [...ofVertices, ...ofSettings];
}
