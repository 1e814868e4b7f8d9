// What has been seen of one run of a job. Flink keeps no past values, and only its last few failures.
import { hasEnded, type Job } from '../flink/jobs';
import type { Assessment } from '../health/assess';
import { ownFailures } from '../health/checkpoint-rules';
import { kindOfFailure } from '../health/failure-log';
import { type Finding, keyOfFinding, type Since } from '../health/finding';
import { type Flow, METRICS_PERIOD, type Observation } from '../health/observation';
import { LONGEST_STEP, rateBetween, type TrendPoint } from '../health/trend';

export interface JobEvent {
  at: number;
  tone: 'critical' | 'warning' | 'ok' | 'plain';
  text: string;
  /** Events of one kind that follow each other closely are kept as one. */
  kind?: string;
  family?: 'failure' | 'checkpoint' | 'end';
  /** The key of the finding that has begun or cleared. */
  finding?: string;
  repeats?: { count: number; until: number };
  /** The checkpoint that the job went back to after this failure, or after the last of them. */
  restored?: number;
}

/** An hour, at Flink's pace. */
const MOST_POINTS = 360;
const MOST_EVENTS = 100;
/** How trouble began says more than its middle, so these stay when the list is full. */
const FIRST_EVENTS = 20;
const SAME_SPELL = 15 * 60_000;
const SHORTEST_STEP = 4000;

/** Its failure is an event already. */
const isOneRestart = ({ rule, severity }: Finding): boolean => rule === 'restart-loop' && severity === 'warning';

/** Is told of what is to outlive the process. An event is told again when it has changed. */
export interface Keeper {
  event(event: JobEvent): void;
  sample(point: TrendPoint): void;
}

const KEPT_STEP = 15_000;
/** A loop that has failed so often is kept no more than once a minute. */
const MANY_REPEATS = 100;

const untilOf = ({ at, repeats }: JobEvent): number => repeats?.until ?? at;
const versionOf = ({ repeats, restored }: JobEvent): string => `${repeats?.count ?? 1} ${restored ?? ''}`;

export class RunHistory {
  /** Both go from old to new. */
  readonly points: TrendPoint[] = [];
  readonly events: JobEvent[] = [];
  private readonly held = new Map<string, { severity: string; summary: string; since: Since; isSilent?: boolean }>();
  private readonly kept = new WeakMap<JobEvent, { version: string; at: number }>();
  private keptPoint?: TrendPoint;
  private flow?: Flow;
  private judgedAt = -Infinity;
  private newestFailure = 0;
  private newestFailedCheckpoint = 0;

  /** `earlier` are the run's kept events, oldest first. With `isUnbroken`, someone has watched it until just now. */
  constructor(
    private readonly keeper?: Keeper,
    earlier: readonly JobEvent[] = [],
    isUnbroken = false,
  ) {
    for (const event of earlier) {
      const { at, tone, text, family, finding } = event;
      this.events.push(event);
      this.kept.set(event, { version: versionOf(event), at: 0 });
      if (family === 'failure') this.newestFailure = Math.max(this.newestFailure, untilOf(event));
      if (family === 'checkpoint') this.newestFailedCheckpoint = Math.max(this.newestFailedCheckpoint, untilOf(event));
      if (finding === undefined || !isUnbroken) continue;
      const [, how, summary = ''] = /^(.*?): (.*)$/s.exec(text) ?? [];
      const since = this.held.get(finding)?.since ?? { at, exact: how === 'began' };
      if (tone === 'ok') this.held.delete(finding);
      else this.held.set(finding, { severity: tone, summary, since });
    }
  }

  /** What Flink's records say of a finding's start, or else when it was first seen here. */
  sinceOf(finding: Finding): Since | undefined {
    return this.held.get(keyOfFinding(finding))?.since ?? finding.since;
  }

  note(job: Job, seen: Observation, assessment: Assessment): void {
    const known = this.points.length;
    this.notePoint(job, seen);
    this.noteFailures(seen);
    this.noteFindings(job, seen.at, assessment);
    this.keep(this.points.slice(known), seen.at);
    this.points.splice(0, this.points.length - MOST_POINTS);
    this.events.splice(FIRST_EVENTS, this.events.length - MOST_EVENTS);
  }

  private keep(points: readonly TrendPoint[], now: number): void {
    for (const point of points) {
      const { at = -Infinity, rate } = this.keptPoint ?? {};
      // Where it stops or starts reading, the moment matters.
      if (point.at - at >= KEPT_STEP || !rate !== !point.rate) this.keeper?.sample((this.keptPoint = point));
    }
    for (const event of this.events) {
      const [known, version] = [this.kept.get(event), versionOf(event)];
      if (
        known &&
        (known.version === version || ((event.repeats?.count ?? 0) > MANY_REPEATS && now - known.at < 60_000))
      )
        continue;
      this.kept.set(event, { version, at: now });
      this.keeper?.event(event);
    }
  }

