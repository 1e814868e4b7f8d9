import type { Health } from '../health/assess';
import { groupBy } from '../text/group-by';
import { type Assessor, healthUnread } from './assessor';
import type { JobRow } from '../store/queries';
import { needsWatching } from '../jobs/runs';

export type HealthCounts = Record<Health, number>;

/**
 * Counts the jobs of each health, of those that are live, have failed or were left down. Of thousands of jobs only a few have been
 * read, so the result, which takes the keys of the readings, looks at those few alone.
 */
export function healthCounter(rows: readonly JobRow[], assessor: Assessor): (read: Iterable<string>) => HealthCounts {
  const watched = rows.filter(needsWatching);
  const absent = watched.filter(({ job }) => job.kind === 'absent');
  const listed = new Map(watched.filter(({ job }) => job.kind === 'listed').map((row) => [row.key, row]));
  const over = groupBy(
    rows.filter((row) => !needsWatching(row)),
    ({ job }) => job.id,
  );
  const unread: HealthCounts = { critical: 0, warning: 0, ok: 0, unknown: 0 };
  for (const row of listed.values()) unread[healthUnread(row)]++;

  return (read) => {
    const counts = { ...unread };
    for (const row of absent) counts[assessor.healthOf(row)]++;
    for (const id of assessor.leftDown)
      counts.critical += over.get(id)?.filter((row) => assessor.isLeftDown(row)).length ?? 0;
    for (const key of assessor.passed.size > 0 ? new Set([...read, ...assessor.passed.keys()]) : read) {
      const row = listed.get(key);
      if (!row) continue;
      counts[healthUnread(row)]--;
      counts[assessor.healthOf(row)]++;
    }
    return counts;
  };
}
