// What an operation was asked to do. Like all of the journal's format, this is only ever added to.
import * as v from 'valibot';
import { flagsOf } from '../text/options';
import { cluster, flag, job, jobId, jobName, text, time, words } from './field-schemas';

export const targetSchema = v.picklist(['yarn-application', 'yarn-per-job', 'yarn-session', 'kubernetes-application']);
const format = v.picklist(['canonical', 'native']);
const destination = { directory: text, format };
const claimMode = v.optional(v.picklist(['NO_CLAIM', 'CLAIM', 'LEGACY']));

export const restoreSchema = v.object({
  path: v.string(),
  allowNonRestoredState: v.boolean(),
  claimMode,
});

/** How a job runs, as Flink shows it. The settings are named in docs/concepts/safety.md. */
export const effectiveSettings = v.object({
  vertices: v.array(
    v.object({
      id: v.string(),
      name: v.string(),
      parallelism: v.number(),
      maxParallelism: v.optional(v.number()),
      group: text,
    }),
  ),
  settings: v.record(v.string(), v.string()),
});

/** How the plan says that the new job will run. */
export const expectation = v.object({
  ...effectiveSettings.entries,
  /** For another program: the settings that were asked for. Its main() is free to set the others. */
  asked: words,
});

/** A source of the old job, as it was seen before the stop. */
export const source = v.object({
  id: v.string(),
  name: v.string(),
  state: v.picklist(['reading', 'idle', 'unreachable', 'unknown']),
  topics: v.array(v.string()),
  /** Those of its topics that the new launch names, and those that only the old one does. */
  named: words,
  dropped: words,
  /** Those that the new launch names in a list with others, and those that it names less often than the old one. */
  listed: words,
  doubted: words,
});

