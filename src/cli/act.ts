import { setTimeout as sleep } from 'node:timers/promises';
import { type Cluster, guardLabel, isNear } from '../clusters/cluster';
import { onSignals, surviveHangUp } from '../host/signals';
import { authorOf, isPaused, type Operation } from '../journal/operation';
import { referencesOf } from '../journal/references';
import {
  commandOf,
  type OperationInput,
  progressText,
  requirePermission,
  type Runner,
  titleOf,
} from '../operations/core';
import { age } from '../text/quantities';
import { shell } from '../text/shell-words';
import { EXIT, Interruption } from './command';
import type { Invocation } from './invocation';
import { exitStatusOf, operationJson, reportTrouble, verdictLines } from './operation-report';

const BRIEFLY = 1500;

/** Settles what this user's dead processes left behind, as far as a moment allows; `wait` does the rest. */
export async function recoverBriefly(runner: Runner, cluster?: Cluster): Promise<Operation[]> {
  const orphans = runner.orphans().filter((orphan) => !cluster || isNear(cluster, orphan.cluster));
  if (orphans.length > 0)
    await Promise.race([
      Promise.allSettled(
        orphans
          .filter((orphan) => !isPaused(orphan) && !orphan.ofColleague)
          .map((orphan) => runner.resume(orphan, 'none')),
      ),
      sleep(BRIEFLY),
    ]);
  const news = orphans.map((before) => ({
    before,
    after: runner.workspace.journal.ledger.operation(before.id) ?? before,
  }));
  return news
    .filter(({ before, after }) => !after.parent && (!after.outcome || after.outcome !== before.outcome))
    .map(({ after }) => after);
}

/** Runs `work` with a progress line. A hang-up does not end it; Ctrl-C leaves the operations to `wait`. */
export async function withProgress<T>({ output }: Invocation, runner: Runner, work: () => Promise<T>): Promise<T> {
  const show = (): void => {
    const [execution, ...others] = runner.executions.reverse();
    if (!execution) return;
    const count = others.filter(({ id }) => id !== execution.operation.parent?.id).length;
    const more = count > 0 ? ` (and ${count} more)` : '';
    output.status(
      `${titleOf(execution.operation)}: ${progressText(execution.progress)}, ${age(Date.now() - execution.operation.startedAt)}${more}`,
    );
  };
  const endsWithUs = (): boolean => runner.executions.some(({ call }) => call?.endsWithUs);
  let leave = (): void => undefined;
  const interrupted = new Promise<never>((_, reject) => {
    leave = () => {
      output.result(runner.executions.map(({ operation }) => operationJson(operation)));
      for (const { request, operation } of runner.executions) {
        if (request.kind !== 'replace') continue;
        const path = operation.facts.path ?? runner.workspace.journal.ledger.stepsOf(operation.id)[0]?.facts.path;
        output.note(
          `${titleOf(operation)} is not finished: the job may be down, and stays so until "flinkdeck wait" continues it.`,
          path && `Savepoint: ${path}`,
        );
      }
      const goesOn = 'Interrupted. What Flink has accepted goes on; "flinkdeck wait" finds out how it ends.';

      reject(
        runner.executions.length > 0
          ? new Interruption(EXIT.unknown, goesOn)
          : new Interruption(EXIT.failed, 'Interrupted.'),
      );
    };
  });
  const ticker = setInterval(show, 300);
  surviveHangUp();
  const releases = [onSignals(['SIGHUP'], () => endsWithUs() && leave()), onSignals(['SIGINT', 'SIGTERM'], leave)];
  try {
    return await Promise.race([work(), interrupted]);
  } finally {
    clearInterval(ticker);
    for (const release of releases) release();
    output.clearStatus();
    const { trouble } = runner.workspace.journal;
    if (trouble && runner.workspace.journal.unwritten)
      output.note(`Warning: ${trouble.message} This operation is not recorded: keep what is printed here.`);
  }
}

function newsOf(orphan: Operation): string {
  return orphan.ofColleague && !orphan.outcome && !isPaused(orphan)
    ? `${titleOf(orphan)}, by ${authorOf(orphan)}, was left unfinished. "flinkdeck wait" finishes it.`
    : verdictLines(orphan).join(' ');
}

/** Names the cluster that is about to change, and refuses early where the runner would refuse anyway. */
export async function announce(invocation: Invocation, cluster: Cluster): Promise<Runner> {
  requirePermission(cluster, { confirmed: true });
  const runner = await invocation.runner();
  const address = cluster.url.endsWith(cluster.name) ? cluster.url : `${cluster.name} (${cluster.url})`;
  invocation.output.note(`Cluster: ${[address, guardLabel(cluster)].filter(Boolean).join(' ')}`);
  for (const earlier of await recoverBriefly(runner, cluster)) invocation.output.note(`Earlier: ${newsOf(earlier)}`);
  return runner;
}

export interface Script {
  /** The lines that bin/flink prints before, and after a success. */
  before?: string[];
  after?: (operation: Operation) => string[];
  onProgress?: (operation: Operation) => void;
  /** A warning has been given that needs an answer, where there is someone to ask. */
  asks?: boolean;
}

/** Carries out one operation for a command, and says how it went. */
export async function perform(invocation: Invocation, input: OperationInput, script: Script = {}): Promise<Operation> {
  const { output, force } = invocation;
  const { cluster, request } = input;
  const runner = await announce(invocation, cluster);
  const { job } = referencesOf(request);
  const subject = job ? ` ("${job.name}")` : '';
  const overrides =
    cluster.protected || (script.asks && output.canAsk)
      ? await invocation.confirm(cluster, [`Plan: ${shell`${commandOf(request)}`}${subject}`])
      : { force };
  output.line(...(script.before ?? []));

  const onProgress = script.onProgress;
  const operation = await withProgress(invocation, runner, () =>
    runner.perform({ ...input, ...overrides, onProgress }),
  );
  if ((operation.outcome?.status ?? 'succeeded') === 'succeeded') output.line(...(script.after?.(operation) ?? []));
  reportTrouble(output, operation, runner);
  return operation;
}

export function conclude({ output }: Invocation, operations: Operation[]): number {
  output.result(operations.map(operationJson));
  return exitStatusOf(operations);
}
