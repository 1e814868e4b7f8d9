import type { JobId, JobName, JobRef } from '../flink/jobs';

/** A cluster, or the journal's reference to one. */
export interface ClusterUrls {
  url: string;
  urls?: readonly string[];
  deploymentId?: () => string | undefined;
}

/** What tells one job from all others. An id alone does not: up to 1.15, every highly available application's is zero. */
export interface JobKey {
  cluster: ClusterUrls;
  job: { id: JobId };
}

export function sameCluster(a: ClusterUrls, b: ClusterUrls): boolean {
  return (a.urls ?? [a.url]).some((url) => (b.urls ?? [b.url]).includes(url));
}

export function sameJob(a: JobKey | undefined, b: JobKey | undefined): boolean {
  return a !== undefined && a.job.id === b?.job.id && sameCluster(a.cluster, b.cluster);
}

/** Undefined unless both parts are known. */
export function jobKey(cluster: ClusterUrls | undefined, id: JobId | undefined): JobKey | undefined {
  return cluster && id !== undefined ? { cluster, job: { id } } : undefined;
}

/** Only a hint that two jobs are one: programs that set no name all have the same. */
export function sameName(a: JobName | undefined, b: JobName | undefined): boolean {
  return a !== undefined && a === b;
}

/** A shorter one is more likely a mistake than a choice. */
export const SHORTEST_PREFIX = 4;

export function isPrefixOf(word: string, id: JobId | undefined): boolean {
  return word.length >= SHORTEST_PREFIX && id?.startsWith(word.toLowerCase()) === true;
}

/** Whether a word that the user typed is the job's name, or its id or a prefix of that. */
export function namesJob(word: string, { id, name }: Partial<JobRef>): boolean {
  return name === word || isPrefixOf(word, id);
}
