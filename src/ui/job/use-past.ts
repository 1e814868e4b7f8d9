import { useEffect, useState } from 'react';
import type { JobKey } from '../../clusters/job-key';
import type { TrendPoint } from '../../health/trend';
import { filledIn, keptEvents, keptSamples, lineOf } from '../../monitor/job-past';
import type { Kept } from '../../monitor/past';
import type { JobEvent } from '../../monitor/run-history';
import type { JobRow } from '../../store/queries';
import { asFailure, Failure } from '../../text/failure';
import { useApp, useLayer, useMonitor, useUi } from '../hooks';

export interface ShownPast {
  points: readonly TrendPoint[];
  events: readonly Kept<JobEvent>[];
  runs: readonly JobKey[];
  /** What the charts are to show, if the user has chosen. */
  span?: number;
}

const NOTHING: ShownPast = { points: [], events: [], runs: [] };
const USUAL_SPAN = 60 * 60_000;
const RENEW_EVERY = 2 * 60_000;
/** The cursor passes many rows on its way. */
const DWELL = 120;

/** What is kept shows first. Prometheus fills its gaps once it answers. */
export function usePast(row: JobRow): ShownPast {
  const app = useApp();
  const { visible } = useLayer();
  const span = useUi((state) => state.span);
  const turn = useMonitor(({ now }) => Math.floor(now / RENEW_EVERY));
  const [shown, setShown] = useState({ ...NOTHING, key: '' });
  const { key } = row;

  useEffect(() => {
    const { monitor, runner } = app.parts;
    let isWanted = visible;
    const read = async (): Promise<void> => {
      const run = monitor.rows.find((each) => each.key === key);
      if (!run || !isWanted) return;
      const [line, now] = [lineOf(app.journal, run, monitor.runs.latest), monitor.assessor.now(run.cluster)];
      const since = now - (span ?? USUAL_SPAN);
      const [points, events] = await Promise.all([
        keptSamples(monitor.past, line, since),
        keptEvents(monitor.past, line),
      ]);
      const show = (next: Parameters<typeof setShown>[0]): void => (isWanted ? setShown(next) : undefined);
      const kept = { key, points, events, runs: line.runs };
      const prometheus = runner.workspace.clusters.prometheusOf(run.cluster);
      show((before) => (before.key === key && prometheus ? before : kept));
      if (!prometheus) return;
      const { askPrometheus } = await import('../../monitor/prometheus');
      const asked = await askPrometheus(prometheus, line, since, now).catch(asFailure);
      if (asked instanceof Failure) app.warnOnce(prometheus, asked);
      show({ ...kept, points: filledIn(points, asked instanceof Failure ? [] : asked) });
    };
    const timer = setTimeout(() => void read(), DWELL);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [app, key, span, turn, visible]);

  return { ...(shown.key === key ? shown : NOTHING), span };
}