  private notePoint(job: Job, { at, flow, checkpoints }: Observation): void {
    const last = this.points.at(-1);
    const isDue = (moment: number): boolean => moment - (last?.at ?? -Infinity) >= SHORTEST_STEP;
    /** A point stands for the time since the one before it, which must not reach back over a change of state. */
    const push = (point: TrendPoint, since = -Infinity): void => {
      if (since > (last?.at ?? point.at - LONGEST_STEP) && since < point.at) this.points.push({ at: since });
      this.points.push(point);
    };
    if (!hasEnded(job) && job.tasks.running === 0) {
      // Nothing is read, so event time stands where it was last seen, if that was just before the job went down.
      const isKnown = last?.lag !== undefined && last.at > job.changedAt - 2 * METRICS_PERIOD;
      if (isDue(at)) push({ at, rate: 0, lag: isKnown ? (last.lag ?? 0) + at - last.at : undefined }, job.changedAt);
    } else if (flow && flow.at > (last?.at ?? 0) && (flow.countedSince !== this.flow?.countedSince || isDue(flow.at))) {
      push(
        {
          at: flow.at,
          rate: rateBetween(this.flow, flow),
          lag: flow.lag,
          backlog: flow.backlog,
          checkpoint: checkpoints?.completed?.duration,
        },
        flow.countedSince,
      );
      this.flow = flow;
    } else if (!hasEnded(job) && last?.rate === 0 && last.at > (this.flow?.at ?? 0)) {
      // It runs again, so the zero of when it was down no longer stands.
      this.points.push({ at: last.at + 1 });
    }
  }

  private noteFailures({ failures, checkpoints }: Observation): void {
    for (const { at, cause, lost } of failures.recent.toReversed()) {
      if (at <= this.newestFailure) continue;
      this.newestFailure = at;
      const text = lost
        ? `${lost.id === undefined ? 'a TaskManager' : `TaskManager ${lost.id}`} was lost`
        : `failure: ${cause}`;
      this.add({ at, tone: 'critical', text, family: 'failure', kind: lost ? text : kindOfFailure({ cause }) });
    }
    const { restored } = checkpoints ?? {};
    const failure = this.events.findLast(({ family }) => family === 'failure');
    if (failure && restored && restored.at >= this.newestFailure) failure.restored = restored.id;

    for (const { id, triggeredAt, failure: cause = 'no reason given' } of checkpoints
      ? ownFailures(checkpoints).reverse()
      : []) {
      if (triggeredAt <= this.newestFailedCheckpoint) continue;
      this.newestFailedCheckpoint = triggeredAt;
      this.add({
        at: triggeredAt,
        tone: 'warning',
        text: `checkpoint ${id} failed: ${cause}`,
        family: 'checkpoint',
        kind: kindOfFailure({ cause }),
      });
    }
  }

  private noteFindings(job: Job, at: number, { findings, unread }: Assessment): void {
    if (hasEnded(job)) return this.noteEnd(job);
    const current = new Map(
      findings.filter(({ severity }) => severity !== 'advice').map((each) => [keyOfFinding(each), each]),
    );
    const watched = at - this.judgedAt <= LONGEST_STEP;
    for (const [key, finding] of current) {
      const known = this.held.get(key);
      const since = [known?.since, finding.since]
        .filter((each) => each !== undefined)
        .sort((a, b) => a.at - b.at)[0] ?? { at, exact: watched };
      const { severity, summary } = finding;
      this.held.set(key, { severity, summary, since, isSilent: isOneRestart(finding) && (known?.isSilent ?? !known) });
      if (known?.severity === severity || isOneRestart(finding)) continue;
      const tone = finding.severity === 'critical' ? 'critical' : 'warning';
      this.add({ at, tone, finding: key, text: `${watched ? 'began' : 'first seen'}: ${finding.summary}` });
    }
    // While something is unread, a finding that does not show may still hold.
    if (unread.length > 0) return;
    this.judgedAt = at;
    for (const [key, { summary, isSilent }] of this.held) {
      if (!current.has(key) && this.held.delete(key) && !isSilent)
        this.add({ at, tone: 'ok', finding: key, text: `cleared: ${summary}` });
    }
  }

  /** Flink lists thousands of batch jobs that have finished, of which nothing else is known. */
  private noteEnd({ state, changedAt: at }: Job): void {
    this.held.clear();
    const isKnown = state === 'FAILED' || this.points.length + this.events.length > 0;
    if (isKnown && !this.events.some(({ family }) => family === 'end'))
      this.add({ at, tone: state === 'FAILED' ? 'critical' : 'plain', family: 'end', text: `ended as ${state}` });
  }

  private add(event: JobEvent): void {
    const last = event.family && this.events.findLast(({ family }) => family === event.family);
    const { count = 1, until = last?.at ?? 0 } = last?.repeats ?? {};
    if (last && last.kind === event.kind && event.at - until <= SAME_SPELL)
      Object.assign(last, { repeats: { count: count + 1, until: event.at }, restored: undefined });
    else this.events.push(event);
  }
}
