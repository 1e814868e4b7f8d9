import { setTimeout as sleep } from 'node:timers/promises';
import { type Cluster, type Platform, refOf } from '../../clusters/cluster';
import { absentIfGone, Gone, Unreachable } from '../../flink/http/errors';
import { findJob, type Job } from '../../flink/jobs';
import type { Rest } from '../../flink/http/rest';
import type { Facts, Request, SnapshotReport } from '../../journal/entries';
import type { Operation } from '../../journal/operation';
import { referencesOf } from '../../journal/references';
import { secretsOf } from '../../launch/launch';
import { launchOf } from '../../launch/lookup';
import { Failure } from '../../text/failure';
import { maskText } from '../../text/secrets';
import { JobLock } from './job-lock';
import type { ClientCall, OperationInput } from './input';
import { Pause } from './pause';
import { steadyFor } from './steady';
import type { Workspace } from './workspace';

const RECOVERY_WINDOW = 5 * 60_000;

/**
 * What a process that takes an operation over may change: nothing; what is left of it, if it was at work within the
 * last five minutes; or what the user has just said yes to.
 */
export type RecoveryPolicy = 'none' | 'if-recent' | 'confirmed';

export interface Progress {
  step: string;
  done?: number;
  total?: number;
  isPercent?: boolean;
}

/** What an operation with steps needs of the runner. */
export interface StepRunner {
  workspace: Workspace;
  begin(input: OperationInput): Promise<Operation>;
  finish(operation: Operation, policy: RecoveryPolicy): Promise<Operation>;
}

/** One operation while this process drives it. */
export class OperationContext<R extends Request = Request> {
  /** Where it is at work: a deployment moves on to the cluster that it has created. */
  cluster: Cluster;
  rest: Rest;
  readonly workspace: Workspace;
  readonly request: R;
  /** Begun by another process, so nothing is sent again. */
  readonly resumed: boolean;
  /** After five minutes a colleague may have acted, so recovery changes nothing more unasked. */
  readonly mayChange: boolean;
  /** The user has said yes to the choice that it was paused for. */
  readonly chosen: boolean;
  progress: Progress = { step: 'starting' };
  /** The stack trace behind a failure. It is shown on request, and is not journalled. */
  trace?: string;
  call?: ClientCall;
  run?: OperationInput['run'];
  spec?: object;
  room?: OperationInput['room'];
  /** Tidies up, once the outcome is on disk. */
  afterwards?: () => void;

  constructor(
    readonly id: string,
    readonly firstCluster: Cluster,
    private readonly runner: StepRunner,
    /** Missing for an operation that begins here. */
    policy: RecoveryPolicy | undefined,
    private readonly onProgress: () => void,
    /** What its upgrade, or it alone, holds in a team. */
    readonly lock?: JobLock,
  ) {
    this.cluster = firstCluster;
    this.rest = this.restOf(firstCluster);
    this.workspace = runner.workspace;
    const { request, activeAt, facts } = this.operation;
    this.request = request as R;
    this.resumed = policy !== undefined;
    const recent = policy === 'if-recent' && !this.operation.ofColleague && Date.now() - activeAt < RECOVERY_WINDOW;
    this.mayChange = !firstCluster.readOnly && (policy === undefined || policy === 'confirmed' || recent);
    this.chosen = policy === 'confirmed' && facts.paused?.choice === true;
  }

  get operation(): Operation {
    const operation = this.workspace.journal.operation(this.id);
    if (!operation) throw new Error(`Operation ${this.id} is not in the journal state`);
    return operation;
  }

  get facts(): Facts {
    return this.operation.facts;
  }

  moveTo(cluster: Cluster): void {
    this.cluster = cluster;
    this.rest = this.restOf(cluster);
  }

  lookFor(jobId: string): Promise<Job | undefined> {
    return findJob(this.rest, jobId).catch(absentIfGone);
  }

