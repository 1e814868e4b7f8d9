// From verdicts, which come and go, to incidents, which begin once and clear once. It has no clock of its own.
import * as v from 'valibot';
import { isDefaultName } from '../flink/job-names';
import { type JobRef, jobWithId } from '../flink/jobs';
import type { Finding } from '../health/finding';
import { groupBy } from '../text/group-by';
import { age } from '../text/quantities';
import { remembered } from '../text/remembered';
import { RULES, type RuleName } from '../health/rule-names';

export type Fault = Pick<Finding, 'rule' | 'summary' | 'next'> & {
  severity: 'critical' | 'warning';
  /** How long it must last to be told, if not as its severity says. */
  after?: number;
};

/** A job by its latest run, or without one a cluster's link. */
export interface Subject {
  /** The URL of the root that it belongs to, and the name of its own cluster. */
  root: string;
  cluster: string;
  job: JobRef | null;
  /** Root causes first. */
  faults: readonly Fault[];
  /** All has been read, so a fault that does not show is not there. */
  isJudged: boolean;
  /** An operation in the record is at work on it. */
  isChanging?: boolean;
  /** Why a fault is over, if it is not that the job is well. */
  ending?: string;
}

export interface HealthEvent extends Omit<Fault, 'after'>, Pick<Subject, 'root' | 'cluster' | 'job'> {
  at: number;
  event: 'began' | 'cleared';
}

export const incidentSchema = v.object({
  root: v.string(),
  cluster: v.string(),
  job: v.nullable(v.object({ id: v.string(), name: v.string() })),
  rule: v.picklist(Object.keys(RULES) as RuleName[]),
  severity: v.picklist(['critical', 'warning']),
  summary: v.string(),
  beganAt: v.number(),
  /** How long it must stay away to be over. That grows each time that it comes back. */
  quiet: v.number(),
  /** The rules of the faults that came with it, which are not told while it lasts. */
  symptoms: v.array(v.string()),
  clearedAt: v.optional(v.number()),
});

export type Incident = v.InferOutput<typeof incidentSchema>;

const MINUTE = 60_000;
const TOLD_AFTER = { critical: 3000, warning: 30_000 };
const [SHORTEST_QUIET, LONGEST_QUIET] = [MINUTE, 16 * MINUTE];
/** A fault that is told later than this after another is not taken for its symptom. One that is away for so long starts its wait again. */
const SPELL = 2 * MINUTE;
const RELAPSE_WITHIN = 30 * MINUTE;
/** Flink forgets a failed job after an hour, which mends nothing. */
const FAILED_FOR = 7 * 24 * 60 * MINUTE;
/** The job is down, whatever else is wrong with it. */
const ALWAYS_TOLD = ['lost', 'failed', 'left-down', 'change-failed'];

const keyOf = ({ root, cluster, job }: Pick<Subject, 'root' | 'cluster' | 'job'>): string =>
  JSON.stringify([root, !job ? cluster : isDefaultName(job.name) ? job.id : job.name, job === null]);

/** Between two crashes, a loop shows only as a recent failure. */
const keepsOpen = ({ rule }: Fault, incident: Incident): boolean =>
  rule === incident.rule || (rule === 'recent-failure' && incident.rule === 'restart-loop');

export class Incidents {
  private readonly waiting = new Map<string, { since: number; seenAt: number }>();
  private readonly awaySince = new WeakMap<Incident, number>();

  /** `all` are the open ones, and those that have cleared lately. It is what a restart has to keep. */
  constructor(public all: Incident[] = []) {}

