import type { AllJobs } from '../../clusters/all-jobs';
import { sameJob } from '../../clusters/job-key';
import { type Finding, keyOfFinding } from '../../health/finding';
import type { Diagnosis } from '../../monitor/examine';
import { unreachable } from '../../monitor/health-events';
import type { JobEvent } from '../../monitor/run-history';
import { eventText } from '../../monitor/timeline';
import { timestamp } from '../../text/quantities';
import { Output } from '../output';

const RANK = { critical: 0, warning: 1, unknown: 2, ok: 3 };

export function worstFirst(a: Diagnosis, b: Diagnosis): number {
  return RANK[a.health] - RANK[b.health] || a.job.name.localeCompare(b.job.name);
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

const finding = ({
  rule,
  severity,
  summary,
  evidence = [],
  next,
}: Omit<Finding, 'lead' | 'evidence'> & { evidence?: string[] }) => ({ rule, severity, summary, evidence, next });

export function diagnosisJson({ job: { id, name, state }, cluster, health, findings, unread }: Diagnosis): object {
  return { id, name, state, cluster: cluster.name, health, findings: findings.map(finding), unread };
}

/** In the place of its jobs, which are not known. */
export function silenceJson({ cluster, error }: AllJobs['silent'][number]): object {
  return {
    id: null,
    name: null,
    state: null,
    cluster: cluster.name,
    health: 'unknown',
    findings: [finding(unreachable(error))],
    unread: ['its jobs'],
  };
}

const LATELY = 12;

/** `events` are newest first. */
export function latelyLines(events: readonly JobEvent[]): string[] {
  const lines = events.slice(0, LATELY).map((event) => `    ${timestamp(event.at)}  ${eventText(event, timestamp)}`);
  return lines.length > 0 ? ['  Lately:', ...lines.reverse()] : [];
}
