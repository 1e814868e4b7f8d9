import { guardLabel } from '../../clusters/cluster';
import { jobKey, sameJob } from '../../clusters/job-key';
import type { Checkpoints } from '../../flink/checkpoints';
import { allTasksRun, hasEnded, isScheduled } from '../../flink/jobs';
import type { Observation } from '../../health/observation';
import { currentOf, resample, type TrendPoint } from '../../health/trend';
import { needsWatching } from '../../jobs/runs';
import { isCheckpointPath } from '../../journal/snapshot-path';
import { Inventory } from '../../snapshots/inventory';
import { Assessor } from '../../monitor/assessor';
import type { Rank } from '../../store/job-order';
import type { JobRow } from '../../store/queries';
import { pastTenseOf } from '../../monitor/timeline';
import { age, DASH, timeOfDay } from '../../text/quantities';
import { sparkline } from '../charts';
import { healthCell } from '../job/finding-lines';
import { lagOf, rateText } from '../job/trend-cells';
import type { Span } from '../spans';
import type { Role } from '../theme';
import type { Column } from '../widgets/table';

const STATE_ROLES: Record<string, Role> = {
  RUNNING: 'ok',
  FAILED: 'critical',
  FAILING: 'critical',
  DOWN: 'critical',
  SUSPENDED: 'muted',
  FINISHED: 'muted',
  CANCELED: 'muted',
};

export function stateCell({ state }: { state: string }): Span {
  return [STATE_ROLES[state] ?? 'warning', state];
}

export interface RowSources {
  /** Given when rows are from several clusters: since when the row's cluster has not answered. */
  isSilent?: (row: JobRow) => number | undefined;
  withGuards: boolean;
  assessor: Assessor;
  observationOf: (row: JobRow) => Observation | undefined;
  checkpointsOf: (row: JobRow) => Checkpoints | null | undefined;
  pointsOf: (row: JobRow) => readonly TrendPoint[];
  /** The time that one bar of a sparkline stands for. */
  step: number;
  /** By the row's cluster's clock. */
  nowOf: (row: JobRow) => number;
  nameOf: (row: JobRow, width: number) => string;
  longestName: number;
  /** Where there is room, a finding gets it before the lesser columns do. */
  healthWidth: number;
  inventory: Inventory;
}

export interface JobColumn extends Column<JobRow> {
  /** What the list is called when it is sorted by this column. The worst, or the most, goes first. */
  order?: { name: string; rank?: Rank };
}

export const SPARKLINE = 9;
const HEALTH_RANKS = { critical: 0, warning: 1, unknown: 2, ok: 3 };

const stateRank = ({ job }: JobRow): number => (job.state === 'RUNNING' ? 2 : isScheduled(job) ? 1 : 0);
const mostFirst = (value: number | undefined): number | undefined => value && -value;

const NONE: Span = ['muted', DASH];

/** What it has left is the last to give way. */
function ending(row: JobRow, { inventory }: RowSources, width: number): string {
  const { job } = row;
  if (job.state === 'SUSPENDED') return `suspended ${timeOfDay(job.changedAt).slice(0, 5)}`;
  const snapshot = inventory
    .ofJobs([job.name])
    .find(
      ({ jobId, clusters, status }) =>
        clusters.some((cluster) => sameJob(row, jobKey(cluster, jobId))) && status === 'available',
    );
  const left = snapshot && isCheckpointPath(snapshot.path) ? ', checkpoint retained' : snapshot ? ', savepoint' : '';
  const verb = (snapshot?.origin !== 'cancel' && pastTenseOf(snapshot?.origin ?? '')) || 'ended';
  const time = timeOfDay(job.changedAt).slice(0, 5);
  const whole = `${verb} ${time}${left}`;
  return whole.length <= width || !left ? whole : `${left.split(' ')[1] ?? ''} ${time}`;
}

