import type { Assessment } from '../../health/assess';
import type { Finding } from '../../health/finding';
import { age } from '../../text/quantities';
import { roleOf, type Span, type Spans, wrap } from '../spans';
import type { JobView } from './use-job-view';

const MARKS = { critical: '✖', warning: '▲', advice: '·' };

export function findingCell({ severity, summary }: Finding): Span {
  return [severity === 'advice' ? 'muted' : severity, `${MARKS[severity]} ${summary}`];
}

const OLD_VERDICT = 2 * 60_000;

/** The root cause, in the colour of the worst finding. An old verdict has its age. */
export function healthCell({ health, findings: [first] }: Assessment, judgedAgo = 0): Span {
  const when = judgedAgo >= OLD_VERDICT && health !== 'unknown' ? `${age(judgedAgo)} ago: ` : '';
  if (first && (health === 'critical' || health === 'warning'))
    return findingCell({ ...first, severity: health, summary: when + first.summary });
  return [health === 'ok' ? 'ok' : 'muted', when + health];
}

/** A finding in full, with how long it has held. */
export function findingLines(finding: Finding, { history, now }: JobView, width: number): Spans[] {
  const since = history?.sinceOf(finding) ?? finding.since;
  const held = since ? ` (for ${since.exact ? '' : 'at least '}${age(now - since.at)})` : '';
  const role = roleOf(findingCell(finding));
  return wrap([role, finding.summary + held], width, [role, `${MARKS[finding.severity]} `]);
}

/** For a job that has no finding but advice. */
export function noFindingLines({ health, unread }: Assessment, width: number): Spans[] {
  return health === 'ok'
    ? [
        [
          ['ok', '✔ ok'],
          ['muted', '  Nothing is found wrong.'],
        ],
      ]
    : wrap(['muted', `unknown. Not read yet: ${unread.join(', ')}.`], width, ['muted', '? ']);
}
