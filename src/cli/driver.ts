// Every command that changes a cluster hands its intents to this: it plans, shows, asks, runs and reports.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Request } from '../journal/entries';
import { fewAtATime } from '../host/few-at-a-time';
import { clusterOf, type Intent } from '../jobs/intent';
import { asksForJob, isPaused, type Operation, startsJob } from '../journal/operation';
import { referencesOf } from '../journal/references';
import { currentUser, type OperationInput, type Plan, Runner, verdictOf } from '../operations/core';
import { lookAtJobs } from '../snapshots/lost-jobs';
import { asFailure, Failure } from '../text/failure';
import { isBlocked, Refusal } from '../text/risk';
import { announce } from './announce';
import { EXIT } from './command';
import { relay } from './drop-in';
import { Invocation } from './invocation';
import {
  exitStatusOf,
  operationJson,
  planLines,
  refusalJson,
  reportTrouble,
  subjectOf,
} from './reports/operation-report';
import { withProgress } from './progress';

/** bin/flink's own commands print what it prints, and no plan. */
const OF_BIN_FLINK = ['start', 'savepoint', 'checkpoint', 'stop', 'drain', 'cancel', 'dispose'];
const ASKED_ABOUT = ['rollback', 'suspend', 'resume', 'recover', 'kill', 'clean'];
const VERBS: Record<string, string> = {
  start: 'run',
  rollback: 'roll back',
  'delete-jar': 'delete',
  dispose: 'dispose of',
};

export interface Script {
  /** The lines for standard output before it is sent, and after a success. */
  before?: (request: Request) => string[];
  after?: (operation: Operation) => string[];
  onProgress?: (operation: Operation) => void;
  onEnded?: (plan: Plan, operation: Operation) => void;
  /** The command has named its cluster already, as that of a batch does. */
  isAnnounced?: boolean;
  /** In place of the lines of each plan. */
  summary?: string[];
  /** One that is refused or fails does not hold up the others. Otherwise they go in turn, and all are checked first. */
  isBatch?: boolean;
  atOnce?: number;
  /** For a batch: a risk of one that is not accepted refuses all. */
  allOrNothing?: boolean;
  /** Earlier operations that keep a job out of the batch, and so count as its result. */
  unsettled?: readonly Operation[];
}

export interface Result {
  status: number;
  operations: Operation[];
  /** For --json. */
  items: object[];
}

/** Names what is refused. */
function refused(plan: Plan, error: unknown): Failure {
  const { intent } = plan;
  const { message, next, trace } = asFailure(error);
  const isPlain = OF_BIN_FLINK.includes(intent.action);
  if (!(error instanceof Refusal) || (isPlain && error.risks.every(({ code }) => code === 'impossible')))
    return asFailure(error);

  const untouched = ('job' in intent || intent.action === 'apply') && !isPlain ? ', which is untouched' : '';
  return new Failure(
    `Refusing to ${VERBS[intent.action] ?? intent.action} ${subjectOf(plan)}${untouched}: ${message}`,
    next,
    trace,
  );
}

/** After each question the runner checks afresh. */
async function perform(
  invocation: Invocation,
  runner: Runner,
  plan: Plan,
  script: Script,
  confirmed: boolean,
): Promise<Operation> {
  const { consent, output } = invocation;
  await consent.require(plan.risks);
  if (!plan.input) throw new Error('A plan without an operation was carried out');
  const { request, call } = plan.input;
  const before = call ? [] : (script.before?.(request) ?? []);
  const input: OperationInput = {
    ...plan.input,
    confirmed,
    call: call && { ...call, onOutput: relay(output, call.args, referencesOf(request).job?.id) },
    onProgress: script.onProgress,
    onRisks(risks) {
      consent.show(risks);
      output.lines(before.splice(0));
    },
  };
  for (;;) {
    try {
      return await runner.perform({ ...input, accepted: [...consent.accepted] });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      await consent.require(error.risks);
    }
  }
}

/** Asks where the action or the cluster calls for that. Returns whether it did. */
async function confirm(invocation: Invocation, plans: readonly Plan[], isBatch = false): Promise<boolean> {
  const { intent, cluster } = plans.find((plan) => plan.cluster.protected) ?? plans[0] ?? {};
  if (!intent || !cluster) return false;
  const discards = ('job' in intent || intent.action === 'apply') && intent.from === 'nothing';
  if (
    (!isBatch || intent.action === 'savepoint') &&
    !discards &&
    !cluster.protected &&
    !ASKED_ABOUT.includes(intent.action)
  )
    return false;
  const word =
    intent.action === 'kill' ? cluster.applicationId : discards && !cluster.protected ? 'discard' : undefined;
  await invocation.confirm(cluster, [], word);
  return true;
}

/** So that the record knows what runs now. A cluster that has gone must not hold up the result. */
async function lookAfter({ workspace }: Runner, plans: readonly Plan[]): Promise<void> {
  const starts = plans.filter(({ input }) => input && (startsJob(input.request) || asksForJob(input.request)));
  const clusters = [...new Set(starts.map(({ cluster }) => cluster))];
  const looks = clusters.map((cluster) => lookAtJobs(workspace.journal, cluster));
  await Promise.race([Promise.allSettled(looks), sleep(2000, undefined, { ref: false })]);
}

