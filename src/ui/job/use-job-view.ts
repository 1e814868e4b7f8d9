import { useMemo } from 'react';
import { isListed } from '../../clusters/cluster-job';
import type { Checkpoints } from '../../flink/checkpoints';
import type { Assessment } from '../../health/assess';
import type { Observation } from '../../health/observation';
import type { TrendPoint } from '../../health/trend';
import { JobRecord } from '../../jobs/record';
import type { Launch } from '../../launch/launch';
import { runOf } from '../../monitor/past';
import { checkpointsQuery, clockQuery, type JobRow } from '../../store/queries';
import type { Reading } from '../../store/query';
import type { JobEvent, RunHistory } from '../../monitor/run-history';
import { readingOf } from '../../store/store';
import { recordedEvents, timelineOf } from '../../monitor/timeline';
import { useApp, useJournal, useMonitor, useReading } from '../hooks';
import type { ShownPast } from './use-past';

/** The cursor passes many rows on its way, and nothing is read for those. */
const DWELL = 120;

/** What has been read of a job, which is followed closely for as long as this is used. */
export function useObservation(row: JobRow | undefined): Reading<Observation> {
  const { assessor } = useApp().parts.monitor;
  return useReading(row && isListed(row) ? assessor.selectedQuery(row) : undefined, 'selected', DWELL);
}

/** A job's row and its pane 2 each read its checkpoints, at their own pace. */
export function newerOf(
  ofRow: Checkpoints | null | undefined,
  ofPane: Checkpoints | null | undefined,
): Checkpoints | null | undefined {
  const progress = (read: typeof ofRow): number => (read?.history[0]?.id ?? 0) + (read?.completed?.id ?? 0);
  return ofPane && progress(ofPane) >= progress(ofRow) ? ofPane : ofRow === undefined ? ofPane : ofRow;
}

/** What the job's row has read shows at once, while the fresher reply is on its way. */
export function useCheckpoints(row: JobRow | undefined, seen: Observation | undefined): Reading<Checkpoints | null> {
  const { journal } = useApp();
  const fresh = useReading(row && isListed(row) ? checkpointsQuery(row, journal) : undefined, 'focus', DWELL);
  return { ...fresh, value: newerOf(seen?.checkpoints, fresh.value) };
}

/** All that the summary and the overview say of one job. */
export interface JobView {
  row: JobRow;
  /** This run, and then those that it replaced. */
  runs: readonly JobRow[];
  /** By its cluster's clock. */
  now: number;
  seen?: Observation;
  checkpoints?: Checkpoints | null;
  assessment: Assessment;
  history?: RunHistory;
  points: readonly TrendPoint[];
  launch?: Launch;
}

export function useJobView(row: JobRow): JobView;
export function useJobView(row: JobRow | undefined): JobView | undefined;
export function useJobView(row: JobRow | undefined): JobView | undefined {
  const { monitor, runner } = useApp().parts;
  const seen = useObservation(row).value;
  const checkpoints = useCheckpoints(row, seen).value;
  const state = useMonitor((whole) => whole);
  const { earlier } = monitor.runs;
  const runs = useMemo(() => (row ? [row, ...(earlier.get(row) ?? [])] : []), [row, earlier]);
  const launch = useMemo(
    () => (row && state.activity >= 0 ? new JobRecord(runner.workspace, row).launch : undefined),
    [runner, row, state.activity],
  );
  if (!row) return undefined;
  return {
    row,
    runs,
    now: state.now + (readingOf(state, clockQuery(row.cluster)).value ?? 0),
    seen,
    checkpoints,
    assessment: monitor.assessor.assess(row),
    history: monitor.assessor.historyOf(row),
    points: monitor.pointsOf(row),
    launch,
  };
}

/** Newest first. */
export function useEvents({ row, runs }: JobView, past: ShownPast): JobEvent[] {
  const { monitor, runner } = useApp().parts;
  const [, revision] = useJournal();
  const offset = useMonitor((state) => readingOf(state, clockQuery(row.cluster)).value ?? 0);
  const recorded = useMemo(
    () => (revision >= 0 ? recordedEvents(runs, past.runs, runner.workspace, offset) : []),
    [runs, past.runs, runner, offset, revision],
  );
  const live = runs.flatMap((run) => {
    const { events } = monitor.assessor.historyOf(run) ?? {};
    return events ? { run: runOf(run.job.id), events } : [];
  });
  const kept = past.events.filter(({ run }) => !live.some((each) => each.run === run));
  return timelineOf(runs, recorded, [
    ...kept,
    ...live.flatMap(({ run, events }) => events.map((event) => ({ ...event, run }))),
  ]);
}
