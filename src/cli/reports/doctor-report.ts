import { sameJob } from '../../clusters/job-key';
import { type Finding, keyOfFinding } from '../../health/finding';
import type { Diagnosis } from '../../monitor/examination';
import { printable, printableLines } from '../../text/printable';
import { timestamp } from '../../text/quantities';
import { Output } from '../output';

const TRACE_LINES = 60;
const RANK = { critical: 0, warning: 1, unknown: 2, ok: 3 };

export function worstFirst(a: Diagnosis, b: Diagnosis): number {
  return RANK[a.health] - RANK[b.health] || a.job.name.localeCompare(b.job.name);
}

function headline({ health, findings, unread }: Diagnosis): string {
  const finding = findings.find(({ severity }) => severity !== 'advice');
  return finding?.summary ?? (health === 'unknown' ? `not read: ${unread.join(', ')}` : '');
}

function findingLines({ severity, rule, summary, evidence, next }: Finding): string[] {
  return severity === 'advice'
    ? [`  advice ${rule}: ${summary}. ${next}`]
    : [
        `  ${severity} ${rule}: ${summary.startsWith(`${rule}: `) ? summary.slice(rule.length + 2) : summary}`,
        ...evidence.map((line) => `    ${line}`),
        `    Next: ${next}`,
      ];
}

/** Prints diagnoses as they come. Of a job that comes a second time, only what is new. */
export class DiagnosisPrinter {
  private readonly printed: Diagnosis[] = [];

  constructor(
    private readonly output: Output,
    private readonly where: string,
  ) {}

  print(diagnosis: Diagnosis): void {
    const { job, cluster, health, findings, unread } = diagnosis;
    const earlier = this.printed.find((each) => sameJob(each, diagnosis));
    const said = earlier?.findings.map(keyOfFinding) ?? [];
    const lines = [
      ...findings.filter((finding) => !said.includes(keyOfFinding(finding))).flatMap(findingLines),
      ...unread.map((what) => `  not read: ${what}`),
    ];
    if (earlier && lines.length === 0) return;
    const on = cluster.name === this.where ? '' : `, on ${cluster.name}`;
    const title = earlier
      ? `More on ${job.name} (${job.id}):`
      : `${job.name} (${job.id}, ${job.state}${on}): ${health}`;
    this.output.lines(earlier && earlier === this.printed.at(-1) ? lines : [title, ...lines]);
    this.printed.push(diagnosis);
  }
}

/** A job's name or error must not become markup in the ticket. */
const plain = (text: string): string => printable(text).replace(/[\\`*_[\]<>|#&!~@]/g, '\\$&');

function jobSection({ job, findings, unread, seen }: Diagnosis): string[] {
  const failure = findings.some(({ lead }) => lead.to === 'exception') ? seen?.failures.groups[0]?.latest : undefined;
  // The deepest cause is at the end of a trace. An indented block has no fence for its text to close.
  const trace = failure
    ? printableLines(failure.trace.trimEnd())
        .slice(-TRACE_LINES)
        .map((line) => `    ${line}`)
    : [];
  const snapshot = seen?.checkpoints?.completed;
  return [
    `## ${plain(job.name)}`,
    '',
    `Job ${plain(job.id)}, ${plain(job.state)}, started ${timestamp(job.startedAt)}.`,
    ...(snapshot
      ? [
          `Newest checkpoint: ${snapshot.id}, of ${timestamp(snapshot.triggeredAt)}${snapshot.path ? `, at ${plain(snapshot.path)}` : ''}.`,
        ]
      : []),
    '',
    ...findings.flatMap(({ severity, rule, summary, evidence, next }) => [
      `- **${severity}** \`${rule}\`: ${plain(summary)}`,
      ...evidence.map((line) => `  - ${plain(line)}`),
      `  - Next: ${plain(next)}`,
    ]),
    ...unread.map((what) => `- Not read: ${plain(what)}`),
    '',
    ...(trace.length > 0 ? ['The end of its latest stack trace:', '', ...trace, ''] : []),
  ];
}

/** For the incident ticket. Secrets were masked when the texts were read. */
export function markdownReport(diagnoses: readonly Diagnosis[], where: string, at: number): string {
  return [
    `# Flink jobs on ${plain(where)}`,
    '',
    `Examined by flinkdeck at ${new Date(at).toISOString()}. Other times are in ${Intl.DateTimeFormat().resolvedOptions().timeZone}.`,
    '',
    '| Job | State | Health | Cause |',
    '| --- | --- | --- | --- |',
    ...diagnoses.map(
      (each) => `| ${plain(each.job.name)} | ${plain(each.job.state)} | ${each.health} | ${plain(headline(each))} |`,
    ),
    '',
    ...diagnoses.filter(({ findings, unread }) => findings.length + unread.length > 0).flatMap(jobSection),
  ].join('\n');
}
