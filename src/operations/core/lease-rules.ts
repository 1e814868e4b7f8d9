// Which operations take a team's lease, and on what.
import type { Request } from '../../journal/entries';
import type { JournalState } from '../../journal/journal-state';
import { actionOf, asksForJob, startsJob } from '../../journal/operation';
import { referencesOf } from '../../journal/references';

/** A job is leased by its name, which is all that its runs have in common. None for what changes no job. */
export function leaseKeysOf(request: Request, journal: JournalState): string[] {
  const { job, restore, path, removes = [], applies } = referencesOf(request);
  const kind = actionOf(request);
  if (kind === 'savepoint' || kind === 'checkpoint') return [];
  // A new job's name may not be known yet. It is the job of its snapshot, as is one that a disposal could harm.
  const ofSnapshots = [restore?.path ?? path ?? [], removes]
    .flat()
    .map((each) => journal.snapshots.find(each)?.jobName ?? each);
  const own = kind === 'submit' && !referencesOf(request).resumes ? undefined : job?.name;
  const names = [own, applies, ...ofSnapshots, request.kind === 'replace' ? request.successor.name : undefined];
  return [...new Set(names.filter((name) => name !== undefined))].sort();
}

/** What may do harm if a colleague's part is not known. All else goes on in an incident. */
export function needsTeam(request: Request): boolean {
  const kind = actionOf(request);
  return startsJob(request) || asksForJob(request) || ['dispose', 'clean', 'delete-jar'].includes(kind);
}
