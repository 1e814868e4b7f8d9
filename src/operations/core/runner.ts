import { setTimeout as sleep } from 'node:timers/promises';
import type { Cluster } from '../../clusters/cluster';
import { Unreachable } from '../../flink/http/errors';
import type { Outcome, Request } from '../../journal/entries';
import { asksForJob, isUnsettled, type Operation } from '../../journal/operation';
import { asFailure, Failure } from '../../text/failure';
import { requireAccepted, type Risk, risksAmong, risksIn } from '../../text/risk';
import { orUnknown } from '../../text/unknown';
import { recordBeginning } from './begin';
import { JobLock } from './job-lock';
import { lockToBegin, lockToResume, isDrivenElsewhere, refreshTeams, topOperationOf } from './colleagues';
import type { Start } from './copies';
import { waitForOldTasks } from './old-tasks';
import { OperationContext, type RecoveryPolicy } from './operation-context';
import { requirePermission } from './guards';
import type { OperationHandler } from './handler';
import type { Check, OperationInput } from './input';
import { failed } from './outcomes';
import { takeOver } from './ownership';
import { Pause } from './pause';
import { recordResult } from './result';
import { Gate } from './gate';
import type { Workspace } from './workspace';

export interface OperationEvent {
  type: 'progress' | 'ended' | 'paused';
  context: OperationContext;
}

/** Carries every operation: check the guards, record, send, follow, record. */
export class Runner {
  private readonly driving = new Map<string, { context: OperationContext; done: Promise<Operation> }>();
  private readonly inFlight = new Set<Promise<unknown>>();
  private readonly traces = new Map<string, string>();
  private readonly listeners = new Set<(event: OperationEvent) => void>();

  constructor(
    readonly workspace: Workspace,
    private readonly handlerFor: (request: Request) => OperationHandler,
    private readonly checks: readonly Check[],
  ) {}

  /** The operations that this process is driving. */
  get active(): OperationContext[] {
    return [...this.driving.values()].map(({ context }) => context);
  }

  get busy(): boolean {
    return this.inFlight.size > 0;
  }

  /** The stack trace behind the failure of an operation that was driven here, or else of its last step that had one. */
  traceOf({ id }: Operation): string | undefined {
    const steps = this.workspace.journal.stepsOf(id);
    return this.traces.get(id) ?? steps.map((step) => this.traces.get(step.id)).findLast(Boolean);
  }