function flowColumns({ pointsOf, nowOf, step }: RowSources): JobColumn[] {
  const livePoints = (row: JobRow): readonly TrendPoint[] => (hasEnded(row.job) ? [] : pointsOf(row));
  const rateOf = (row: JobRow): number | undefined => currentOf(livePoints(row), nowOf(row))?.rate;
  const trend = (row: JobRow): Span => {
    const points = livePoints(row);
    const end = currentOf(points, nowOf(row))?.at ?? nowOf(row);
    return ['chart', sparkline(resample(points, ({ rate }) => rate, { end, step, count: SPARKLINE }))];
  };
  const lag = (row: JobRow): Span => {
    const { value, text, rising } = lagOf(livePoints(row), nowOf(row));
    return [value === undefined ? 'muted' : rising ? 'warning' : 'text', text];
  };
  // Time and records do not compare, so a lag in time goes before any backlog.
  const lagRank = (row: JobRow): number | undefined => {
    const { value, measure } = lagOf(livePoints(row), nowOf(row));
    return value === undefined ? undefined : measure === 'lag' ? -value : 1 / (1 + value);
  };
  return [
    { title: 'RECORDS/S', width: SPARKLINE, drop: 1, cell: trend },
    {
      title: '',
      width: 4,
      align: 'right',
      drop: 1,
      cell: (row) => (rateOf(row) === undefined ? NONE : rateText(rateOf(row))),
      order: { name: 'records/s', rank: (row) => mostFirst(rateOf(row)) },
    },
    {
      title: 'LAG  ',
      width: 7,
      grow: 1,
      most: 10,
      align: 'right',
      drop: 2,
      isBlank: (row) => lagRank(row) === undefined,
      cell: lag,
      order: { name: 'lag', rank: lagRank },
    },
  ];
}

export function jobColumns(sources: RowSources): JobColumn[] {
  const { observationOf, nowOf, assessor, longestName } = sources;
  const live = (cell: (row: JobRow) => Span) => (row: JobRow) =>
    hasEnded(row.job) || row.job.kind === 'absent' ? NONE : cell(row);
  const checkpoint = (row: JobRow): Span => {
    const [checkpoints, checkpointSettings] = [sources.checkpointsOf(row), observationOf(row)?.checkpointSettings];
    if (checkpoints?.completed) return `${age(nowOf(row) - checkpoints.completed.triggeredAt)} ago`;
    if (checkpoints === undefined) return NONE;
    return ['muted', checkpointSettings?.interval === undefined ? 'off' : 'none yet'];
  };
  const health = (row: JobRow, width: number): Span =>
    !needsWatching(row) && !assessor.isLeftDown(row)
      ? ['muted', ending(row, sources, width)]
      : healthCell(assessor.assess(row), assessor.ageOf(row));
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
      ? [
          {
            title: 'CLUSTER',
            width: 12,
            grow: 1,
            most: 32,
            keep: 'end',
            cell: where,
            order: { name: 'cluster', rank: ({ cluster }: JobRow) => cluster.name },
          } as const,
        ]
      : []),
    {
      title: 'NAME',
      width: Math.min(18, Math.max(8, longestName)),
      grow: 8,
      most: Math.max(18, longestName),
      cell: (row, width) => [hasEnded(row.job) ? 'muted' : 'text', sources.nameOf(row, width)],
      order: { name: 'name' },
    },
    { title: 'STATE', width: 10, cell: ({ job }) => stateCell(job), order: { name: 'state', rank: stateRank } },
    {
      title: 'TASKS',
      width: 7,
      align: 'right',
      drop: 6,
      order: { name: 'tasks', rank: ({ job }) => -job.tasks.total },
      cell: live(({ job }) => [allTasksRun(job) ? 'text' : 'warning', `${job.tasks.running}/${job.tasks.total}`]),
    },
    {
      title: 'UPTIME',
      width: 7,
      align: 'right',
      drop: 4,
      cell: live((row) => age(nowOf(row) - row.job.startedAt)),
      order: { name: 'newest', rank: ({ job }) => -job.startedAt },
    },
    {
      title: 'RESTARTS',
      width: 8,
      align: 'right',
      drop: 5,
      cell: live(restarts),
      order: { name: 'restarts', rank: (row) => mostFirst(observationOf(row)?.restarts) },
    },
    ...flowColumns(sources),
    {
      title: 'CHECKPOINT',
      width: 10,
      align: 'right',
      drop: 3,
      cell: live(checkpoint),
      order: { name: 'checkpoint', rank: (row) => sources.checkpointsOf(row)?.completed?.triggeredAt },
    },
    {
      title: 'HEALTH',
      width: sources.healthWidth,
      grow: 4,
      cell: health,
      order: { name: 'health', rank: (row) => HEALTH_RANKS[assessor.healthOf(row)] },
    },
  ];
}
