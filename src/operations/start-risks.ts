// What is asked just before any job is started by itself: over REST, through bin/flink, or with a cluster of its own.
import { listAllJobs } from '../clusters/all-jobs';
import { referencesOf } from '../journal/references';
import { scriptOf } from '../launch/launch';
import { exposureRisks, IN_PROCESS_LIST, launchRisks } from '../launch/launch-risks';
import { needsConsent, note, type Risk, risksAmong } from '../text/risk';
import { checkSnapshot, findDuplicate } from './checks';
import type { OperationInput, Workspace } from './core';
import { checkGateway } from './modes/sql';

/** Whether the job whose state it is to get still runs. */
async function copyRisks(
  { journal: { ledger } }: Workspace,
  { cluster }: OperationInput,
  path: string,
): Promise<Risk[]> {
  const { jobs, silent } = await listAllJobs([cluster], false);
  const copy = findDuplicate(jobs, { names: [], snapshot: { path, ledger } })?.job;
  return risksAmong(
    copy &&
      needsConsent(
        'second-copy',
        `Job "${copy.name}" (${copy.id}) is still ${copy.state}, so two copies would run.`,
        'Stop it first, or use "flinkdeck upgrade".',
      ),
    silent[0] && note('unchecked', `Whether another copy runs is not known. ${silent[0].error.message}`),
  );
}

export async function risksOfStart(workspace: Workspace, input: OperationInput): Promise<Risk[]> {
  const { cluster, request, launch } = input;
  if (!launch) return [];
  const { restore, resumes } = referencesOf(request);
  // A resume repeats a launch that has run, and has looked for copies in its own way.
  const isNew = resumes === undefined;
  return risksAmong(
    isNew && launchRisks(launch),
    request.kind !== 'submit' && exposureRisks(launch, IN_PROCESS_LIST),
    scriptOf(launch.program) && (await checkGateway(workspace, cluster, launch)),
    restore && (await checkSnapshot(workspace, restore.path, cluster)).risks,
    restore && isNew && (await copyRisks(workspace, input, restore.path)),
  );
}