  /** `hasRead` says whether a subject that is not among these is known to be gone from that root. */
  step(now: number, subjects: readonly Subject[], hasRead: (root: string) => boolean): HealthEvent[] {
    this.all = this.all.filter(({ clearedAt = now }) => now - clearedAt < RELAPSE_WITHIN);
    for (const [key, { seenAt }] of this.waiting) if (now - seenAt > SPELL) this.waiting.delete(key);
    const byKey = groupBy(subjects, keyOf);
    // An incident follows its job from run to run. Of two jobs with one name, it stays with its own.
    const subjectOf = (incident: Incident): Subject | undefined => {
      const named = byKey.get(keyOf(incident)) ?? [];
      return named.find(({ job }) => job && jobWithId([job], incident.job?.id ?? '')) ?? named[0];
    };
    const events: HealthEvent[] = [];
    const own = new Map<Subject, Incident[]>();
    for (const incident of this.all) {
      const subject = subjectOf(incident);
      if (subject) remembered(own, subject, () => []).push(incident);
      const ending = incident.clearedAt === undefined ? this.follow(now, incident, subject, hasRead) : undefined;
      if (ending === undefined) continue;
      incident.clearedAt = now;
      const { root, cluster, job, rule, severity, summary } = incident;
      events.push({ at: now, event: 'cleared', root, cluster, job, rule, severity, summary, next: ending });
    }
    for (const subject of subjects) {
      const faults = subject.isChanging ? [] : subject.faults;
      const known = own.get(subject) ?? [];
      for (const fault of [
        ...faults.filter(({ severity }) => severity === 'critical'),
        ...faults.filter(({ severity }) => severity !== 'critical'),
      ]) {
        if (!this.begins(now, subject, fault, known)) continue;
        const [{ root, cluster, job }, { rule, severity, summary, next }] = [subject, fault];
        events.push({ at: now, event: 'began', root, cluster, job, rule, severity, summary, next });
      }
    }
    return events;
  }

  /** How it has ended, once it has. */
  private follow(
    now: number,
    incident: Incident,
    subject: Subject | undefined,
    hasRead: (root: string) => boolean,
  ): string | undefined {
    const since = this.awaySince.get(incident);
    if (subject) Object.assign(incident, { job: subject.job, cluster: subject.cluster });
    const isThere = subject?.faults.some((fault) => keepsOpen(fault, incident)) ?? false;
    const isForgotten = hasRead(incident.root) && (incident.rule !== 'failed' || now - incident.beganAt > FAILED_FOR);
    if (isThere && since !== undefined) incident.quiet = Math.min(LONGEST_QUIET, 2 * incident.quiet);
    if (isThere || !(subject ? subject.isJudged && !subject.isChanging : isForgotten))
      return void this.awaySince.delete(incident);
    this.awaySince.set(incident, since ?? now);
    if (now - (since ?? now) < incident.quiet) return undefined;
    return subject
      ? (subject.ending ?? `It has not shown for ${age(incident.quiet)}.`)
      : 'It is no longer listed, and was not seen to recover.';
  }

  private begins(now: number, subject: Subject, fault: Fault, known: Incident[]): boolean {
    const { rule, severity, summary, after = TOLD_AFTER[severity] } = fault;
    const open = known.filter(({ clearedAt }) => clearedAt === undefined);
    const same = open.find((incident) => keepsOpen(fault, incident));
    if (same && (same.severity === 'critical' || severity === 'warning')) return false;
    const key = `${keyOf(subject)} ${subject.job?.id ?? ''} ${rule} ${severity}`;
    const { since } = Object.assign(
      remembered(this.waiting, key, () => ({ since: now, seenAt: now })),
      { seenAt: now },
    );
    if (now - since < after) return false;
    const cause = ALWAYS_TOLD.includes(rule)
      ? undefined
      : open.find((other) =>
          other.severity === severity
            ? other.symptoms.includes(rule) || now - other.beganAt < SPELL
            : other.severity === 'critical',
        );
    if (cause) {
      if (!cause.symptoms.includes(rule)) cause.symptoms.push(rule);
      return false;
    }
    this.waiting.delete(key);
    if (same) return Boolean(Object.assign(same, { severity, summary }));
    const earlier = known.findLast((incident) => incident.rule === rule);
    const quiet = earlier ? Math.min(LONGEST_QUIET, 4 * earlier.quiet) : SHORTEST_QUIET;
    const { root, cluster, job } = subject;
    const incident = { root, cluster, job, rule, severity, summary, beganAt: now, quiet, symptoms: [] };
    this.all.push(incident);
    known.push(incident);
    return true;
  }
}
