import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Cluster } from '../clusters/cluster';
import { Unreachable } from '../flink/http/errors';
import { asFailure } from '../text/failure';
import type { AnyQuery, Reading } from './query';
import type { Store } from './store';

/**
 * Each lane has one query in flight for each cluster, and a rate of its own, so a long job list cannot hold up what the
 * user has opened. The transport's budget holds over all of them, and leaves room for operations.
 */
const LANES = {
  pulse: undefined,
  vitals: undefined,
  focus: undefined,
  selected: 12,
  rows: 16,
  page: 9,
  machines: 2,
  urgent: 8,
  sweep: 6,
  survey: 3,
  // For `doctor`, which has nothing else to read.
  first: undefined,
  second: undefined,
  third: undefined,
  fourth: undefined,
};
export type Lane = keyof typeof LANES;

/** These read what is on screen. */
const FOREGROUND: readonly Lane[] = ['focus', 'selected', 'rows', 'page'];

/** Every request to a cluster on Kubernetes goes through its API server. Beyond ten clusters, they share these rates. */
const CROWDED: Partial<Record<Lane, number>> = {
  pulse: 1,
  rows: 1.5,
  urgent: 1,
  vitals: 0.4,
  machines: 0.2,
  sweep: 0.2,
  survey: 0.1,
};

const RETRY = 2000;
const SLOW = 3000;
const KEPT_UNWATCHED = 60_000;

interface Attempt {
  at: number;
  version?: AnyQuery['version'];
  confirmedAt?: number;
  busy: boolean;
}

/** Fills the store with whatever is being watched. It never gives up, and never asks twice at once. */
export class Poller {
  private readonly watches = new Set<{ lane: Lane; queries: readonly AnyQuery[] }>();
  private readonly attempts = new Map<string, Attempt>();
  private readonly busyLanes = new Set<string>();
  /** Clusters whose pulse has failed; nothing else is asked of them until it is back. */
  private readonly down = new Set<Cluster>();
  private readonly changes = new Map<string, Reading<unknown> | undefined>();
  private timer?: NodeJS.Timeout;
  private flushTimer?: NodeJS.Timeout;
  private flushAt = Infinity;
  private stopped = false;
  private tidiedAt = Date.now();
  /** Stretches what is read of every cluster, so that 200 of them cost no more than ten. */
  slowdown = 1;

  constructor(private readonly store: Store) {}

  watch(lane: Lane, queries: readonly AnyQuery[]): () => void {
    const watch = { lane, queries };
    this.watches.add(watch);
    this.wake(0);
    return () => this.watches.delete(watch);
  }

  /** Makes a query due now. */
  refresh(query: AnyQuery): void {
    const attempt = this.attempts.get(query.key);
    if (attempt) attempt.version = NaN;
    this.wake(0);
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
    clearTimeout(this.flushTimer);
  }

  private wake(delay: number): void {
    clearTimeout(this.timer);
    if (!this.stopped) this.timer = setTimeout(() => this.tick(), delay);
  }

  private reading(key: string): Reading<unknown> | undefined {
    return this.changes.has(key) ? this.changes.get(key) : this.store.getState().readings.get(key);
  }

  private dueAt(query: AnyQuery, lane: Lane): number {
    const attempt = this.attempts.get(query.key);
    if (!attempt) return 0;
    if (attempt.busy) return Infinity;
    const { value, error } = this.reading(query.key) ?? {};
    const stretch = FOREGROUND.includes(lane) || query.cluster.platform?.home === query.cluster ? 1 : this.slowdown;
    if (error) return attempt.at + stretch * (lane === 'pulse' ? RETRY : lane === 'sweep' ? 10 * RETRY : 2 * RETRY);
    if (attempt.version !== query.version) return Math.min(attempt.at, Date.now() - 1000) + 250;
    return attempt.at + stretch * (typeof query.every === 'number' ? query.every : query.every(value as never));
  }

  /** A cluster's first list of jobs is not held up. */
  private sharedRate(lane: Lane, { cluster, key }: AnyQuery): number | undefined {
    const isCrowded = this.slowdown > 1 && cluster.platform?.namespace && cluster.platform.home !== cluster;
    return isCrowded && (lane !== 'pulse' || this.attempts.has(key)) ? CROWDED[lane] : undefined;
  }