  subscribe(listener: (event: OperationEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Throws when the operation is refused, and then nothing was sent. Anything later is an outcome, or a pause. */
  perform(input: OperationInput): Promise<Operation> {
    return this.holdFor(this.begin(input));
  }

  /** All that would stand in its way just now, for a plan. Changes nothing. */
  async rehearse(input: OperationInput): Promise<Risk[]> {
    const { request, cluster } = input;
    const refused = await this.handlerFor(request)
      .prepare(request, cluster, this.workspace)
      .then(() => [], risksIn);
    return risksAmong(refused, await this.risksOf(input, this.gateFor(input)));
  }

  /** Those of its plan, and those that show just now. */
  private async risksOf(input: OperationInput, gate: Gate): Promise<Risk[]> {
    // The gate comes first, so that a start which ends meanwhile shows among the cluster's jobs.
    const found = [await gate.risks()];
    for (const check of this.checks) found.push(await check(input, this.workspace));
    return risksAmong(input.risks, ...found);
  }

  /** Makes `idle` wait for this too, such as a batch whose later operations have not begun. */
  holdFor<T>(work: Promise<T>): Promise<T> {
    const settled = work.catch(() => undefined).finally(() => this.inFlight.delete(settled));
    this.inFlight.add(settled);
    return work;
  }

  /** Resolves once everything that this process began has ended or paused. */
  async idle(): Promise<void> {
    while (this.inFlight.size > 0) await Promise.all(this.inFlight);
  }

  /** Orphans are unfinished operations that no live process is driving. */
  orphans(): Operation[] {
    const { journal } = this.workspace;
    journal.refresh();
    return journal
      .unsettled()
      .filter((operation) => !this.driving.has(operation.id) && !isDrivenElsewhere(this.workspace, operation));
  }

  /** Takes an orphan up. Undefined when another process has it, or got there first. */
  async resume(orphan: Operation, policy: RecoveryPolicy): Promise<Operation | undefined> {
    const { journal, clusters } = this.workspace;
    const cluster = await clusters.resolve(orphan.cluster);
    const mine = this.driving.get(orphan.id);
    if (mine) return mine.done;
    const isOrphan = (): Operation | undefined => {
      journal.refresh();
      const now = journal.operation(orphan.id);
      return now && isUnsettled(now) && !this.driving.has(now.id) && !isDrivenElsewhere(this.workspace, now)
        ? now
        : undefined;
    };
    if (!isOrphan()) return undefined;
    const whole = topOperationOf(orphan, journal);
    const shared = this.driving.get(whole.id)?.context.lock;
    // One that was given up on is only looked at again, which needs no lease and no owner.
    const own = (shared ?? whole.outcome) ? undefined : await lockToResume(this.workspace, cluster, whole);
    if (own === 'busy') return undefined;
    try {
      const operation = isOrphan();
      if (!operation || (!operation.outcome && !takeOver(journal, operation)))
        return await this.driving.get(orphan.id)?.done;
      const driven = await this.drive(operation.id, cluster, policy, shared ?? own, (handler, context) =>
        handler.follow(context),
      );
      return own?.isLost ? undefined : driven;
    } finally {
      await own?.release();
    }
  }

  /** Drives an operation if nobody else does; otherwise watches the journal, ready to take over. */
  async finish(operation: Operation, policy: RecoveryPolicy): Promise<Operation> {
    for (;;) {
      const driven = await this.resume(operation, policy);
      const latest = this.workspace.journal.operation(operation.id) ?? operation;
      if (driven !== undefined || latest.outcome) return latest;
      await sleep(this.workspace.teams.all.length > 0 ? 700 : 200);
      await refreshTeams(this.workspace);
    }
  }

  /** Ends an orphan where it stands. All that it changes is to take out a setting that was not meant to stay. */
  async abandon(orphan: Operation, why: string): Promise<void> {
    const { journal, clusters } = this.workspace;
    // An unknown outcome stays unknown, and is no longer asked about.
    if (orphan.outcome?.status === 'unknown')
      journal.writeOrBuffer({ type: 'ended', id: orphan.id, outcome: { ...orphan.outcome, revisit: false } });
    if (orphan.outcome || isDrivenElsewhere(this.workspace, orphan) || this.driving.has(orphan.id)) return;
    const cluster = await clusters.resolve(orphan.cluster);
    const leftovers = await this.handlerFor(orphan.request).leftovers?.(orphan.request, cluster);
    const { outcome } = (leftovers && (await this.perform({ ...leftovers, cluster, confirmed: true }))) ?? {};
    if (leftovers && outcome?.status !== 'succeeded')
      throw new Failure(
        'It was not given up: a setting that served only this once could not be taken out.',
        'Try again.',
      );
    if (!takeOver(journal, orphan)) return;
    const status = orphan.facts.paused ? 'failed' : 'unknown';
    journal.writeOrBuffer({
      type: 'ended',
      id: orphan.id,
      outcome: { status, message: [why, orphan.facts.paused?.message].filter(Boolean).join(' ') },
    });
  }

  /** As `perform`, for a step of an upgrade, which `idle` does not wait for by itself. */
  async begin(input: OperationInput): Promise<Operation> {
    const { cluster, parent } = input;
    requirePermission(cluster, input);
    // A command of the user's own may be just what brings the cluster back.
    if (!cluster.platform && !input.run && (await cluster.rest.isHistoryServer())) {
      throw new Failure(
        `${cluster.name} is a History Server, which is read-only.`,
        'Give the address of a JobManager.',
      );
    }
    if (parent) return this.start(input, this.driving.get(parent.id)?.context.lock);
    const lock = await lockToBegin(this.workspace, input);
    const [operation, isLost] = await this.start(input, lock)
      .then((driven) => [driven, lock?.isLost] as const)
      .finally(() => lock?.release());
    return isLost ? this.finish(operation, 'none') : operation;
  }

  private async start(input: OperationInput, lock: JobLock | undefined): Promise<Operation> {
    const { cluster, request, call, detach, onProgress, parent } = input;
    const gate = this.gateFor(input);
    const ofTeam = (!parent && lock?.risksOf(request)) || [];
    const risks = parent
      ? await this.risksOfStep(parent.id, request)
      : risksAmong(ofTeam, await this.risksOf(input, gate));
    requireAccepted(risks, input.accepted);
    const facts = await this.handlerFor(request).prepare(request, cluster, this.workspace);
    input.onRisks?.(risks.filter((risk) => !ofTeam.includes(risk)));
    const unchecked = ofTeam.map(({ message }) => message).join(' ');
    const inTeam = {
      ...(unchecked && { unchecked }),
      ...(!parent && lock?.keys[0] !== undefined && { leases: lock.keys }),
    };
    const id = recordBeginning(this.workspace, { ...input, risks }, { ...facts, ...inTeam });

    const unsubscribe = this.subscribe(({ context }) => context.id === id && onProgress?.(context.operation));
    return this.drive(id, cluster, undefined, lock, async (handler, context) => {
      try {
        if (!parent) this.admit(gate, id, input);
        if (!parent) await waitForOldTasks(context, input);
        await lock?.beforeSending(parent !== undefined);
        Object.assign(context, { call, spec: input.spec, run: input.run, room: input.room });
        await handler.send(context);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        context.trace = error.trace;
        // Without a reply Flink may have acted anyway, and following finds out.
        if (!(error instanceof Unreachable && error.mayHaveArrived)) return failed(error);
      }
      return detach && context.facts.accepted ? undefined : handler.follow(context);
    }).finally(unsubscribe);
  }

  private gateFor(start: Start): Gate {
    const isAtWork = (operation: Operation): boolean =>
      this.driving.get(operation.id)?.context.mayChange ?? isDrivenElsewhere(this.workspace, operation);
    return new Gate(this.workspace, start, isAtWork);
  }

  /** An upgrade keeps others out for as long as it is driven. While it lay interrupted, one may have got in. */
  private async risksOfStep(upgradeId: string, step: Request): Promise<Risk[]> {
    const { resumed, firstCluster: cluster, request } = this.driving.get(upgradeId)?.context ?? {};
    return resumed && cluster && request && asksForJob(step)
      ? this.gateFor({ cluster, request }).rivalRisks(upgradeId)
      : [];
  }

  private admit(gate: Gate, id: string, { accepted }: OperationInput): void {
    requireAccepted(gate.overtakenBy(id), accepted);
    for (const other of gate.superseded(id))
      this.workspace.journal.writeOrBuffer({
        type: 'ended',
        id: other.id,
        outcome: failed({ message: `Operation ${id} took its place.` }),
      });
  }

  private drive(
    id: string,
    cluster: Cluster,
    policy: RecoveryPolicy | undefined,
    lock: JobLock | undefined,
    steps: (handler: OperationHandler, context: OperationContext) => Promise<Outcome | undefined>,
  ): Promise<Operation> {
    const context: OperationContext = new OperationContext(
      id,
      cluster,
      this,
      policy,
      () => this.emit({ type: 'progress', context }),
      lock,
    );
    const handler = this.handlerFor(context.request);
    if (context.facts.paused) context.recordFacts({ paused: null });
    const done = Promise.resolve()
      .then(() => steps(handler, context))
      .catch((error: unknown): Outcome | Pause => {
        if (error instanceof Pause) return error;
        const { message, trace } = asFailure(error);
        context.trace = trace;
        const login = error instanceof Unreachable && error.layer === 'authentication' ? error.next : undefined;
        const next = [login, handler.whereToLook(context)].filter(Boolean).join(' ');
        // An upgrade may have a job down, and so stays open until somebody continues it.
        return handler.hasSteps ? new Pause(message, next) : { status: 'unknown', message, next, revisit: true };
      })
      .then(async (result) => {
        this.driving.delete(id);
        const type = recordResult(context, result);
        if (context.trace) this.traces.set(id, context.trace);
        this.emit({ type, context });
        const { parent } = context.operation;
        if (handler.tidyUp && type === 'ended' && !parent && context.mayChange && !isUnsettled(context.operation))
          await orUnknown(handler.tidyUp(context));
        return context.operation;
      });
    this.driving.set(id, { context, done });
    this.emit({ type: 'progress', context });
    return done;
  }

  private emit(event: OperationEvent): void {
    for (const listener of this.listeners) listener(event);
  }
}