/** As `runPlans`, which also prints the result and does a dry run. */
export async function carryOut(invocation: Invocation, plans: readonly Plan[], script: Script): Promise<Result> {
  const { output, consent, env } = invocation;
  const { isBatch, unsettled = [], after = (operation: Operation) => [verdictOf(operation).message] } = script;
  const runner = await invocation.runner();
  const ready = plans.filter(({ input, risks }) => input && !isBlocked(risks));
  const gating = !isBatch ? plans : script.allOrNothing ? ready : [];
  const refuse = (plan: Plan) => (error: unknown) => {
    for (const other of gating.slice(gating.indexOf(plan) + 1)) {
      const refusal = consent.refusalOf(other.risks);
      if (refusal) output.failure(refused(other, refusal));
    }
    if (plans.length > 1) output.note('Nothing is changed, for any of the jobs.');
    throw refused(plan, error);
  };
  for (const plan of gating) await consent.requirePossible(plan.risks).catch(refuse(plan));
  output.note(...(script.summary ?? []));
  for (const plan of plans) {
    const isShown = isBatch ?? plan.patch ?? (plan.cluster.protected || !OF_BIN_FLINK.includes(plan.intent.action));
    const lines = ready.includes(plan) && isShown && !script.summary ? planLines(plan) : [];
    if (ready.includes(plan)) output.note(...lines, ...consent.linesOf(plan.risks, plans.length > 1 || isBatch));
    else if (!isBlocked(plan.risks)) consent.show(plan.risks);
  }
  for (const plan of gating) await consent.require(plan.risks).catch(refuse(plan));
  for (const plan of ready) await consent.require(plan.risks).catch(() => undefined);
  const confirmed = await confirm(
    invocation,
    ready.filter(({ risks }) => consent.open(risks).length === 0),
    isBatch,
  );

  const operations: Operation[] = [];
  const one = async (plan: Plan): Promise<object[]> => {
    if (!isBatch && exitStatusOf(operations) !== EXIT.done) return [];
    try {
      const operation = await perform(invocation, runner, plan, script, confirmed);
      operations.push(operation);
      script.onEnded?.(plan, operation);
      const isDone = (operation.outcome?.status ?? 'succeeded') === 'succeeded' && !isPaused(operation);
      if (isDone && operation.request.kind !== 'via-flink') output.lines(after(operation));
      reportTrouble(output, operation, runner);
      return [operationJson(operation)];
    } catch (error) {
      if (!isBatch) throw error instanceof Failure ? refused(plan, error) : error;
      output.failure(refused(plan, error));
      return [refusalJson(plan, currentUser(env), asFailure(error))];
    }
  };
  const wanted = plans.filter(({ input, risks }) => input ?? isBlocked(risks));
  // Of several deletions, each is judged by what the last has left.
  const atOnce = wanted.every(({ intent }) => 'job' in intent) ? script.atOnce : 1;
  const results = await withProgress(invocation, runner, () => fewAtATime(wanted, one, atOnce));
  await lookAfter(runner, plans);
  const items = [...results.flat(), ...unsettled.map(operationJson)];
  const status = unsettled.length > 0 ? EXIT.unknown : exitStatusOf(operations);
  return { status: status || (operations.length < wanted.length ? EXIT.failed : EXIT.done), operations, items };
}

export async function runPlans(invocation: Invocation, plans: readonly Plan[], script: Script = {}): Promise<Result> {
  const { output } = invocation;
  output.note(...plans.flatMap(({ remarks = [] }) => remarks));
  if (invocation.isDryRun)
    return { status: (await import('./reports/dry-run')).showDryRun(invocation, plans), operations: [], items: [] };
  const result = await carryOut(invocation, plans, script);
  output.result(result.items);
  return result;
}

/** Plans the intents, which are all for one cluster or platform, and carries them out. */
export async function drive(invocation: Invocation, intents: readonly Intent[], script: Script = {}): Promise<Result> {
  const { output, consent, isDryRun: dryRun } = invocation;
  const { makePlans } = await import('../operations/plan');
  const [first] = intents;
  if (!first) return runPlans(invocation, [], script);
  const cluster = clusterOf(first);
  const runner = await ((script.isBatch ?? script.isAnnounced) ? invocation.runner() : announce(invocation, cluster));
  const isShown = dryRun || cluster.protected || !OF_BIN_FLINK.includes(first.action);
  const plan = (): Promise<Plan[]> => {
    if (isShown) output.status('Checking...');
    return makePlans(
      runner,
      intents.map((intent) => ({ ...intent, accepted: consent.accepted, dryRun })),
      { isShown },
    );
  };
  const plans = await plan();
  const canLearn = output.canAsk && 'job' in first && plans[0]?.risks.some(({ code }) => code === 'unknown-launch');
  if (canLearn) await (await import('./ask-for-launch')).askForLaunch(output, runner.workspace, first.job);
  return runPlans(invocation, canLearn ? await plan() : plans, script);
}
