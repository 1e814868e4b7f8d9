// A job's past from a Prometheus that scrapes Flink's own reporter. That mangles names, so only ids are asked for.
import * as v from 'valibot';
import type { Prometheus } from '../clusters/directory';
import type { TrendPoint } from '../health/trend';
import { within } from '../storage/timeout';
import { Failure } from '../text/failure';
import { remembered } from '../text/remembered';
import { orUnknown, Unknown } from '../text/unknown';
import type { JobLine } from './job-past';

const MOST_POINTS = 1000;
const SHORTEST_STEP = 15_000;
const PATIENCE = 10_000;

const matrix = v.object({
  data: v.object({ result: v.array(v.object({ values: v.array(v.tuple([v.number(), v.string()])) })) }),
});

/** A restart begins new series, and its counters from zero. So these take gauges, and of each subtask only one. */
function queriesFor(labels: string): Record<Exclude<keyof TrendPoint, 'at'>, string> {
  const ofOperators = (name: string, more = ''): string =>
    `flink_taskmanager_job_task_operator_${name}{${labels}${more}}`;
  const total = (series: string): string =>
    `max(sum by (job_id) (max by (job_id, operator_id, subtask_index) (${series})))`;
  const watermark = ofOperators('currentOutputWatermark');
  return {
    rate: total(ofOperators('numRecordsOutPerSecond', ',operator_name=~"Source:.*"')),
    lag: `max(clamp_min(1000 * timestamp(${watermark}) - (${watermark} > 0 < 9e18), 0)) or max(${ofOperators('currentEmitEventTimeLag')} >= 0)`,
    backlog: total(ofOperators('pendingRecords')),
    checkpoint: `max(flink_jobmanager_job_lastCheckpointDuration{${labels}} > 0)`,
  };
}

/** Oldest first. Throws if it is slow, refuses, or has nothing of the job. */
export async function askPrometheus(
  { rest, host, labels }: Prometheus,
  { runs }: JobLine,
  since: number,
  until: number,
): Promise<TrendPoint[]> {
  const ids = runs.map(({ job }) => job.id).filter((id) => /^[\da-f]{32}$/.test(id));
  const matchers = [
    `job_id=~"${ids.join('|') || 'none'}"`,
    ...Object.entries(labels).map(([name, value]) => `${name}=${JSON.stringify(value)}`),
  ];
  const step = Math.ceil(Math.max(SHORTEST_STEP, (until - since) / MOST_POINTS) / 1000);
  const end = Math.floor(until / 1000);
  const range = {
    start: String(end - step * Math.floor((until - since) / 1000 / step)),
    end: String(end),
    step: String(step),
  };
  const points = new Map<number, TrendPoint>();
  const ask = async ([field, query]: [string, string]): Promise<void> => {
    const { data } = await rest.get(
      `/api/v1/query_range?${new URLSearchParams({ query, ...range }).toString()}`,
      matrix,
    );
    for (const [seconds, text] of data.result.flatMap(({ values }) => values))
      if (Number.isFinite(Number(text)))
        Object.assign(
          remembered(points, seconds, () => ({ at: seconds * 1000 })),
          { [field]: Number(text) },
        );
  };
  const slow = (): Failure => new Failure(`It has not answered in ${PATIENCE / 1000} s.`);
  const asked = await orUnknown(
    within(PATIENCE, Promise.all(Object.entries(queriesFor(matchers.join(','))).map(ask)), slow),
  );
  if (asked instanceof Unknown)
    throw new Failure(`Prometheus at ${host} cannot be read. ${asked.reason}`, 'Check prometheus in the context.');
  if (points.size === 0)
    throw new Failure(
      `Prometheus at ${host} has nothing of this job for that time.`,
      "Check that it scrapes Flink's PrometheusReporter, and the labels in the context.",
    );
  return [...points.values()].sort((a, b) => a.at - b.at);
}
