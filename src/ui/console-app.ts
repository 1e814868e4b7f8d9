import type { ReactNode } from 'react';
import { type Cluster, isNear } from '../clusters/cluster';
import { type ClusterJob, webAddressOf } from '../clusters/cluster-job';
import type { Config } from '../clusters/config/config';
import { hasEnded, type JobRef, jobWithId } from '../flink/jobs';
import { fewAtATime } from '../host/few-at-a-time';
import { JobRecord, suspendedJobs } from '../jobs/record';
import type { Journal } from '../journal/journal';
import { isPaused, type Operation } from '../journal/operation';
import { followHealth, nothingTold } from '../monitor/health-events';
import type { HealthEvent } from '../monitor/incidents';
import { type OperationContext, type OperationInput, type Runner, titleOf, verdictOf } from '../operations/core';
import type { Monitor } from '../monitor/monitor';
import { type JobRow, overviewQuery } from '../store/queries';
import type { AnyQuery } from '../store/query';
import { readingOf } from '../store/store';
import { asFailure, Failure } from '../text/failure';
import { plural } from '../text/quantities';
import { Refusal } from '../text/risk';
import type { CommandOf, Subject } from './commands/command';
import type { Keymap } from './commands/keymap';
import { KeyRouter } from './commands/router';
import type { Keyboard } from './terminal/keyboard';
import type { TerminalControls } from './terminal/terminal';
import type { Layer, Notice, UiState, UiStore } from './ui-state';

export type ConsoleCommand = CommandOf<ConsoleApp>;
export type CommandContext = Subject & { app: ConsoleApp };

export interface AppParts {
  runner: Runner;
  monitor: Monitor;
  ui: UiStore;
  config: Config;
  keymap: Keymap<ConsoleCommand>;
  keyboard: Keyboard;
  terminal: TerminalControls;
  quit: () => void;
}

/** One open console: its parts, and the few things that any view may do to it. */
export class ConsoleApp {
  readonly router: KeyRouter<ConsoleApp> = new KeyRouter<ConsoleApp>(this);
  /** The operations that were driven here, for the summary at exit. */
  readonly driven = new Set<string>();
  /** What each layer is showing of the store. */
  readonly watches = new Set<{ layer: number; queries: { current: readonly AnyQuery[] } }>();
  private layerCount = 0;
  private readonly warned = new Set<unknown>();

  constructor(readonly parts: AppParts) {
    parts.ui.setState({ bell: parts.config.bell ?? false });
    const [told, known] = [nothingTold(), new Set<string>()];
    let stop: (() => void) | undefined;
    const follow = ({ bell }: UiState): void => {
      if (bell) stop ??= followHealth(parts.monitor, this.journal, told, (events) => this.ring(events, known));
      else {
        stop?.();
        stop = undefined;
      }
    };
    follow(parts.ui.getState());
    parts.ui.subscribe(follow);
    const { past } = parts.monitor;
    parts.monitor.store.subscribe(() => past.trouble && this.warnOnce(past, past.trouble));
    parts.monitor.storage.onTrouble = ({ message, next }) =>
      this.notify({ tone: 'warning', message: `Snapshots are not checked. ${message}`, next }, 30_000);
    parts.runner.subscribe(({ type, context }) => {
      if (type === 'ended' || !context.operation.outcome) this.driven.add(context.id);
      if (type === 'ended' && !context.operation.parent) this.announce(context);
    });
  }

  get journal(): Journal {
    return this.parts.runner.workspace.journal;
  }

  /** The upgrades on the clusters in view that wait for a decision. */
  paused(): { operation: Operation; cluster: Cluster }[] {
    const { roots } = this.parts.monitor.store.getState();
    return this.journal
      .unsettled()
      .filter(isPaused)
      .flatMap((operation) => {
        const cluster = roots.find((root) => isNear(root, operation.cluster) && !root.readOnly);
        return cluster ? { operation, cluster } : [];
      });
  }

  /** The suspended jobs of the clusters in view. */
  suspended(rows: readonly JobRow[] = []): JobRecord[] {
    return suspendedJobs(this.parts.runner.workspace, this.parts.monitor.store.getState().roots, rows);
  }

  recordOf(row: ClusterJob): JobRecord {
    return new JobRecord(this.parts.runner.workspace, row);
  }

  webAddressOf(row: ClusterJob): string | undefined {
    return webAddressOf(row, readingOf(this.parts.monitor.store.getState(), overviewQuery(row.cluster)).value?.version);
  }

  /** A passing remark stays behind with the page that it was made on. */
  open(kind: Layer['kind'], content: ReactNode): void {
    this.parts.ui.setState(({ layers, notices }) => ({
      layers: [...layers, { id: ++this.layerCount, kind, content }],
      notices: kind === 'page' ? notices.filter(({ expiresAt }) => expiresAt === undefined) : notices,
    }));
  }

