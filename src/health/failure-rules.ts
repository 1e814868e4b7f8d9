// A job that has failed, keeps failing, or has yet to show that it is over it.
import { explain, isBare } from '../flink/causes';
import { isStuckAtFirst } from '../flink/metrics/connector-metrics';
import { allTasksRun, hasEnded } from '../flink/jobs';
import { age, plural, timestamp } from '../text/quantities';
import { shell } from '../text/shell-words';
import { type FailureGroup, type FailureLog, kindOfFailure, NO_FAILURES } from './failure-log';
import { type Rule, type Since, sinceLastChange } from './finding';
import type { HealthInput, Observation } from './observation';
import { sourceState } from './source-state';

const LOOP_FAILURES = 3;
const LOOP_GAP = 15 * 60_000;
const LOOP_QUIET = 60_000;
const RECENT = 5 * 60_000;

/** Whether the job has yet to recover from a failure. Its tasks also stand still for a rescale, a cancel, or in turns. */
export function isStillDownFrom(failedAt: number, { job, seen }: HealthInput): boolean {
  if (hasEnded(job) || job.state === 'CANCELLING') return job.state === 'FAILED';
  const recovered =
    allTasksRun(job) ||
    (seen?.checkpoints ? (seen.checkpoints.completed?.triggeredAt ?? 0) > failedAt : job.tasks.running > 0);
  return !recovered && job.changedAt - failedAt < LOOP_GAP;
}

export function describe({ first, latest, count }: FailureGroup): string[] {
  const { means } = explain(latest.trace);
  return [
    latest.task ? `${latest.cause.replace(/\.$/, '')} in ${latest.task}` : latest.cause,
    ...(means ? [means] : []),
    count > 1
      ? `seen ${count} times, from ${timestamp(first.at)} to ${timestamp(latest.at)}`
      : `at ${timestamp(latest.at)}`,
  ];
}

/** The exception's class costs a narrow column its message, so it stays only where that says little. */
export function gist({ latest: { cause } }: FailureGroup): string {
  const message = cause.replace(/^\w+Exception: /, '');
  return isBare(message) ? cause : message;
}

/** The first failure after the last quiet spell. */
function startOfLoop({ recent, groups, partial }: FailureLog): Since {
  const first = recent.find(({ at }, index) => at - (recent[index + 1]?.at ?? -Infinity) > LOOP_GAP);
  const isOldest = first === recent.at(-1);
  const forgotten = partial || groups.reduce((sum, { count }) => sum + count, 0) > recent.length;
  return { at: first?.at ?? 0, exact: !isOldest || !forgotten };
}

/** A restore is advised only where Flink shows something to restore. */
function wayBack(seen: Observation | undefined): string {
  const { completed, savepoint, restored } = seen?.checkpoints ?? {};
  const isRetained = completed?.path !== undefined && seen?.checkpointSettings?.retainedOnFailure === true;
  return isRetained || savepoint?.path || (restored?.path && restored.isSavepoint)
    ? 'Fix the cause, then restore it from its newest snapshot.'
    : 'Fix the cause, then start it again. Flink shows no snapshot that it has left; "flinkdeck savepoints" lists any older one.';
}

export const jobFailed: Rule = ({ job, seen }) => {
  if (job.state !== 'FAILED') return [];
  const [group] = seen?.failures.groups ?? [];
  return [
    {
      rule: 'failed',
      severity: 'critical',
      summary: group ? `failed: ${gist(group)}` : 'failed',
      evidence: group ? describe(group) : [`it ended at ${timestamp(job.changedAt)}; its exception has not been read`],
      next: (group && explain(group.latest.trace).next) ?? wayBack(seen),
      since: sinceLastChange(job),
      lead: { to: 'exception' },
    },
  ];
};

