// A job in a few words.
import { hasEnded } from '../../flink/jobs';
import { managerOf } from '../../jobs/record';
import type { JournalState } from '../../journal/journal-state';
import { authorOf, kindOf } from '../../journal/operation';
import { backendIn } from '../../launch/job-settings';
import { nameOf } from '../../launch/launch';
import { pastTenseOf } from '../../monitor/timeline';
import { age, bytes, plural } from '../../text/quantities';
import type { LoadedVertex } from './bottleneck';
import type { JobView } from './use-job-view';

const FRESH = 120_000;

/** `scoring-2.4.jar, upgraded 3h ago`. Flink does not know this of a job that was started elsewhere. */
export function launchText({ row, launch, now }: JobView, journal: JournalState): string | undefined {
  const [{ job, cluster }, manager] = [row, managerOf(row)];
  if (manager !== undefined) return manager;
  const launcher = journal.launcherOf(job.id, cluster);
  const whole = (launcher?.parent && journal.operation(launcher.parent.id)) ?? launcher;
  const how =
    whole &&
    (whole.facts.rolledBack
      ? 'rolled back'
      : whole.outcome?.status === 'succeeded'
        ? pastTenseOf(kindOf(whole))
        : 'started');
  const when =
    whole &&
    `${how ?? 'started'} ${age(now - (job.kind === 'absent' ? whole.startedAt : job.startedAt))} ago by ${authorOf(whole)}`;
  return launch && [nameOf(launch.program), when].filter(Boolean).join(', ');
}

export function vitalsOf({ row: { job }, seen, checkpoints, now }: JobView): string[] {
  if (job.kind === 'absent' || job.state === 'SUSPENDED')
    return [`${job.state.toLowerCase()} for ${age(now - job.changedAt)}`];
  if (hasEnded(job)) return [`ran for ${age(job.changedAt - job.startedAt)}`, `ended ${age(now - job.changedAt)} ago`];
  const size = checkpoints?.completed?.size;
  const backend = backendIn(seen?.checkpointSettings?.stateBackend ?? '');
  return [
    `${job.state.toLowerCase()} for ${age(now - job.changedAt)}`,
    `${job.tasks.running}/${job.tasks.total} tasks`,
    ...(seen?.restarts === undefined ? [] : [plural(seen.restarts, 'restart')]),
    ...(size === undefined ? [] : [`${bytes(size)} of ${backend ? `${backend} ` : ''}state`]),
  ];
}

/** Its vertices, each with its newest load if that is of this run and not stale. */
export function loadedVertices({ row: { job }, seen, now }: JobView): LoadedVertex[] {
  if (job.state !== 'RUNNING') return [];
  return (seen?.vertices ?? []).map((vertex) => ({
    ...vertex,
    load: vertex.samples.findLast(({ at }) => at > job.changedAt && now - at < FRESH),
  }));
}