  /** Without the secrets of any launch that this operation has to do with. */
  mask(text: string): string {
    const { workspace } = this;
    const { job, launches } = referencesOf(this.request);
    const all = [...launches.map((id) => workspace.launches.read(id)), launchOf(workspace, job?.id, this.firstCluster)];
    return maskText(text, all.flatMap(secretsOf));
  }

  /** Call before a change that recovery would make: says how things stand, and what comes next. */
  pauseUnlessAllowed(state: string, next: string): void {
    if (!this.mayChange) throw new Pause(state, next);
  }

  /** A step of this upgrade, if it has been begun. */
  stepNamed(name: string): Operation | undefined {
    return this.workspace.journal.stepsOf(this.id).find(({ parent }) => parent?.step === name);
  }

  /** Carries out a step of this upgrade once, however often the upgrade is taken up. */
  async step(
    name: string,
    input: Pick<OperationInput, 'request' | 'launch' | 'call' | 'spec'> & { cluster?: Cluster },
  ): Promise<Operation> {
    const earlier = this.stepNamed(name);
    if (earlier) return this.runner.finish(earlier, 'none');
    await this.lock?.requireHeld();
    // With a job down, a full disk is no reason to stop.
    return this.runner.begin({
      ...input,
      cluster: input.cluster ?? this.cluster,
      parent: { id: this.id, step: name },
      confirmed: true,
      accepted: ['unrecorded'],
    });
  }

  recordFacts(facts: Facts): void {
    const known: Record<string, unknown> = this.facts;
    const isNews = Object.entries(facts).some(
      ([name, value]: [string, unknown]) => value !== undefined && known[name] !== value,
    );
    if (!isNews || this.lock?.isLost) return;
    this.workspace.journal.writeOrBuffer({ type: 'noted', id: this.id, facts });
    this.onProgress();
  }

  recordSnapshot(snapshot: SnapshotReport): void {
    this.workspace.journal.recordSnapshot({ cluster: refOf(this.cluster), ...snapshot });
  }

  showProgress(step: string, done?: number, total?: number, isPercent?: boolean): void {
    const { progress } = this;
    if (progress.step === step && progress.done === done && progress.total === total) return;
    this.progress = { step, done, total, isPercent };
    this.onProgress();
  }

  /**
   * Looks until there is an answer. Retries on errors, and throws the last one after `patience` without a good reply.
   */
  async until<T>(look: () => Promise<T | undefined>, slowest = this.operation.parent ? 250 : 500): Promise<T> {
    let answeredAt = Date.now();
    // Nine looks in the first second: as many as the request budget has room for, beside an operation's other requests.
    for (let pause = 40; ; pause = Math.min(pause * 1.25, slowest)) {
      try {
        const answer = await look();
        await this.lock?.requireKept();
        if (answer !== undefined) return answer;
        answeredAt = Date.now();
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        await this.lock?.requireKept();
        const exited =
          error instanceof Gone || (this.facts.application === true && error instanceof Unreachable && error.refused);
        const givenUpBefore = this.operation.outcome !== undefined;
        if (exited || givenUpBefore || Date.now() - answeredAt >= this.workspace.patience) throw error;
        this.showProgress(`waiting: ${error.message}`);
        pause = slowest;
      }
      await sleep(pause);
    }
  }

  /** One answer from the cluster, with retries on errors. */
  async ask<T>(question: () => Promise<T>): Promise<T> {
    return (await this.until(async () => ({ answer: await question() }))).answer;
  }

  /** False if it has not come true within the user's patience. */
  happens(isSo: () => Promise<unknown>): Promise<boolean> {
    const waited = steadyFor(this.workspace.patience);
    return this.until(async () => ((await isSo()) ? true : waited(true) ? false : undefined));
  }

  private restOf({ rest }: Cluster): Rest {
    const { lock } = this;
    return lock ? rest.guarded(() => lock.requireKept()) : rest;
  }
}

export function platformOf({ firstCluster }: OperationContext): Platform {
  if (!firstCluster.platform) throw new Failure(`${firstCluster.name} is no longer a YARN or Kubernetes context.`);
  return firstCluster.platform;
}
