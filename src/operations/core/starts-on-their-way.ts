// While main() runs, Flink knows nothing of its job, and it goes on when the process that asked for it has died.
import { type Cluster, isNear } from '../../clusters/cluster';
import { findJob } from '../../flink/jobs';
import { authorOf, type Operation, startsJob } from '../../journal/operation';
import { referencesOf } from '../../journal/references';
import { needsConsent, type Risk } from '../../text/risk';
import { isDrivenElsewhere } from './colleagues';
import { titleOf } from './describe';
import type { OperationInput } from './input';
import { leaseKeysOf } from './lease-rules';
import type { Workspace } from './workspace';

async function mayStillArrive({ request, facts, outcome, ofColleague }: Operation, cluster: Cluster): Promise<boolean> {
  // A colleague may have died before sharing that it was sent.
  const isSent = facts.sentAt !== undefined || ofColleague === true;
  if (!isSent || facts.accepted || facts.rejection || facts.jobId !== undefined) return false;
  if (request.kind === 'submit') return !(await findJob(cluster.rest, request.job.id));
  return request.kind === 'deploy' && !outcome && !(await cluster.platform?.byTag(request.tag));
}

/** An interrupted start of the same job may yet bring up a copy. */
export async function startsOnTheirWay(workspace: Workspace, { cluster, request }: OperationInput): Promise<Risk[]> {
  if (!startsJob(request) && referencesOf(request).resumes === undefined) return [];
  const { ledger } = workspace.journal;
  const names = leaseKeysOf(request, ledger);
  const interrupted = ledger
    .unsettled()
    .filter((each) => !each.parent && isNear(cluster, each.cluster) && !isDrivenElsewhere(workspace, each))
    .filter((each) => leaseKeysOf(each.request, ledger).some((name) => names.includes(name)));
  for (const whole of interrupted)
    for (const start of [whole, ...ledger.stepsOf(whole.id)])
      if (await mayStillArrive(start, cluster))
        return [
          needsConsent(
            'second-copy',
            `${titleOf(whole)}, by ${authorOf(whole)}, is not finished, and the job that it asked for may still appear.`,
            '"flinkdeck wait" finishes that.',
          ),
        ];
  return [];
}
