import { setTimeout as sleep } from 'node:timers/promises';
import { type Cluster, refOf } from '../../clusters/cluster';
import { Unreachable } from '../../flink/errors';
import { newId } from '../../host/ids';
import type { Entry, Outcome, Request } from '../../journal/entries';
import { isUnsettled, type Operation } from '../../journal/operation';
import type { Launch } from '../../launch/records';
import { asFailure, Failure } from '../../text/failure';
import { orUnknown } from '../../text/unknown';
import type { ClientCall } from '../bin-flink/client-steps';
import { verbFor } from '../handlers';
import { type Mandate, Pause, Run } from './execution';
import { Overridable, requirePermission } from './guards';
import { type Consent, failed, type Verb, type Workshop } from './handler';
import { currentUser, isDrivenElsewhere, release, takeOver, thisProcess } from './ownership';

export interface Order extends Consent {
  cluster: Cluster;
  request: Request;
  /** The real values behind the request's `launch`, and behind its `previous`. */
  launch?: Launch;
  previous?: Launch;
  call?: ClientCall;
  parent?: Operation['parent'];
  /** Leaves the operation pending once Flink has accepted it. */
  detach?: boolean;
  onProgress?: (run: Run) => void;
}

export interface RunEvent {
  type: 'progress' | 'ended' | 'paused';
  run: Run;
}

/** Carries every operation: check the guards, record, send, follow, record. */
export class Runner {
  private readonly driving = new Map<string, { run: Run; done: Promise<Operation> }>();
  private readonly inFlight = new Set<Promise<unknown>>();
  private readonly traces = new Map<string, string>();
  private readonly listeners = new Set<(event: RunEvent) => void>();

  constructor(readonly workshop: Workshop) {}

  /** The operations that this process is driving. */
  get runs(): Run[] {
    return [...this.driving.values()].map(({ run }) => run);
  }

  get busy(): boolean {
    return this.inFlight.size > 0;
  }

  /** The stack trace behind the failure of an operation that was driven here, or else of its last step that had one. */
  traceOf({ id }: Operation): string | undefined {
    const steps = this.workshop.journal.ledger.stepsOf(id);
    return this.traces.get(id) ?? steps.map((step) => this.traces.get(step.id)).findLast(Boolean);
  }

