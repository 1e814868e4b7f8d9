// The journal's format. Everything here is a promise to users: add to it, and never change or remove. See docs/reference/files.md.
import * as v from 'valibot';
import { cluster, flag, job, jobId, jobName, owner, text, time, words } from './field-schemas';
import { effectiveSettings, expectation, request, type source } from './request-schema';

export const FORMAT = 1;

const problem = v.object({ message: v.string(), next: text });

const outcome = v.variant('status', [
  v.object({ status: v.literal('succeeded'), warning: text }),
  v.object({ status: v.literal('failed'), ...problem.entries }),
  v.object({
    status: v.literal('unknown'),
    ...problem.entries,
    /** The cluster could not be asked, so asking again later may settle it. */
    revisit: flag,
  }),
]);

/** What an operation has learned so far; enough for another process to take it over. */
const facts = v.object({
  /** The cluster's clock just before the request, and the job's start time, which a failover resets. */
  clusterTime: time,
  jobStartedAt: time,
  application: flag,
  directory: text,
  triggerId: text,
  /** When the request that changes the cluster was last about to leave. */
  sentAt: time,
  accepted: flag,
  rejection: v.optional(problem),
  path: text,
  checkpointId: v.optional(v.number()),
  jobId: v.optional(jobId),
  jobName: v.optional(jobName),
  /** Hashes of the job's graph and of its launch, which tell two programs of one name apart. */
  graph: text,
  program: text,
  /** Of the job that it started, before Flink 2, whose snapshots have no names. */
  vertices: v.optional(v.array(v.object({ id: v.string(), name: v.string() }))),
  /** The new job's tasks were seen to run. */
  ran: flag,
  /** The new job runs, and Flink reports no restore. */
  lacksState: flag,
  /** How the new job differs from the plan. */
  differences: words,
  /** For a script: where the statements begin that have been sent, and that change a catalog for good. */
  lasting: v.optional(v.array(v.number())),
  /** What a verification could not tell. */
  unverified: words,
  /** When a new job that had failed was seen to have read and written nothing. */
  untouchedAt: time,
  /** A checkpoint has completed since the restore. */
  verified: flag,
  /** Null once it has been taken up again. */
  paused: v.nullish(v.object({ ...problem.entries, choice: v.boolean() })),
  /** The user has chosen to go on after a stop that saved and then failed or hung. */
  chosen: flag,
  rolledBack: flag,
  /** For a patch: the error that the resource had beforehand, and how it ended, if a step is still to follow. */
  errorBefore: text,
  verdict: v.optional(outcome),
  /** The team's leases that it was begun under. They tell whether its process is still at work. */
  leases: words,
  /** For a clean-up: the file on its host that lists what goes, and what has gone. */
  list: text,
  deleted: v.optional(v.object({ files: v.number(), size: v.number() })),
  /** Of the Kerberos ticket that it was begun with. */
  principal: text,
  /** What a guard could not check, and let pass. */
  unchecked: text,
  /** The cluster that a deployment created. */
  deployed: v.optional(cluster),
  deploymentId: text,
  /** None of its pods has come as far as running a job. */
  neverStarted: flag,
  /** When the job ended, by the cluster's clock, and how long until the new job's tasks ran. */
  downAt: time,
  downtime: time,
  client: v.optional(v.omit(owner, ['host'])),
});

const snapshot = v.object({
  path: v.string(),
  cluster: v.optional(cluster),
  jobId: v.optional(jobId),
  jobName: v.optional(jobName),
  /** When its job started, and the snapshot that this job was restored from. */
  jobStartedAt: time,
  restoredFrom: text,
  origin: text,
  takenAt: time,
  size: v.optional(v.number()),
  drained: flag,
  status: v.optional(v.picklist(['available', 'disposed', 'claimed', 'unknown'])),
});

/** What storage has shown of a snapshot. A `listed` one has its directory there, and was not opened. */
const check = v.object({ state: v.picklist(['listed', 'whole', 'broken', 'missing']), at: v.number(), problem: text });