  close(id: number): void {
    const { layers } = this.parts.ui.getState();
    if (layers.some((layer) => layer.id === id))
      this.parts.ui.setState({ layers: layers.filter((layer) => layer.id !== id) });
  }

  switchTo(contexts: readonly string[]): void {
    const { ui, monitor, runner } = this.parts;
    // Pages and a half-filled wizard belong to the cluster that is being left.
    ui.setState({ layers: [], draft: undefined, pointAt: undefined });
    monitor.store.setState({ roots: contexts.map((name) => runner.workspace.clusters.ofContext(name)) });
  }

  notify(notice: Notice, lasting = notice.tone === 'critical' ? undefined : 6000): void {
    const now = Date.now();
    const next = { ...notice, expiresAt: lasting === undefined ? undefined : now + lasting };
    // A passing remark gives way to the next; an error does not.
    this.parts.ui.setState(({ notices }) => ({
      notices: [...notices.filter(({ expiresAt }) => expiresAt === undefined).slice(-49), next],
    }));
  }

  /** Of something that the console does without. */
  warnOnce(subject: unknown, { message, next }: Failure): void {
    if (!this.warned.has(subject)) this.notify({ tone: 'warning', message, next }, 30_000);
    this.warned.add(subject);
  }

  /** Whether there was an error to dismiss. */
  dismissErrors(): boolean {
    const { ui } = this.parts;
    const { notices } = ui.getState();
    if (notices.length > 0) ui.setState({ notices: [] });
    return notices.some(({ expiresAt }) => expiresAt === undefined);
  }

  /** The value is shown too: a terminal may ignore the request, and then it can be selected by hand. */
  copy(text: string, description = text): void {
    this.parts.terminal.copy(text);
    this.notify({ tone: 'ok', message: `Sent to the terminal's clipboard: ${description}` }, 15_000);
  }

  /** Runs in the background. A refusal becomes a notice, as every outcome does. */
  async perform(input: OperationInput): Promise<Operation | undefined> {
    try {
      return await this.parts.runner.perform(input);
    } catch (error) {
      this.showError(error);
      return undefined;
    }
  }

  /** Takes a paused operation up, and says why if that cannot be done. */
  continuePaused(paused: Operation): void {
    const { runner } = this.parts;
    runner.holdFor(runner.resume(paused, 'confirmed')).then(
      (taken) => taken ?? this.notify({ tone: 'warning', message: `${titleOf(paused)} has been taken up elsewhere.` }),
      (error: unknown) => this.showError(error),
    );
  }

  giveUp(paused: Operation): void {
    const { runner } = this.parts;
    runner.holdFor(runner.abandon(paused, 'It was given up.')).catch((error: unknown) => this.showError(error));
  }

  performAll(inputs: readonly OperationInput[]): void {
    const batch = fewAtATime(inputs, (input) => this.perform(input)).then((operations) => {
      const done = operations.filter((operation) => operation?.outcome?.status === 'succeeded').length;
      const message = `${done} of ${plural(inputs.length, 'operation')} succeeded; the history has each result.`;
      if (inputs.length > 1) this.notify({ tone: done === inputs.length ? 'ok' : 'critical', message });
    });
    void this.parts.runner.holdFor(batch);
  }

  showError(error: unknown): void {
    const { message, next, trace } = asFailure(error);
    // A refusal names flags, and here its dialog has the switches.
    const again = 'Nothing was changed. Open it again to see what can be done now.';
    this.notify({ tone: 'critical', message, next: error instanceof Refusal ? again : next, trace });
  }

  /** A job that is critical when it is first read is no news, unless it has just changed. `well` are those that were not. */
  private ring(events: readonly HealthEvent[], well: Set<string>): void {
    const { monitor, terminal } = this.parts;
    const isNews = ({ id }: JobRef): boolean =>
      well.has(id) ||
      (jobWithId(
        monitor.rows.map(({ job }) => job),
        id,
      )?.changedAt ?? 0) > monitor.startedAt;
    for (const { event, severity, job, summary, rule } of events) {
      if (event !== 'began' || severity !== 'critical' || rule === 'change-failed' || !job || !isNews(job)) continue;
      terminal.bell();
      this.notify({ tone: 'warning', message: `"${job.name}" has turned critical: ${summary}` }, 30_000);
    }
    for (const row of monitor.rows)
      if (['ok', 'warning'].includes(monitor.assessor.healthOf(row)) && !hasEnded(row.job)) well.add(row.job.id);
  }

  private announce({ operation, trace }: OperationContext): void {
    const verdict = verdictOf(operation);
    const { path } = operation.facts;
    if (operation.outcome?.status === 'succeeded')
      this.notify({ ...verdict, tone: verdict.next ? 'warning' : 'ok' }, 30_000);
    else
      this.notify({
        tone: 'critical',
        message: verdict.message,
        next: [path && `Savepoint: ${path}`, verdict.next].filter(Boolean).join(' '),
        trace,
      });
    if (this.parts.ui.getState().bell) this.parts.terminal.bell();
  }
}
