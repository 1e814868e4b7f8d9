// The settings that Flink shows of a running job, and the keys that set them.
import { posix } from 'node:path';
import type { CheckpointSettings } from '../flink/checkpoints';
import { isAtLeast } from '../flink/features';
import type { JobSettings, Vertex } from '../flink/job-detail';
import { formatTime, parseTime } from '../flink/durations';

export interface Shown {
  checkpointing: CheckpointSettings | null;
  execution: JobSettings;
  vertices: readonly Vertex[];
  batch: boolean;
  /** Where its checkpoints go. */
  directory?: string;
}

export interface JobSetting {
  /** Newest first, each with the version that introduced it. Flink prefers the newest that is set. */
  keys: readonly (readonly [key: string, since?: string])[];
  /** For one that can be compared and not carried over: the keys that change it. */
  changedBy?: RegExp;
  /** Its value where nothing sets it. */
  fallback?: string;
  read(shown: Shown): string | undefined;
  /** A configured value in the spelling of `read`. Undefined for one that cannot be compared. */
  parse(text: string): string | undefined;
  /** The values that keep less safe, from the worst on. Any other is better than all of these. */
  weaker?: readonly string[];
}

const upperCase = (text: string): string => text.trim().toUpperCase();
const lowerCase = (text: string): string => text.trim().toLowerCase();

/** `HashMapStateBackend`, `rocksdb` and the class name of a factory all name a backend. */
export function backendIn(text: string): string | undefined {
  if (/forst/i.test(text)) return 'forst';
  if (/rocksdb/i.test(text)) return 'rocksdb';
  return /hashmap|filesystem|jobmanager|(Memory|Fs)StateBackend/i.test(text) ? 'hashmap' : undefined;
}

/** One of the settings that mean something only while periodic checkpoints are on. */
function whileOn(
  name: string,
  fallback: string,
  read: (settings: CheckpointSettings) => string | number | boolean | undefined,
  parse = parseTime,
): JobSetting {
  return {
    keys: [[`execution.checkpointing.${name}`]],
    fallback,
    read: ({ checkpointing }) => (checkpointing?.interval === undefined ? undefined : read(checkpointing)?.toString()),
    parse,
  };
}

const AUTOMATIC = 'automatic';

/** Left to itself, Flink chooses a power of two, from 128 on. */
const parseLimit = (text: string): string =>
  Number(text) >= 128 && Number.isInteger(Math.log2(Number(text))) ? AUTOMATIC : text.trim();

const [NOT_RETAINED, ON_FAILURE] = ['NO_EXTERNALIZED_CHECKPOINTS', 'DELETE_ON_CANCELLATION'];

