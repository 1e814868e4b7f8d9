// What the monitor knows, as events: a fault has begun, or has cleared.
import { distinct } from '../clusters/all-jobs';
import type { Cluster } from '../clusters/cluster';
import { isListed } from '../clusters/cluster-job';
import { sameName } from '../clusters/job-key';
import { isExplained } from '../clusters/kubernetes/rows';
import { isWithin } from '../clusters/platform';
import { hasEnded, type JobName } from '../flink/jobs';
import { JournalState } from '../journal/journal-state';
import { isPaused, jobOf, kindOf, type Operation } from '../journal/operation';
import { changesTo, verdictOf } from '../operations/core';
import { applicationsIn } from '../store/applications';
import { applicationsQuery, type JobRow, jobsQuery } from '../store/queries';
import type { Reading } from '../store/query';
import { readingOf } from '../store/store';
import { Failure } from '../text/failure';
import { type Fault, type HealthEvent, Incidents, type Subject } from './incidents';
import type { Monitor } from './monitor';

const EVERY = 2000;
/** A JobManager is away for less than this when it fails over. One on a platform ends before the platform says so. */
const [SILENT_FOR, MEMBER_SILENT_FOR] = [15_000, 45_000];
/** The list of jobs and the record are not read at one moment. */
const SETTLES_IN = 10_000;
const RECENT_OPERATIONS = 200;
const NEWS_FOR = 24 * 60 * 60_000;
const CHANGES = ['upgrade', 'restart', 'rollback', 'rescale', 'suspend', 'resume', 'recover', 'start'];

export const unreachable = ({ message, next = '' }: Failure): Fault => ({
  rule: 'cluster-unreachable',
  severity: 'critical',
  summary: message,
  next,
});

export interface Told {
  incidents: Incidents;
  /** When telling began, and the ids of the failed operations that have been told since. */
  since: number;
  operations: string[];
}

/** The jobs of a cluster that does not answer have no verdict, so this is all that is told of it. */
function linksOf(monitor: Monitor, root: Cluster): Subject[] {
  const state = monitor.store.getState();
  const linkOf = (cluster: Cluster, { value, error }: Reading<unknown>, after: number): Subject => ({
    ...{ root: root.url, cluster: cluster.name, job: null },
    faults: error ? [{ ...unreachable(error), after }] : [],
    isJudged: value !== undefined,
    ending: 'It answers again.',
  });
  const ofPlatform =
    root.kind === 'platform' || root.platform?.namespace ? readingOf(state, applicationsQuery(root)) : undefined;
  if (!ofPlatform || ofPlatform.error)
    return [linkOf(root, ofPlatform ?? readingOf(state, jobsQuery(root)), SILENT_FOR)];
  const members = applicationsIn(state, root).flatMap(({ cluster, application }) => {
    const reading = readingOf(state, jobsQuery(cluster));
    // A pod that says why it does not answer is a finding of its job.
    const isExplainedByPod =
      application.phase !== 'running' || (reading.error && isExplained(application, reading.error));
    return isExplainedByPod ? [] : linkOf(cluster, reading, MEMBER_SILENT_FOR);
  });
  return root.kind === 'platform' ? [linkOf(root, ofPlatform, SILENT_FOR), ...members] : members;
}

function jobsOf(monitor: Monitor, journal: JournalState, root: Cluster, told: Told): Subject[] {
  const { assessor } = monitor;
  const now = Date.now();
  const recent = [...new Set([...journal.latest(RECENT_OPERATIONS), ...journal.unsettled()])].filter(
    ({ parent }) => !parent,
  );
  const namesOf = (operations: readonly Operation[]): JobName[] => operations.flatMap((each) => jobOf(each).name ?? []);
  const changes = (operations: Operation[]): Operation[] => changesTo(journal, root, namesOf(operations), operations);
  const changing = new Set(
    namesOf(changes(recent.filter((each) => !isPaused(each) && now - (each.endedAt ?? now) < SETTLES_IN))),
  );
  const failed = changes(
    recent.filter(
      ({ id, outcome, endedAt = 0 }) =>
        outcome &&
        outcome.status !== 'succeeded' &&
        endedAt > Math.max(told.since, now - NEWS_FOR) &&
        !told.operations.includes(id),
    ),
  ).filter((each) => CHANGES.includes(kindOf(each)) && !changing.has(jobOf(each).name ?? ''));

  const open = new Set(told.incidents.all.map(({ job }) => job?.name));
  const isOfInterest = (row: JobRow): boolean =>
    open.has(row.job.name) || !['ok', 'unknown'].includes(assessor.healthOf(row));
  const subjects = monitor.runs.latest
    .filter((row) => isWithin(root, row.cluster) && isOfInterest(row))
    .map((row): Subject => {
      const [{ findings, unread }, { id, name, state }] = [assessor.assess(row), row.job];
      // Its cause is a moment away.
      const isUnread =
        state === 'FAILED' &&
        isListed(row) &&
        !assessor.isObserved(row) &&
        !assessor.lookAt(row).error &&
        assessor.now(row.cluster) - row.job.changedAt < 60_000;
      const faults = findings.flatMap(({ severity, ...rest }) =>
        severity === 'advice' || isUnread ? [] : { ...rest, severity },
      );
      return {
        ...{ root: root.url, cluster: row.cluster.name, job: { id, name }, faults },
        isJudged: unread.length === 0 && !isUnread,
        isChanging: changing.has(name),
        ending: hasEnded(row.job) ? `That no longer applies, since the job is ${state}.` : undefined,
      };
    });
  for (const operation of failed) {
    const { id = '', name = '' } = jobOf(operation);
    const { message: summary, next = '' } = verdictOf(operation);
    const own = subjects.find(({ job }) => sameName(job?.name, name));
    const subject = own ?? {
      root: root.url,
      cluster: operation.cluster.name,
      job: { id, name },
      faults: [],
      isJudged: false,
    };
    if (!own) subjects.push(subject);
    if (!subject.faults.some(({ rule }) => rule === 'left-down'))
      subject.faults = [
        ...subject.faults,
        {
          rule: 'change-failed',
          severity: operation.facts.rolledBack ? 'warning' : 'critical',
          summary,
          next,
          after: 0,
        },
      ];
    told.operations = [...told.operations, operation.id].slice(-RECENT_OPERATIONS);
  }
  return subjects;
}

export const nothingTold = (): Told => ({ incidents: new Incidents(), since: Date.now(), operations: [] });

/** Calls back every few seconds, often with no event. It keeps `told` up to date. Returns how to stop. */
export function followHealth(
  monitor: Monitor,
  journal: JournalState,
  told: Told,
  onEvents: (events: HealthEvent[]) => void,
): () => void {
  let lookedAt = 0;
  return monitor.store.subscribe(({ now, roots }) => {
    if (Math.abs(now - lookedAt) < EVERY) return;
    lookedAt = now;
    const subjects = distinct(roots).flatMap((root) => [
      ...linksOf(monitor, root),
      ...jobsOf(monitor, journal, root, told),
    ]);
    onEvents(
      told.incidents.step(now, subjects, (url) => roots.some((root) => root.url === url && monitor.hasRead(root))),
    );
  });
}
