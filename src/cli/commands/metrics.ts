import { rowsOf } from '../../clusters/all-jobs';
import { Unreachable } from '../../flink/http/errors';
import type { TrendPoint } from '../../health/trend';
import { asFailure, Failure } from '../../text/failure';
import { age, parseDuration } from '../../text/quantities';
import { ifKnown, orUnknown } from '../../text/unknown';
import { NoSuchJob } from '../arguments/job-operand';
import { defineCommand, EXIT } from '../command';

export const metrics = defineCommand({
  name: 'metrics',
  usage: 'JOB',
  summary: "draw a job's past rate, lag and checkpoint time",
  example: 'metrics orders --since 6h',
  operands: 1,
  flags: { since: { names: ['--since'], value: 'DURATION', help: 'how far back; 1h by default' } },
  async run(invocation, args) {
    const { output, env } = invocation;
    const span = parseDuration(args.value('since') ?? '1h', '--since');
    if (span < 1000 || span > 400 * 86_400_000) throw new Failure('--since is out of range.', 'Give from 1s to 400d.');
    const [{ Past }, { filledIn, keptSamples, lineOf }, { askPrometheus }, { metricsLines }] = await Promise.all([
      import('../../monitor/past'),
      import('../../monitor/job-past'),
      import('../../monitor/prometheus'),
      import('../reports/metrics-report'),
    ]);
    const [word] = args.operands;
    const row = await invocation.row(word, 'draw').catch(async (error: unknown) => {
      // The past is wanted most when the cluster is down, or has forgotten the job.
      const known =
        error instanceof NoSuchJob || error instanceof Unreachable ? await invocation.knownJob(word) : undefined;
      if (!known) throw error;
      return known;
    });
    const { journal, directories, clusters } = (await invocation.runner()).workspace;
    const listed = row.job.kind === 'listed' ? (ifKnown(await orUnknown(rowsOf(row.cluster))) ?? []) : [];
    const [line, now, prometheus] = [lineOf(journal, row, listed), Date.now(), clusters.prometheusOf(row.cluster)];
    const [kept, asked] = await Promise.all([
      keptSamples(new Past(directories.state), line, now - span),
      prometheus && askPrometheus(prometheus, line, now - span, now).catch(asFailure),
    ]);
    if (asked instanceof Failure) output.note(`Warning: ${asked.message} ${asked.next ?? ''}`);
    const from = (source: string) => (point: TrendPoint) => ({ ...point, source });
    const points = filledIn(kept.map(from('flinkdeck')), Array.isArray(asked) ? asked.map(from('prometheus')) : []);
    if (points.length > 0)
      output.lines(metricsLines(row.job.name, points, { now, span, width: process.stdout.columns || 80, env }));
    else
      output.note(
        `Nothing is known of "${row.job.name}" in the last ${age(span)}.`,
        'Its past is kept while the console or "flinkdeck watch" runs. A context can also name a Prometheus.',
      );
    output.result(
      points.map(({ at, rate, lag, backlog, checkpoint, source }) => ({
        at: new Date(at).toISOString(),
        recordsPerSecond: rate ?? null,
        lagMs: lag ?? null,
        backlog: backlog ?? null,
        checkpointMs: checkpoint ?? null,
        source,
      })),
    );
    return EXIT.done;
  },
});