export const restartLoop: Rule = ({ job, seen, now }) => {
  const failures = seen?.failures ?? NO_FAILURES;
  const [group] = failures.groups;
  const times = failures.recent.map(({ at }) => at);
  const [newest] = times;
  if (!group || newest === undefined || hasEnded(job)) return [];
  // A rescale restarts a job too, but without an exception.
  const down = job.state === 'RESTARTING' && newest >= job.changedAt - 5000;
  // A looping job is RUNNING in many a poll, so only the rhythm of its failures shows the loop.
  const gap = (newest - (times[LOOP_FAILURES - 1] ?? -Infinity)) / (LOOP_FAILURES - 1);
  const looping = gap <= LOOP_GAP && (now - newest <= Math.max(LOOP_QUIET, 2 * gap) || down);
  if (!looping && !down) return [];
  const rhythm = looping ? [`a failure about every ${age(gap)}, the last ${age(now - newest)} ago`] : [];
  return [
    {
      rule: 'restart-loop',
      severity: looping ? 'critical' : 'warning',
      summary: `${looping ? 'restart loop' : 'restarting'}: ${gist(group)}`,
      evidence: [
        ...describe(group),
        ...rhythm,
        ...(seen?.restarts ? [`${plural(seen.restarts, 'restart')} in all`] : []),
      ],
      next:
        explain(group.latest.trace).next ??
        shell`Read the trace in "flinkdeck logs ${job.id}". If the cause is in the job or its input, no restart will cure it.`,
      since: looping ? startOfLoop(failures) : { at: newest, exact: true },
      lead: { to: 'exception' },
    },
  ];
};

/** It has read or is connected, and has checkpointed or run quietly, since that failure. */
function hasProgressed(failedAt: number, { job, seen, now }: HealthInput): boolean {
  const sources = (seen?.vertices ?? []).filter(({ inputs, state }) => inputs.length === 0 && state !== 'FINISHED');
  const states = sources.flatMap(({ samples }) => {
    const sample = samples.at(-1);
    // Without a counter of its own, nothing can be told of a source.
    return sample && !sample.read ? [] : [sample && sample.at > job.changedAt ? sourceState(sample) : 'unknown'];
  });
  const sourcesWork =
    !states.includes('unreachable') && (states.length === 0 || states.some((each) => each !== 'unknown'));
  const checkpointed = (seen?.checkpoints?.completed?.triggeredAt ?? 0) > failedAt;
  const isUp = allTasksRun(job) || (seen?.checkpoints === null && job.state === 'RUNNING');
  const isSinkStuck = seen?.vertices?.some(({ samples }) => isStuckAtFirst(samples.at(-1)?.sink)) ?? false;
  return isUp && sourcesWork && !isSinkStuck && (checkpointed || now - job.changedAt >= LOOP_QUIET);
}

/** The job's last failure, if it is recent and the job has not shown progress since. */
export function unrecoveredFailure(facts: HealthInput): FailureGroup | undefined {
  const [group] = facts.seen?.failures.groups ?? [];
  const at = group?.latest.at ?? -Infinity;
  return facts.now - at < RECENT && !hasProgressed(at, facts) ? group : undefined;
}

/** The time between its last two failures, while a third may well be due. Progress in between proves nothing. */
function rhythmOf({ seen, now }: HealthInput): number | undefined {
  const [last, before] = seen?.failures.recent ?? [];
  const gap = last && before && kindOfFailure(last) === kindOfFailure(before) ? last.at - before.at : Infinity;
  return last && gap < RECENT && now - last.at <= Math.max(LOOP_QUIET, 2 * gap) ? gap : undefined;
}

export const recentFailure: Rule = (facts) => {
  const { job, now } = facts;
  const gap = rhythmOf(facts);
  const group = gap === undefined ? unrecoveredFailure(facts) : facts.seen?.failures.groups[0];
  if (!group || (job.state !== 'RUNNING' && job.state !== 'CREATED')) return [];
  const why =
    gap === undefined
      ? 'it has not been seen to read and to complete a checkpoint since'
      : `it failed in the same way ${age(gap)} before that`;
  return [
    {
      rule: 'recent-failure',
      severity: 'warning',
      summary: `failed ${age(now - group.latest.at)} ago: ${gist(group)}`,
      evidence: [...describe(group), why],
      next:
        explain(group.latest.trace).next ??
        shell`Read the trace in "flinkdeck logs ${facts.job.id}", and see whether it fails again.`,
      since: { at: group.latest.at, exact: true },
      lead: { to: 'exception' },
    },
  ];
};