  private tick(): void {
    const now = Date.now();
    const next = new Map<string, { query: AnyQuery; lane: Lane; dueAt: number }>();
    for (const { lane, queries } of this.watches) {
      // A watch of thousands of jobs is of one cluster, so this is worked out once and not for each.
      let [cluster, id, open, skipped]: [Cluster?, string?, boolean?, boolean?] = [];
      for (const query of queries) {
        if (query.cluster !== cluster || id === undefined) {
          cluster = query.cluster;
          id = `${lane} ${this.sharedRate(lane, query) ? `in ${cluster.platform?.home.url ?? ''}` : cluster.url}`;
          skipped = lane !== 'pulse' && this.down.has(cluster);
          open = !skipped && !this.busyLanes.has(id);
        }
        if (skipped && this.attempts.has(query.key) && this.dueAt(query, lane) <= now) this.markStale(query.key, 250);
        const dueAt = open ? this.dueAt(query, lane) : Infinity;
        if (dueAt === Infinity || dueAt >= (next.get(id)?.dueAt ?? Infinity)) continue;
        next.set(id, { query, lane, dueAt });
        // Nothing goes before one that has never been read.
        open = dueAt > 0;
      }
    }
    let soonest = now + 5000;
    for (const [id, { query, lane, dueAt }] of next) {
      if (dueAt > now) soonest = Math.min(soonest, dueAt);
      else if (!this.attempts.get(query.key)?.busy && !this.givesWay(lane, query.cluster))
        void this.fetch(id, lane, query);
    }
    if (now - this.tidiedAt > KEPT_UNWATCHED / 2) this.forgetUnwatched(now);
    this.wake(soonest - now);
  }

  /** Jobs out of sight wait until every row in view has been read once. */
  private givesWay(lane: Lane, cluster: Cluster): boolean {
    const isUnread = (query: AnyQuery): boolean => query.cluster === cluster && !this.attempts.has(query.key);
    return (
      (lane === 'urgent' || lane === 'sweep' || lane === 'survey') &&
      [...this.watches].some((watch) => watch.lane === 'rows' && watch.queries.some(isUnread))
    );
  }

  private forgetUnwatched(now: number): void {
    this.tidiedAt = now;
    const watched = new Set([...this.watches].flatMap(({ queries }) => queries.map(({ key }) => key)));
    for (const [key, { at, busy }] of this.attempts) {
      if (busy || watched.has(key) || now - at < KEPT_UNWATCHED) continue;
      this.attempts.delete(key);
      this.publish(key, undefined, 1000);
    }
  }

  private async fetch(laneId: string, laneName: Lane, query: AnyQuery): Promise<void> {
    const { key, cluster, version } = query;
    const shared = this.sharedRate(laneName, query);
    const rate = shared ?? LANES[laneName];

    const attempt: Attempt = { at: 0, ...this.attempts.get(key), version, busy: true };
    this.busyLanes.add(laneId);
    this.attempts.set(key, attempt);
    const before = this.reading(key);
    // Rows arrive one by one, and are drawn in batches; what only renews a value can wait for the clock's frame.
    const batched = rate !== undefined || this.slowdown > 1;
    const delay = !batched ? 0 : before?.value === undefined ? 250 : 1000;
    const slow = rate === undefined ? setTimeout(() => this.markStale(key, delay), SLOW) : undefined;
    try {
      const value = await query.read(rate ? cluster.rest.throttled(rate) : cluster.rest, before?.value);
      attempt.confirmedAt = Date.now();
      if (laneName === 'pulse') this.down.delete(cluster);
      const same = value === before?.value || isDeepStrictEqual(value, before?.value);
      if (!same || before?.error || this.reading(key)?.staleSince)
        this.publish(key, { value: same ? before?.value : value }, delay);
    } catch (error) {
      if (laneName === 'pulse' && error instanceof Unreachable) this.down.add(cluster);
      this.publish(key, { value: before?.value, error: asFailure(error), staleSince: attempt.confirmedAt }, delay);
    }
    clearTimeout(slow);
    Object.assign(attempt, { at: Date.now(), busy: false });
    if (shared) await sleep(1000 / shared, undefined, { ref: false });
    this.busyLanes.delete(laneId);
    this.wake(0);
  }

  private markStale(key: string, delay: number): void {
    const reading = this.reading(key);
    if (reading?.staleSince === undefined)
      this.publish(key, { ...reading, staleSince: this.attempts.get(key)?.confirmedAt ?? Date.now() - SLOW }, delay);
  }

  private publish(key: string, reading: Reading<unknown> | undefined, delay: number): void {
    this.changes.set(key, reading);
    if (delay === 0) return this.flush();
    if (Date.now() + delay >= this.flushAt) return;
    clearTimeout(this.flushTimer);
    this.flushAt = Date.now() + delay;
    this.flushTimer = setTimeout(() => this.flush(), delay);
  }

  /** Puts what has been read into the store now. */
  flush(): void {
    clearTimeout(this.flushTimer);
    this.flushAt = Infinity;
    if (this.stopped || this.changes.size === 0) return;
    const readings = new Map(this.store.getState().readings);
    for (const [key, reading] of this.changes) {
      if (reading) readings.set(key, reading);
      else readings.delete(key);
    }
    this.changes.clear();
    this.store.setState({ readings });
  }
}
