import type { ClusterUrls } from '../clusters/job-key';
import type { Buckets } from './buckets';
import type { Entry } from './entries';
import { actionOf, jobOf, type Operation } from './operation';
import { referencesOf } from './references';

/** One start of a job, or the user's word on it. */
export interface JobStart {
  at: number;
  /** Missing when the id is our own random choice, and so means one job on any cluster. */
  url?: string;
  operationId?: string;
  launchId?: string;
}

const REMEMBERED_LAUNCHES = 50;
const REMEMBERED_JOBS = 1000;

/** How each job id came about. Flink repeats ids: up to 1.15, every highly available application's is all zeros. */
export class JobStarts {
  /** Changes whenever a start is learned of. */
  revision = 0;

  constructor(private readonly buckets: Buckets) {}

  /** Oldest first. */
  of(jobId: string, cluster: ClusterUrls | undefined, before = Infinity): JobStart[] {
    const urls = cluster?.urls ?? [cluster?.url];
    const fits = ({ at, url }: JobStart): boolean => at < before && (url === undefined || urls.includes(url));
    const own = this.all(jobId).filter(fits);
    const deploymentId = cluster?.deploymentId?.();
    return own.length > 0 || deploymentId === undefined ? own : this.all(deploymentId).filter(fits);
  }

  /** A JobManager that is replaced runs its deployment's program again, under another job id. */
  noteJobOfDeployment(jobId: string, cluster: ClusterUrls, deploymentId: string): void {
    if (this.of(jobId, cluster).length === 0) for (const start of this.all(deploymentId)) this.add(jobId, start);
  }

  /** For each name on each cluster or platform, the ids of its last launch records. Both go from new to old. */
  recentLaunches(): string[][] {
    return [...this.buckets.of<string[]>('recent launches').values()].reverse();
  }

  noteLauncher(operation: Operation): void {
    const { id: operationId, request, facts, cluster, order: at } = operation;
    const kind = actionOf(request);
    const { id, name } = jobOf(operation);
    const launchId = referencesOf(request).launch;
    // A session's launch starts no job.
    if (request.kind === 'deploy' && request.target !== 'yarn-session' && facts.deploymentId !== undefined)
      this.add(facts.deploymentId, { at, url: facts.deployed?.url, operationId, launchId });
    if ((kind !== 'submit' && kind !== 'deploy') || id === undefined) return;
    const ours = request.kind === 'submit';
    this.add(id, { at, url: ours ? undefined : (facts.deployed ?? cluster).url, operationId, launchId });
    if (facts.jobId !== undefined && launchId !== undefined) this.remember(`${cluster.url} ${name ?? id}`, launchId);
  }

  noteAdoption({ jobId, jobName, cluster, launch }: Extract<Entry, { type: 'adopted' }>, at: number): void {
    this.add(jobId, { at, url: cluster?.url, launchId: launch });
    this.remember(`${cluster?.url ?? ''} ${jobName ?? jobId}`, launch);
  }

  private all(jobId: string): JobStart[] {
    return this.buckets.shard<JobStart[]>('origins', jobId).get(jobId) ?? [];
  }

  private add(jobId: string, origin: JobStart): void {
    this.revision++;
    const others = this.all(jobId).filter(
      ({ operationId, launchId }) => operationId !== origin.operationId || launchId !== origin.launchId,
    );
    this.buckets.shard('origins', jobId).set(
      jobId,
      [...others, origin].sort((a, b) => a.at - b.at),
    );
  }

  private remember(job: string, launchId: string): void {
    const recent = this.buckets.of<string[]>('recent launches');
    const known = recent.get(job) ?? [];
    if (known.includes(launchId)) return;
    recent.delete(job);
    recent.set(job, [launchId, ...known].slice(0, REMEMBERED_LAUNCHES));
    if (recent.size > REMEMBERED_JOBS) recent.delete(recent.keys().next().value ?? '');
  }
}
