import type { HealthInput } from './observation';

export type Severity = 'critical' | 'warning' | 'advice';

/** Where the console shows what is behind a finding. */
export type Lead =
  | { to: 'exception' | 'graph' | 'checkpoints' | 'configuration' | 'cluster' }
  | { to: 'vertex'; vertexId: string }
  | { to: 'checkpoint'; checkpointId: number }
  | { to: 'task-manager'; id: string };

export interface Finding {
  rule: string;
  severity: Severity;
  /** One line that names the culprit. */
  summary: string;
  /** The numbers behind it. */
  evidence: string[];
  next: string;
  lead: Lead;
}

/** Pure: observations in, findings out. */
export type Rule = (facts: HealthInput) => Finding[];