  subscribe(listener: (event: RunEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Throws when the operation is refused, and then nothing was sent. Anything later is an outcome, or a pause. */
  perform(order: Order): Promise<Operation> {
    return this.holdFor(this.begin(order));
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

  /** Unsettled operations that no live process is driving. */
  orphans(): Operation[] {
    const { journal } = this.workshop;
    journal.refresh();
    return journal.ledger
      .unsettled()
      .filter((operation) => !this.driving.has(operation.id) && !isDrivenElsewhere(operation));
  }

  /** Takes an orphan up. Undefined when another process has it, or got there first. */
  async resume(orphan: Operation, mandate: Mandate): Promise<Operation | undefined> {
    const { journal, clusters } = this.workshop;
    const cluster = await clusters.resolve(orphan.cluster);
    const mine = this.driving.get(orphan.id);
    if (mine) return mine.done;
    journal.refresh();
    const operation = journal.ledger.operation(orphan.id);
    if (!operation || !isUnsettled(operation) || isDrivenElsewhere(operation)) return undefined;
    // One that was given up on is only looked at again, which needs no owner.
    if (!operation.outcome && !takeOver(journal, operation)) return undefined;
    return this.drive(operation.id, cluster, mandate, (verb, run) => verb.follow(run));
  }

  /** Drives an operation if nobody else does; otherwise watches the journal, ready to take over. */
  async finish(operation: Operation, mandate: Mandate): Promise<Operation> {
    for (;;) {
      const driven = await this.resume(operation, mandate);
      const latest = this.workshop.journal.ledger.operation(operation.id) ?? operation;
      if (driven !== undefined || latest.outcome) return latest;
      await sleep(200);
    }
  }

  /** Ends an orphan where it stands, and changes nothing. */
  abandon(orphan: Operation, why: string): void {
    const { journal } = this.workshop;
    // An unknown outcome stays unknown, and is no longer asked about.
    if (orphan.outcome?.status === 'unknown')
      journal.keep({ type: 'ended', id: orphan.id, outcome: { ...orphan.outcome, revisit: false } });
    if (orphan.outcome || isDrivenElsewhere(orphan) || this.driving.has(orphan.id) || !takeOver(journal, orphan))
      return;
    const status = orphan.facts.paused ? 'failed' : 'unknown';
    journal.keep({
      type: 'ended',
      id: orphan.id,
      outcome: { status, message: [why, orphan.facts.paused?.message].filter(Boolean).join(' ') },
    });
  }

  /** As `perform`, for a step of a sequence, which `idle` does not wait for by itself. */
  async begin({
    cluster,
    request,
    launch,
    previous,
    call,
    parent,
    detach,
    onProgress,
    ...consent
  }: Order): Promise<Operation> {
    const { journal, launches, env } = this.workshop;
    requirePermission(cluster, consent);
    if (!cluster.platform && (await cluster.rest.isHistoryServer())) {
      throw new Failure(
        `${cluster.name} is a History Server, which is read-only.`,
        'Give the address of a JobManager.',
      );
    }
    journal.refresh();
    const facts = await verbFor(request).prepare(request, cluster, this.workshop, consent);

    const id = newId().slice(0, 12);
    const forced = consent.force === true ? true : undefined;
    const began: Entry = {
      type: 'began',
      id,
      user: currentUser(env),
      owner: thisProcess,
      cluster: refOf(cluster),
      request,
      facts,
      forced,
      parent,
    };
    const records = [
      () => launch && 'launch' in request && request.launch && launches.write(request.launch, launch),
      () => previous && 'previous' in request && request.previous && launches.write(request.previous, previous),
      () => journal.append(began),
    ];
    for (const record of records) {
      try {
        record();
      } catch (error) {
        const { message, next } = asFailure(error);
        if (!forced && !consent.unrecorded) throw new Overridable(`${message} Nothing was sent.`, next);
      }
    }
    if (!journal.ledger.operation(id)) journal.keep(began);

    const unsubscribe = this.subscribe(({ run }) => run.id === id && onProgress?.(run));
    return this.drive(id, cluster, undefined, async (verb, run) => {
      try {
        run.call = call;
        await verb.send(run);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        run.trace = error.trace;
        // Without a reply Flink may have acted all the same, and following finds out.
        if (!(error instanceof Unreachable && error.mayHaveArrived)) return failed(error);
      }
      return detach && run.facts.accepted ? undefined : verb.follow(run);
    }).finally(unsubscribe);
  }

  private drive(
    id: string,
    cluster: Cluster,
    mandate: Mandate | undefined,
    steps: (verb: Verb, run: Run) => Promise<Outcome | undefined>,
  ): Promise<Operation> {
    const run: Run = new Run(id, cluster, this, mandate, () => this.emit({ type: 'progress', run }));
    const verb = verbFor(run.request);
    if (run.facts.paused) run.note({ paused: null });
    const done = Promise.resolve()
      .then(() => steps(verb, run))
      .catch((error: unknown): Outcome | Pause => {
        if (error instanceof Pause) return error;
        const { message, trace } = asFailure(error);
        run.trace = trace;
        // A sequence may have a job down, and so stays open until somebody carries it on.
        return verb.sequence
          ? new Pause(message, verb.whereToLook(run))
          : { status: 'unknown', message, next: verb.whereToLook(run), revisit: true };
      })
      .then(async (result) => {
        this.driving.delete(id);
        const type = this.record(run, result);
        if (run.trace) this.traces.set(id, run.trace);
        this.emit({ type, run });
        const { parent } = run.operation;
        if (verb.tidyUp && type === 'ended' && !parent && run.mayChange && !isUnsettled(run.operation))
          await orUnknown(verb.tidyUp(run));
        return run.operation;
      });
    this.driving.set(id, { run, done });
    this.emit({ type: 'progress', run });
    return done;
  }

  private record(run: Run, result: Outcome | Pause | undefined): RunEvent['type'] {
    const { journal } = this.workshop;
    const { id } = run;
    run.trace &&= run.mask(run.trace);
    if (result instanceof Pause) {
      journal.keep({
        type: 'noted',
        id,
        facts: { paused: { message: run.mask(result.message), next: result.next, choice: result.choice } },
      });
      release(journal, run.operation);
      return 'paused';
    }
    if (!result || (run.operation.outcome && result.status === 'unknown' && result.revisit)) return 'progress';
    journal.keep({
      type: 'ended',
      id,
      outcome: result.status === 'succeeded' ? result : { ...result, message: run.mask(result.message) },
    });
    run.afterwards?.();
    return 'ended';
  }

  private emit(event: RunEvent): void {
    for (const listener of this.listeners) listener(event);
  }
}
