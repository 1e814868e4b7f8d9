// Bringing a suspended job back, on its own cluster or on another.
import type { Cluster } from '../../clusters/cluster';
import { commandToRun } from '../../jobs/commands';
import type { JobIntent } from '../../jobs/intent';
import { jobOf, type Operation } from '../../journal/operation';
import { referencesOf } from '../../journal/references';
import { type Changes, forNextStart, launchFromChanges } from '../../launch/inheritance';
import type { Launch } from '../../launch/launch';
import { launchOf } from '../../launch/lookup';
import { Failure } from '../../text/failure';
import { SPELLING } from '../../text/options';
import { age } from '../../text/quantities';
import { authorLines, type PlanParts, type Workspace } from '../core';
import { planComeback } from './comeback';

function launchToResume(workspace: Workspace, suspension: Operation, source: Cluster, changes: Changes): Launch {
  const { request, facts } = suspension;
  const { id, name = '' } = jobOf(suspension);
  const recorded = workspace.launches.read(referencesOf(request).launch ?? '');
  const newest = launchOf(workspace, id, source);
  // An adopt since the suspend corrects what was recorded then.
  const isCorrected = (workspace.journal.jobStarts.of(id ?? '', source).at(-1)?.at ?? 0) > suspension.order;
  const launch =
    isCorrected && newest
      ? { ...newest, parallelism: newest.parallelism ?? recorded?.parallelism }
      : (recorded ?? newest ?? launchFromChanges(changes));

  if (!launch)
    throw new Failure(
      `How "${name}" was started is not known.`,
      `Give its jar: ${commandToRun(undefined, facts.path ?? '')} [ARGUMENTS…]`,
    );
  return forNextStart(launch);
}

export async function planResume(workspace: Workspace, intent: JobIntent): Promise<PlanParts> {
  const { suspension, cluster: source, job } = intent.job;
  if (suspension?.request.kind !== 'stop') throw new Failure(`"${job.name}" is not suspended.`);
  if (intent.from)
    throw new Failure('resume uses the savepoint of the suspend.', `For another, use ${SPELLING.restore}.`);
  const { id, request, facts, outcome, startedAt } = suspension;
  const launch = launchToResume(workspace, suspension, source, intent.changes);
  const { before, format } = request;
  const plan = await planComeback(workspace, intent, {
    name: job.name,
    home: source,
    source: intent.job,
    launch,
    before,
    format,
    path: facts.path ?? '',
    undoes: { resumes: id },
  });
  const doubt = outcome?.status === 'succeeded' ? '' : '; its stop saved, and was not seen to succeed';
  return {
    ...plan,
    state: [
      `suspended ${age(Date.now() - startedAt)} ago${doubt}`,
      ...authorLines(workspace, intent.to ?? source, launch, suspension),
      ...(plan.state ?? []),
    ],
  };
}
