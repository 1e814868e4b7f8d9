import { commandOf } from '../../jobs/commands';
import { clusterOf } from '../../jobs/intent';
import { isPaused, jobOf, kindOf, type Operation, pathOf, startsJob } from '../../journal/operation';
import { referencesOf, startsKnownJob } from '../../journal/references';
import { masked, nameOf } from '../../launch/launch';
import { type Plan, Runner, verdictOf } from '../../operations/core';
import { Failure } from '../../text/failure';
import { printableLines } from '../../text/printable';
import { EXIT } from '../command';
import type { Output } from '../output';

const iso = (at: number | undefined): string | null => (at === undefined ? null : new Date(at).toISOString());

export function operationJson(operation: Operation): object {
  const { id, user, cluster, outcome, facts, request } = operation;
  const job = jobOf(operation);
  return {
    id,
    kind: kindOf(operation),
    user,
    host: operation.host,
    principal: facts.principal ?? null,
    jobId: job.id ?? null,
    outcome: outcome?.status ?? 'pending',
    path: pathOf(operation) ?? null,
    error: outcome && outcome.status !== 'succeeded' ? outcome.message : (facts.paused?.message ?? null),
    next: verdictOf(operation).next ?? null,
    jobName: job.name ?? null,
    cluster: cluster.name,
    url: cluster.url,
    startedAt: iso(operation.startedAt),
    endedAt: iso(operation.endedAt),
    triggerId: facts.triggerId ?? null,
    forced: operation.forced,
    accepted: operation.accepted ?? [],
    parent: operation.parent?.id ?? null,
    ...(startsJob(request) && {
      previousJobId: referencesOf(request).job?.id,
      rolledBack: facts.rolledBack ?? false,
      downtimeMs: facts.downtime ?? null,
    }),
    ...((startsJob(request) || request.kind === 'rescale' || startsKnownJob(request)) && {
      verified: outcome?.status === 'succeeded' && !facts.differences,
      differences: facts.differences ?? [],
      notVerified: facts.unverified ?? [],
    }),
    ...(request.kind === 'clean' && {
      deletedFiles: facts.deleted?.files ?? null,
      deletedBytes: facts.deleted?.size ?? null,
      list: facts.list ?? null,
    }),
    command: commandOf(request),
  };
}

/** In a batch, for a plan that was not begun. */
export function refusalJson({ intent, name }: Plan, user: string, { message }: Failure): object {
  const [jobId, path] = ['job' in intent ? intent.job.job.id : null, 'path' in intent ? intent.path : null];
  return { id: null, kind: intent.action, user, jobId, jobName: name ?? null, outcome: 'failed', path, error: message };
}

export function subjectOf({ intent, name }: Plan): string {
  if (intent.action === 'dispose') return intent.path;
  if (intent.action === 'clean') return intent.directory ?? `the checkpoints of ${intent.cluster.name}`;
  if (name !== undefined) return `"${name}"`;
  if (intent.action === 'apply') return `"${intent.declared.name}"`;
  if (intent.action === 'start') return nameOf(masked(intent.launch).program);
  return intent.action === 'delete-jar' ? intent.jar.id : (clusterOf(intent).applicationId ?? '');
}

export function planLines(plan: Plan): string[] {
  const { intent, changes, diff = [], state = [], kept = [], steps = [], patch } = plan;
  const lines = [
    ...(changes?.length === 0 && 'job' in intent && !['suspend', 'stop', 'drain'].includes(intent.action)
      ? ['nothing in its launch changes']
      : (changes ?? [])),
    ...diff.map((line) => `  ${line}`),
    ...state,
    ...(kept.length > 0 ? [`carried over: ${kept.join(', ')}`] : []),
    ...steps.map((step, index) => (steps.length > 1 ? `${index + 1}. ${step}` : step)),
    ...(patch === undefined ? [] : [`the patch: ${patch}`]),
  ];
  return [
    `Plan for ${subjectOf(plan)}${'job' in intent ? ` (${intent.job.job.id})` : ''}:${plan.action ? ` ${plan.action}` : ''}`,
    ...lines.map((line) => `  ${line}`),
  ];
}

/** The worst of them; not knowing is worse than a failure, since it is not safe to try again. */
export function exitStatusOf(all: readonly Operation[]): number {
  // With -detached, not to know how bin/flink's savepoint ends is what was asked for.
  const operations = all.filter(({ request, facts }) => request.kind !== 'via-flink' || !facts.accepted);
  if (operations.some(({ outcome }) => outcome?.status === 'unknown') || operations.some(isPaused)) return EXIT.unknown;
  const failures = operations.filter(({ outcome }) => outcome?.status === 'failed');
  if (failures.length === 0) return EXIT.done;
  return failures.every(({ facts }) => facts.rolledBack) ? EXIT.rolledBack : EXIT.failed;
}

/** The verdict and its advice. A path is never left out, least of all after a failure. */
export function verdictLines(operation: Operation): string[] {
  const { message, next } = verdictOf(operation);
  const { path } = operation.facts;
  return [message, ...(path && !message.includes(path) ? [`Savepoint: ${path}`] : []), ...(next ? [next] : [])];
}

export function conclude(output: Output, operations: Operation[]): number {
  output.result(operations.map(operationJson));
  return exitStatusOf(operations);
}

export function reportTrace(output: Output, operation: Operation, runner: Runner): void {
  const trace = output.verbose && operation.outcome?.status !== 'succeeded' ? runner.traceOf(operation) : undefined;
  if (trace) output.note(...printableLines(trace));
}

/** On standard error: what did not go as asked. */
export function reportTrouble(output: Output, operation: Operation, runner: Runner): void {
  const { outcome } = operation;
  if (outcome && outcome.status !== 'succeeded') output.beginFailure();
  if (outcome?.status === 'succeeded') output.note(outcome.warning && `Warning: ${outcome.warning}`);
  else if (isPaused(operation))
    output.note(
      ...verdictLines(operation),
      '"flinkdeck wait" offers to continue it; "flinkdeck wait --abandon" gives it up.',
    );
  else if (outcome) output.note(...verdictLines(operation));
  reportTrace(output, operation, runner);
}