/** What a look at its cluster has shown of a job. Of one that is `missing`, it cannot be told whether it is lost. */
const look = v.object({
  state: v.picklist(['running', 'lost', 'missing', 'over']),
  /** Tells the JobManager that ran it from any other at that address. */
  jobManager: text,
  /** That JobManager's checkpoint directory, which a new one may not share. */
  directory: text,
  /** Why one is `missing`, if it is not that JobManagers cannot be told apart. */
  highlyAvailable: flag,
  /** How it ran. That is read again once `mark` has changed. */
  ran: v.optional(v.object({ ...effectiveSettings.entries, parallelism: v.optional(v.number()), mark: v.string() })),
});

/** Parts of a colleague's journal, by byte: the first of each, and the one after its last. */
export const ranges = v.array(v.tuple([v.number(), v.number()]));

/** Beside the fields of its type, each line has these. */
export const envelope = v.object({
  v: v.number(),
  at: v.pipe(v.string(), v.transform(Date.parse), v.finite()),
  /** Where `at` would put it before an entry that its writer had read, since clocks differ. */
  order: time,
  /** For a colleague's entry: whose it is, and where it stands in that journal. */
  via: v.optional(v.object({ stream: v.string(), offset: v.number(), user: v.string(), host: v.string() })),
});

export const entrySchema = v.variant('type', [
  v.object({
    type: v.literal('began'),
    id: v.string(),
    user: v.string(),
    owner,
    cluster,
    request,
    facts,
    forced: flag,
    /** The codes of the risks that the user accepted. */
    accepted: words,
    parent: v.optional(v.object({ id: v.string(), step: v.string() })),
  }),
  v.object({ type: v.literal('noted'), id: v.string(), facts }),
  v.object({ type: v.literal('taken-over'), id: v.string(), owner, from: owner }),
  v.object({ type: v.literal('ended'), id: v.string(), outcome }),
  v.object({ type: v.literal('snapshot'), snapshot }),
  v.object({ type: v.literal('checked'), host: v.string(), snapshots: v.record(v.string(), check) }),
  v.object({
    type: v.literal('job-seen'),
    cluster,
    job,
    startedAt: v.number(),
    /** Empty where it is not known. */
    checkpointDirectory: v.string(),
    deploymentId: text,
    look: v.optional(look),
  }),
  v.object({
    type: v.literal('adopted'),
    jobId: v.string(),
    jobName: text,
    cluster: v.optional(cluster),
    launch: v.string(),
  }),
  /** A colleague's launch record, which launch/records.ts reads. */
  v.object({ type: v.literal('launch'), id: v.string(), launch: v.unknown() }),
  /** The name under which this file is published. A copy of the file has another inode, and takes another. */
  v.object({ type: v.literal('joined'), member: v.string(), inode: v.number() }),
  /** Follows the entries that were copied from that stream of a team. */
  v.object({ type: v.literal('imported'), stream: v.string(), ranges }),
  v.object({ type: v.literal('uploaded'), cluster, sha256: v.string(), jarId: v.string(), path: text, beam: flag }),
]);

export type Entry = v.InferOutput<typeof entrySchema>;
export type Request = v.InferOutput<typeof request>;
export type RequestOf<Kind extends Request['kind']> = Extract<Request, { kind: Kind }>;
export type EffectiveSettings = v.InferOutput<typeof effectiveSettings>;
export type Expectation = v.InferOutput<typeof expectation>;
export type OldSource = v.InferOutput<typeof source>;
export type Look = v.InferOutput<typeof look>;
export type Stamp = Omit<v.InferOutput<typeof envelope>, 'v'>;
export type Ranges = v.InferOutput<typeof ranges>;
export type Facts = v.InferOutput<typeof facts>;
export type Outcome = v.InferOutput<typeof outcome>;
export type Owner = v.InferOutput<typeof owner>;
export type SnapshotReport = v.InferOutput<typeof snapshot>;
export type StorageCheck = v.InferOutput<typeof check>;
