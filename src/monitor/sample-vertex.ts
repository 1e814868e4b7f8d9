// One sample of one vertex. What only a suspect needs is read only for a suspect.
import { partitionsAmong, readOffsets, readPartitionsOf, topicsOf } from '../flink/metrics/connector-metrics';
import { EMIT_LAG, isNoWatermark, type Load, loadMetricsAmong, readLoad, TASK_METRICS } from '../flink/metrics/load';
import { listMetrics, metricsOf, readAllMetrics } from '../flink/metrics/metrics';
import type { Rest } from '../flink/http/rest';
import { readPressure } from '../flink/vertices';
import { looksSkewed } from '../health/flow-rules';
import { mayBeBehind } from '../health/lag-rules';
import type { Sample, VertexObservation } from '../health/observation';
import { mayWaitForPartition } from '../health/watermark-rules';

const KEPT_SAMPLES = 10;
const MOST_SUBTASKS = 200;

/** How Flink names the operator that writes, in a sink of the kind that connectors have. */
const WRITER = /: Writer\b/;

async function readEachSubtask(
  rest: Rest,
  jobId: string,
  { id, parallelism }: VertexObservation,
  metric: string,
): Promise<[subtask: number, value: number][]> {
  const names = Array.from({ length: Math.min(parallelism, MOST_SUBTASKS) }, (_, index) => `${index}.${metric}`);
  const found = await readAllMetrics(rest, metricsOf.subtasks(jobId, id), names);
  return [...found].map(([name, { min }]) => [parseInt(name), min]);
}

async function findCulprits(rest: Rest, jobId: string, vertex: VertexObservation, load: Load): Promise<void> {
  const { id, metrics = [] } = vertex;
  if (looksSkewed(vertex, load))
    vertex.busiest = (await readPressure(rest, jobId, id)).sort((a, b) => (b.busy ?? 0) - (a.busy ?? 0))[0]?.index;

  if (load.partlySilent !== undefined) {
    const watermarks = await readEachSubtask(rest, jobId, vertex, load.partlySilent);
    vertex.silent = watermarks.flatMap(([subtask, watermark]) => (isNoWatermark(watermark) ? subtask : []));
    const [first] = vertex.silent;
    if (load.source && first !== undefined) vertex.silentPartitions = await readPartitionsOf(rest, jobId, id, first);
  }

  const lagName = metrics.find((name) => EMIT_LAG.test(name));
  if (load.source && mayBeBehind(load) && lagName !== undefined) {
    const [subtask = 0] = (await readEachSubtask(rest, jobId, vertex, lagName)).sort((a, b) => b[1] - a[1])[0] ?? [];
    vertex.slowest = { subtask, partitions: await readPartitionsOf(rest, jobId, id, subtask) };
  }
}

export async function sampleVertex(
  rest: Rest,
  jobId: string,
  vertex: VertexObservation,
  now: () => number,
): Promise<void> {
  const { id, inputs, name } = vertex;
  // Listing the names takes a request, and only a source or a sink has names of its own.
  if (inputs.length > 0 && !WRITER.test(name)) vertex.metrics ??= TASK_METRICS;
  // A connector adds its metrics when it gets a partition, and when it reads its first record.
  const last = vertex.samples.at(-1);
  if (!vertex.metrics?.length || (last?.source && last.backlog === undefined)) {
    const names = await listMetrics(rest, metricsOf.vertex(jobId, id));
    vertex.metrics = loadMetricsAmong(names, inputs.length === 0);
    const partitions = partitionsAmong(names);
    vertex.topics = topicsOf(partitions);
    vertex.partitions = partitions.length || undefined;
  }
  const load = await readLoad(rest, jobId, id, vertex.metrics);
  if (!load) return void (vertex.metrics = []);
  const sample: Sample = { ...load, at: now() };
  if (load.source && (mayBeBehind(load) || mayWaitForPartition(load, sample.at)))
    sample.offsets = await readOffsets(rest, jobId, id);
  vertex.samples = [...vertex.samples, sample].slice(-KEPT_SAMPLES);
  await findCulprits(rest, jobId, vertex, load);
}
