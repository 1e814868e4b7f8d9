import { guardLabel } from '../../clusters/cluster';
import { jobKey, sameJob } from '../../clusters/job-key';
import { allTasksRun, hasEnded } from '../../flink/jobs';
import type { Assessment } from '../../health/assess';
import type { Finding } from '../../health/finding';
import type { Observation } from '../../health/observation';
import type { Ledger } from '../../journal/ledger';
import type { JobRow } from '../../store/queries';
import { age, DASH, timeOfDay } from '../../text/quantities';
import type { Span } from '../spans';
import type { Role } from '../theme';
import type { Column } from '../widgets/table';

const STATE_ROLES: Record<string, Role> = {
  RUNNING: 'ok',
  FAILED: 'critical',
  FAILING: 'critical',
  FINISHED: 'muted',
  CANCELED: 'muted',
};

export function stateCell({ state }: { state: string }): Span {
  return [STATE_ROLES[state] ?? 'warning', state];
}

export function findingCell({ severity, summary }: Finding): Span {
  return severity === 'advice'
    ? ['muted', `· ${summary}`]
    : [severity, `${severity === 'critical' ? '✖' : '▲'} ${summary}`];
}

/** The root cause, in the colour of the worst finding. */
export function healthCell({ health, findings: [first] }: Assessment): Span {
  if (first && (health === 'critical' || health === 'warning')) return findingCell({ ...first, severity: health });
  return [health === 'ok' ? 'ok' : 'muted', health];
}

export interface RowSources {
  /** Given when rows are from several clusters: since when the row's cluster has not answered. */
  isSilent?: (row: JobRow) => number | undefined;
  withGuards: boolean;
  assess: (row: JobRow) => Assessment;
  observationOf: (row: JobRow) => Observation | undefined;
  /** By the row's cluster's clock. */
  nowOf: (row: JobRow) => number;
  ledger: Ledger;
}

const NONE: Span = ['muted', DASH];

function ending(row: JobRow, { ledger }: RowSources): string {
  const { job } = row;
  const snapshot = ledger.catalogue
    .ofJobs([job.name])
    .find(
      ({ jobId, clusters, status }) =>
        clusters.some((cluster) => sameJob(row, jobKey(cluster, jobId))) && status === 'available',
    );
  const left = snapshot?.origin === 'retained' ? ', checkpoint retained' : snapshot ? ', savepoint' : '';
  const verb =
    {
      stop: 'stopped',
      drain: 'drained',
      suspend: 'suspended',
      upgrade: 'upgraded',
      rollback: 'rolled back',
      restart: 'restarted',
      rescale: 'rescaled',
    }[snapshot?.origin ?? ''] ?? 'ended';
  return `${verb} ${timeOfDay(job.changedAt).slice(0, 5)}${left}`;
}

export function jobColumns(sources: RowSources, longestName: number): Column<JobRow>[] {
  const { observationOf, nowOf } = sources;
  const live = (cell: (row: JobRow) => Span) => (row: JobRow) => (hasEnded(row.job) ? NONE : cell(row));
  const checkpoint = (row: JobRow): Span => {
    const { checkpoints, checkpointSettings } = observationOf(row) ?? {};
    if (checkpoints?.completed) return `${age(nowOf(row) - checkpoints.completed.triggeredAt)} ago`;
    if (checkpoints === undefined) return NONE;
    return ['muted', checkpointSettings?.interval === undefined ? 'off' : 'none yet'];
  };
  const health = (row: JobRow): Span =>
    hasEnded(row.job) && row.job.state !== 'FAILED' ? ['muted', ending(row, sources)] : healthCell(sources.assess(row));
  const restarts = (row: JobRow): Span => {
    const count = observationOf(row)?.restarts;
    return count === undefined ? NONE : [count > 0 ? 'warning' : 'text', String(count)];
  };
  const where = (row: JobRow): Span => {
    const since = sources.isSilent?.(row);
    const guard = sources.withGuards ? guardLabel(row.cluster) : undefined;
    if (since !== undefined) return ['critical', `${row.cluster.name} ${age(Date.now() - since)} old`];
    return guard ? ['warning', `${row.cluster.name} ${guard}`] : ['muted', row.cluster.name];
  };
  return [
    ...(sources.isSilent
      ? [{ title: 'CLUSTER', width: 12, grow: 1, most: 32, keep: 'end', cell: where } as const]
      : []),
    {
      title: 'NAME',
      width: Math.min(18, Math.max(8, longestName)),
      grow: 1,
      most: Math.max(18, longestName),
      cell: ({ job }) => [hasEnded(job) ? 'muted' : 'text', job.name],
    },
    { title: 'STATE', width: 10, cell: ({ job }) => stateCell(job) },
    {
      title: 'TASKS',
      width: 7,
      align: 'right',
      drop: 3,
      cell: live(({ job }) => [allTasksRun(job) ? 'text' : 'warning', `${job.tasks.running}/${job.tasks.total}`]),
    },
    { title: 'UPTIME', width: 7, align: 'right', drop: 4, cell: live((row) => age(nowOf(row) - row.job.startedAt)) },
    { title: 'RESTARTS', width: 8, align: 'right', drop: 2, cell: live(restarts) },
    { title: 'CHECKPOINT', width: 10, align: 'right', drop: 1, cell: live(checkpoint) },
    { title: 'HEALTH', width: 24, grow: 3, cell: health },
  ];
}
