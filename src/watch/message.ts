// A health event as `watch` prints and sends it.
import * as v from 'valibot';
import type { HealthEvent } from '../monitor/incidents';
import { printable } from '../text/printable';
import { timestamp } from '../text/quantities';
import { shorten } from '../text/width';

export const messageSchema = v.object({
  at: v.string(),
  event: v.string(),
  rule: v.string(),
  severity: v.string(),
  summary: v.string(),
  next: v.string(),
  cluster: v.string(),
  job: v.nullable(v.object({ id: v.string(), name: v.string() })),
  text: v.string(),
});

export type Message = v.InferOutput<typeof messageSchema>;

const LONGEST = 500;
const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '`': "'", '@': '＠' };

/** A name or an error comes from whoever wrote the job. As code, a chat takes none of it for markup, a link or a mention. */
const asCode = (text: string): string =>
  `\`${shorten(printable(text), LONGEST).replace(/[&<>`@]/g, (sign) => ESCAPES[sign] ?? '')}\``;

export function messageOf({ at, event, rule, severity, summary, next, cluster, job }: HealthEvent): Message {
  const subject = job ? `${asCode(job.name)} on ${asCode(cluster)}` : asCode(cluster);
  const text =
    event === 'began'
      ? `${severity.toUpperCase()}: ${subject}: ${asCode(summary)}`
      : `Cleared: ${subject}: ${asCode(summary)}. ${next}`;
  return { at: new Date(at).toISOString(), event, rule, severity, summary, next, cluster, job, text };
}

export function lineOfMessage({ at, event, rule, severity, summary, next, cluster, job }: Message): string {
  const subject = job ? `"${job.name}" on ${cluster}` : cluster;
  return `${timestamp(Date.parse(at))} ${event} ${severity} ${rule}: ${subject}: ${summary}${event === 'cleared' ? `. ${next}` : ''}`;
}