/** The names are stored in the journal. */
const TABLE = {
  'checkpoint interval': {
    keys: [['execution.checkpointing.interval']],
    fallback: 'off',
    read: ({ checkpointing }) => (checkpointing ? (formatTime(checkpointing.interval) ?? 'off') : undefined),
    parse: parseTime,
    weaker: ['off'],
  },
  'checkpoint mode': {
    ...whileOn(
      'mode',
      'EXACTLY_ONCE',
      ({ exactlyOnce }) => (exactlyOnce ? 'EXACTLY_ONCE' : 'AT_LEAST_ONCE'),
      upperCase,
    ),
    weaker: ['AT_LEAST_ONCE'],
  },
  'checkpoint timeout': whileOn('timeout', '10 min', ({ timeout }) => formatTime(timeout)),
  'pause between checkpoints': whileOn('min-pause', '0 ms', ({ minPause }) => formatTime(minPause)),
  'concurrent checkpoints': whileOn('max-concurrent-checkpoints', '1', ({ maxConcurrent }) => maxConcurrent, lowerCase),
  'tolerable failed checkpoints': whileOn(
    'tolerable-failed-checkpoints',
    '0',
    (set) => set.tolerableFailures,
    lowerCase,
  ),
  'unaligned checkpoints': {
    ...whileOn('unaligned', 'false', ({ unaligned }) => unaligned, lowerCase),
    keys: [['execution.checkpointing.unaligned.enabled', '1.17'], ['execution.checkpointing.unaligned']],
  },
  'aligned checkpoint timeout': whileOn('aligned-checkpoint-timeout', '0 ms', (set) => formatTime(set.alignedTimeout)),
  'checkpoint retention': {
    ...whileOn(
      'externalized-checkpoint-retention',
      NOT_RETAINED,
      (set) => (set.retainedOnCancel ? 'RETAIN_ON_CANCELLATION' : set.retainedOnFailure ? ON_FAILURE : NOT_RETAINED),
      upperCase,
    ),
    weaker: [NOT_RETAINED, ON_FAILURE],
  },
  'checkpoint directory': {
    keys: [['execution.checkpointing.dir', '1.20'], ['state.checkpoints.dir']],
    read: ({ directory }) => directory,
    parse: (text) => text.trim(),
  },
  'checkpoint storage': {
    ...whileOn('storage', 'jobmanager', ({ storage }) =>
      /JobManager|FileSystem/.exec(storage ?? '')?.[0].toLowerCase(),
    ),
    // It follows from the directory.
    keys: [],
    weaker: ['jobmanager'],
  },
  'state backend': {
    keys: [['state.backend.type', '1.17'], ['state.backend']],
    fallback: 'hashmap',
    read: ({ checkpointing }) => backendIn(checkpointing?.stateBackend ?? '') ?? checkpointing?.stateBackend,
    parse: backendIn,
  },
  changelog: {
    keys: [['state.changelog.enabled', '1.19'], ['state.backend.changelog.enabled']],
    fallback: 'false',
    read: ({ checkpointing }) => checkpointing?.changelog?.toString(),
    parse: lowerCase,
  },
  'checkpoints after tasks finish': {
    ...whileOn('', 'true', (set) => set.afterTasksFinish, lowerCase),
    keys: [
      ['execution.checkpointing.checkpoints-after-tasks-finish', '1.20'],
      ['execution.checkpointing.checkpoints-after-tasks-finish.enabled'],
    ],
  },
  'max parallelism': {
    keys: [['pipeline.max-parallelism']],
    fallback: AUTOMATIC,
    read({ vertices }) {
      const [limit, other] = new Set(
        vertices.flatMap(({ maxParallelism = 1 }) => (maxParallelism > 1 ? parseLimit(String(maxParallelism)) : [])),
      );
      return other === undefined ? limit : undefined;
    },
    parse: (text) => (/^\s*\d+\s*$/.test(text) ? parseLimit(text) : undefined),
  },
  'object reuse': {
    keys: [['pipeline.object-reuse']],
    fallback: 'false',
    read: ({ execution }) => execution.objectReuse?.toString(),
    parse: lowerCase,
  },
  // Their values may be secret, or may change with each start.
  'job parameters': {
    keys: [],
    changedBy: /^pipeline\.global-job-parameters/,
    fallback: 'none',
    read: ({ execution }) => (Object.keys(execution.parameters).length > 0 ? 'set' : 'none'),
    parse: () => undefined,
  },
  'restart strategy': {
    keys: [],
    changedBy: /^restart-strategy/,
    fallback: 'default',
    read: ({ execution: { restartStrategy } }) =>
      restartStrategy &&
      (/deactivated|fixed delay|exponential|failure rate/i.exec(restartStrategy)?.[0].toLowerCase() ?? 'default'),
    parse: () => undefined,
  },
  'runtime mode': {
    keys: [['execution.runtime-mode']],
    fallback: 'STREAMING',
    read: ({ batch }) => (batch ? 'BATCH' : undefined),
    parse: (text) => (upperCase(text) === 'BATCH' ? 'BATCH' : undefined),
  },
} satisfies Record<string, JobSetting>;

export type SettingName = keyof typeof TABLE;

export const JOB_SETTINGS = Object.entries(TABLE) as [SettingName, JobSetting][];

/** The text that a configuration gives it, under any of its keys. */
export function configuredIn({ keys }: JobSetting, configuration: Record<string, string>): string | undefined {
  return keys.map(([key]) => configuration[key]).find(Boolean);
}

export function keyOn({ keys }: JobSetting, version: string): string | undefined {
  return keys.find(([, since = '1.0']) => isAtLeast(version, since))?.[0];
}

export function settingWithKey(key: string): [SettingName, JobSetting] | undefined {
  return JOB_SETTINGS.find(([, { keys }]) => keys.some(([each]) => each === key));
}

/** The other keys that set the same. */
export function aliasesOf(key: string): string[] {
  return settingWithKey(key)?.[1].keys.flatMap(([each]) => (each === key ? [] : each)) ?? [];
}

/** The JobManager lays a job's settings over its own, where its own newer key would beat the job's older one. */
export function withNewestKeys(configuration: Record<string, string>, version: string): Record<string, string> {
  const newest = JOB_SETTINGS.flatMap(([, setting]): [string, string][] => {
    const [key, value] = [keyOn(setting, version), configuredIn(setting, configuration)];
    return key === undefined || value === undefined ? [] : [[key, value]];
  });
  return { ...configuration, ...Object.fromEntries(newest) };
}

/** Flink writes a checkpoint to DIRECTORY/JOB/chk-N. */
export function directoryOfCheckpoint(path: string | undefined): string | undefined {
  return path !== undefined && /\/[\da-f]{32}\/chk-\d+$/.test(path) ? posix.dirname(posix.dirname(path)) : undefined;
}