const stored = v.variant('kind', [
  v.object({ kind: v.literal('savepoint'), job, ...destination }),
  v.object({
    kind: v.literal('stop'),
    job,
    ...destination,
    /** `suspend`, or the purpose of the upgrade that it is a step of. */
    purpose: text,
    /** For a suspend: what to resume it with, and how it ran. */
    launch: text,
    before: v.optional(effectiveSettings),
  }),
  v.object({ kind: v.literal('drain'), job, ...destination }),
  v.object({ kind: v.literal('cancel'), job, savepoint: v.optional(v.object(destination)) }),
  v.object({ kind: v.literal('checkpoint'), job, full: v.boolean() }),
  v.object({ kind: v.literal('dispose'), path: v.string() }),
  v.object({
    kind: v.literal('submit'),
    job,
    launch: v.string(),
    /** The equivalent arguments of `run`, secrets masked. */
    command: v.array(v.string()),
    restore: v.optional(restoreSchema),
    /** The id of the suspend that it undoes. */
    resumes: text,
    /** The id of the lost job that it brings back. */
    recovers: v.optional(jobId),
    /** The name that a job file has for it. */
    applies: v.optional(jobName),
    expected: v.optional(expectation),
    timeout: time,
  }),
  v.object({
    kind: v.literal('replace'),
    purpose: v.picklist(['upgrade', 'restart', 'rollback', 'rescale']),
    job,
    /** How the job is ended, and the snapshot to use if not the one that ending it leaves. */
    end: v.picklist(['stop', 'cancel', 'none']),
    from: text,
    directory: text,
    successor: job,
    launch: v.string(),
    command: v.array(v.string()),
    allowNonRestoredState: v.boolean(),
    /** The launch record and the job id for a rollback. Without the record there is none. */
    previous: text,
    fallbackId: v.string(),
    timeout: v.number(),
    /** The words of the command that asks for the same, after its name. */
    words,
    format: v.optional(format),
    claimMode,
    /** The new job starts empty. */
    noState: flag,
    before: v.optional(effectiveSettings),
    expected: v.optional(expectation),
    sources: v.optional(v.array(source)),
    /** The live jobs that looked like it beforehand: other programs, or copies that the user has accepted. */
    unrelated: v.optional(v.array(v.object({ cluster, job: v.object({ id: jobId }) }))),
  }),
  v.object({
    kind: v.literal('rescale'),
    job,
    parallelism: v.number(),
    /** In words, where single vertices were named. */
    single: text,
    targets: v.record(v.string(), v.number()),
    timeout: v.number(),
    words,
  }),
  v.object({
    kind: v.literal('deploy'),
    target: targetSchema,
    /** The YARN tag or Kubernetes cluster id by which it is found. */
    tag: v.string(),
    launch: v.string(),
    command: v.array(v.string()),
    restore: v.optional(restoreSchema),
    resumes: text,
    applies: v.optional(jobName),
    expected: v.optional(expectation),
    timeout: time,
  }),
  v.object({ kind: v.literal('kill'), application: v.string(), onKubernetes: flag }),
  v.object({
    kind: v.literal('patch'),
    purpose: v.picklist(['stop', 'drain', 'suspend', 'resume', 'restart', 'upgrade', 'rollback', 'rescale', 'tidy']),
    job,
    /** The Kubernetes operator's resource, as it was planned on. */
    resource: v.object({
      kind: v.picklist(['FlinkDeployment', 'FlinkSessionJob']),
      name: v.string(),
      uid: v.string(),
      generation: v.number(),
    }),
    /** JSON: the change to its spec, secrets masked; and one that takes back what served only this operation. */
    spec: v.string(),
    afterwards: text,
    /** Where the job's state comes from. `latest` is the Kubernetes operator's own choice. */
    state: v.picklist(['savepoint', 'latest', 'path', 'none']),
    from: text,
    /** The snapshot that the resource named beforehand. */
    earlierPath: text,
    /** The Kubernetes operator takes no savepoint before it restores a path, so one is taken first. */
    savesFirst: v.optional(v.object(destination)),
    launch: text,
    previous: text,
    before: v.optional(effectiveSettings),
    expected: v.optional(expectation),
    sources: v.optional(v.array(source)),
    timeout: v.number(),
    words,
  }),
  v.object({
    kind: v.literal('clean'),
    directories: v.array(v.string()),
    usedBy: v.array(cluster),
    /** The checkpoints whose `_metadata` goes too. */
    removes: v.array(v.string()),
    files: v.number(),
    size: v.number(),
  }),
  v.object({ kind: v.literal('command'), name: v.string(), job: v.optional(job) }),
  v.object({ kind: v.literal('delete-jar'), jar: v.object({ id: v.string(), name: v.string() }) }),
  v.object({
    kind: v.literal('via-flink'),
    action: v.picklist(['submit', 'savepoint', 'stop', 'drain', 'cancel', 'checkpoint', 'dispose']),
    command: v.array(v.string()),
    job: v.optional(job),
    path: text,
    launch: text,
    restore: v.optional(restoreSchema),
  }),
]);

type Request = v.InferOutput<typeof stored>;

/** The first release recorded no `words`. */
function withWords(request: Request): Request {
  if ((request.kind !== 'replace' && request.kind !== 'rescale') || request.words) return request;
  if (request.kind === 'rescale') return { ...request, words: [request.job.id, '-p', String(request.parallelism)] };
  const { purpose, job, command, from: path, end, directory, allowNonRestoredState } = request;
  const from = path === undefined ? (end === 'stop' ? undefined : 'checkpoint') : { path };
  const flags = flagsOf({
    from,
    noSavepoint: path !== undefined && end === 'cancel',
    directory,
    allowNonRestoredState,
  });
  const program =
    purpose === 'upgrade' ? command : purpose === 'rescale' ? command.slice(command.indexOf('-p')).slice(0, 2) : [];
  return { ...request, words: [...flags, job.id, ...program] };
}

export const request = v.pipe(stored, v.transform(withWords));
