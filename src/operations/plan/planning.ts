// What is read once for all the plans that are made together.
import { listAllJobs } from '../../clusters/all-jobs';
import { findLost } from '../../jobs/look';
import { StorageChecker } from '../../snapshots/checker';
import { directoriesIn } from '../../snapshots/directories';
import { scanStorage } from '../../snapshots/scan';
import { viewOf } from '../../snapshots/survey';
import { plural } from '../../text/quantities';
import { remembered } from '../../text/remembered';
import { Unknown } from '../../text/unknown';
import type { Planning, PlanOptions, Workspace } from '../core';

export function planningFor(workspace: Workspace, options: PlanOptions): Planning {
  const { journal } = workspace;
  const [views, lists] = [
    new Map<string, ReturnType<Planning['survey']>>(),
    new Map<string, ReturnType<Planning['jobsOn']>>(),
  ];
  journal.refresh();

  const jobsOn: Planning['jobsOn'] = (root) =>
    remembered(lists, root.url, async () => {
      const all = await listAllJobs([root], false);
      return { ...all, lost: await findLost(journal, [root], all) };
    });

  const survey: Planning['survey'] = (cluster, settings = {}) => {
    const ofNewJob = directoriesIn(settings);
    return remembered(views, JSON.stringify([cluster.url, ofNewJob]), async () => {
      const jobs = cluster.kind === 'platform' ? (await jobsOn(cluster)).jobs.map(({ job }) => job) : undefined;
      const view = { ...(jobs ? { cluster, jobs } : await viewOf(cluster)), ofNewJob };
      const checker = new StorageChecker(workspace);
      const skipped = await scanStorage(checker, [view]);
      const [trouble] = checker.troubles.values();
      const why =
        trouble?.message ?? (skipped > 0 && `The directories of ${plural(skipped, 'older job')} were not looked into.`);
      return { ...view, unread: why ? new Unknown(why) : undefined };
    });
  };

  return { ...options, count: journal.count, jobsOn, survey };
}
