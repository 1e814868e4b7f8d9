import type { Job } from '../flink/jobs';
import type { VertexCounts } from '../flink/vertex-parallelism';
import type { HealthInput } from './observation';
import type { RuleName } from './rule-names';

export type Severity = 'critical' | 'warning' | 'advice';

/** Where the console shows what is behind a finding. */
export type Lead =
  | { to: 'exception' | 'graph' | 'checkpoints' | 'configuration' | 'cluster' | 'pods' }
  | { to: 'vertex'; vertexId: string }
  | { to: 'checkpoint'; checkpointId: number }
  | { to: 'task-manager'; id: string };

/** When something began. If that is not exact, it began then or earlier. */
export interface Since {
  at: number;
  exact: boolean;
}

export interface Finding {
  rule: RuleName;
  severity: Severity;
  /** One line that names the culprit. */
  summary: string;
  /** The numbers behind it. */
  evidence: string[];
  next: string;
  lead: Lead;
  /** For a slow job: the parallelism that would cure it. */
  vertices?: VertexCounts;
  /** Where Flink's own records tell. */
  since?: Since;
}

/** The same for as long as a finding holds, though its words change. */
export function keyOfFinding({ rule, lead }: Finding): string {
  return `${rule} ${lead.to === 'vertex' ? lead.vertexId : lead.to === 'task-manager' ? lead.id : ''}`;
}

/** Pure: observations in, findings out. */
export type Rule = (facts: HealthInput) => Finding[];

export const sinceLastChange = ({ changedAt }: Job): Since => ({ at: changedAt, exact: true });
