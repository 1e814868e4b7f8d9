import type { ClusterRef } from '../clusters/cluster';
import type { JobRef } from '../flink/jobs';
import type { Facts, Outcome, Owner, Request } from './entries';
import { referencesOf } from './references';

export interface Operation {
  id: string;
  /** Its position in the order in which operations began. */
  index: number;
  user: string;
  /** Where it was begun. */
  host: string;
  /** It was read from a team's record. */
  ofColleague?: boolean;
  /** As `startedAt`, but never before an entry that its user had read, whatever the clocks say. */
  order: number;
  cluster: ClusterRef;
  request: Request;
  forced: boolean;
  accepted?: string[];
  /** The upgrade that it is a step of. */
  parent?: { id: string; step: string };
  /** The process that drives it. */
  owner: Owner;
  facts: Facts;
  startedAt: number;
  updatedAt: number;
  /** When it last changed the cluster, or was last heard of from the process that began it. */
  activeAt: number;
  takenOver?: boolean;
  endedAt?: number;
  /** Missing while it is pending. */
  outcome?: Outcome;
}

/** A step that is tried again is stored as `submit 2`. */
export const attemptAt = (step: string, attempt: number): string => (attempt === 1 ? step : `${step} ${attempt}`);
export const stepOf = ({ parent }: Operation): string | undefined => parent?.step.replace(/ \d+$/, '');

export function authorOf({ user, host, ofColleague }: Operation): string {
  return ofColleague ? `${user}@${host}` : user;
}

export function sameOwner(a: Owner, b: Owner): boolean {
  return a.host === b.host && a.pid === b.pid && a.started === b.started;
}

/** Pending, or unknown only because the cluster could not be asked. */
export function isUnsettled({ outcome }: Operation): boolean {
  return outcome === undefined || (outcome.status === 'unknown' && outcome.revisit === true);
}

export function isPaused({ outcome, facts }: Operation): boolean {
  return !outcome && Boolean(facts.paused);
}

/** Whether it puts a new job in the place of another, by itself or through the operator. */
export function startsJob(request: Request): boolean {
  return (
    request.kind === 'replace' ||
    (request.kind === 'patch' && !['stop', 'drain', 'suspend', 'tidy'].includes(request.purpose))
  );
}

/** Its kind, whether it goes over REST or through bin/flink. */
export function actionOf(request: Request): string {
  return request.kind === 'via-flink' ? request.action : request.kind;
}

/** Whether it is the one call that asks a cluster or a platform for a new job. */
export function asksForJob(request: Request): boolean {
  return ['submit', 'deploy'].includes(actionOf(request));
}

/** What the user asked for. */
export function kindOf({ request }: Pick<Operation, 'request'>): string {
  if (
    request.kind === 'replace' ||
    request.kind === 'patch' ||
    (request.kind === 'stop' && request.purpose === 'suspend')
  )
    return request.purpose ?? '';
  const { resumes, recovers, applies } = referencesOf(request);
  if (resumes !== undefined) return recovers === undefined ? 'resume' : 'recover';
  return applies === undefined ? actionOf(request) : 'start';
}

export function jobOf({ request, facts }: Operation): Partial<JobRef> {
  const { job, applies } = referencesOf(request);
  return { id: facts.jobId ?? job?.id, name: facts.jobName ?? job?.name ?? applies };
}

/** The snapshot that the operation wrote, disposed of, or restored from. */
export function pathOf({ request, facts }: Operation): string | undefined {
  const { path, restore } = referencesOf(request);
  return facts.path ?? path ?? restore?.path;
}

export type Fingerprint = Pick<Facts, 'graph' | 'program'>;

/** Only a part that is known of both can tell them apart. */
export function areOtherPrograms(a: Fingerprint, b: Fingerprint): boolean {
  return (['graph', 'program'] as const).some((part) => a[part] && b[part] && a[part] !== b[part]);
}

/** The cluster of the job that it has started: a deployment makes its own. */
export const startedOn = ({ facts, cluster }: Pick<Operation, 'facts' | 'cluster'>): ClusterRef =>
  facts.deployed ?? cluster;
