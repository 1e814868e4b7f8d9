import type { ClusterSettings } from '../flink/cluster';
import { hasEnded } from '../flink/jobs';
import { age, bytes, percent, plural, timestamp } from '../text/quantities';
import { lacksSlots, lostIn } from './failure-log';
import { isStillDownFrom } from './failure-rules';
import type { Finding, Rule } from './finding';
import { type ClusterObservation, type HealthInput, lastTwo, type ObservedTaskManager } from './observation';

const FULL = 0.9;
const HEAVY_COLLECTION = 0.25;

/** Two and a half heartbeats: two in a row have been missed. */
function silenceLimit(settings: ClusterSettings | undefined): number {
  const [, count, unit = ''] = /^(\d+)\s*([a-z]*)$/.exec(settings?.all['heartbeat.interval'] ?? '') ?? [];
  const scale = unit === '' || unit === 'ms' ? 1 : unit.startsWith('s') ? 1000 : 60_000;
  return Math.max(10_000, 2.5 * (count === undefined ? 10_000 : Number(count) * scale));
}

export function silenceOf(
  { heartbeatAt }: ObservedTaskManager,
  { at }: ClusterObservation,
  settings?: ClusterSettings,
): number | undefined {
  return heartbeatAt !== undefined && at - heartbeatAt > silenceLimit(settings) ? at - heartbeatAt : undefined;
}

/** The share of time spent in collections between the last two samples. */
export function collectionShare({ memory }: ObservedTaskManager, now: number): number | undefined {
  const [earlier, latest] = lastTwo(memory, now) ?? [];
  // The earlier figure may be a metrics period older than its sample, so this errs on the low side.
  return (
    earlier && latest && Math.max(0, latest.collectionTime - earlier.collectionTime) / (latest.at - earlier.at + 5000)
  );
}

type Memory = ObservedTaskManager['memory'][number];

const isHeapFull = ({ heapUsed, heapMax }: Memory): boolean => heapUsed / heapMax >= FULL;
const isMetaspaceFull = ({ metaspace }: Memory): boolean =>
  metaspace !== undefined && metaspace.used / metaspace.max >= FULL;

export const isFull = ({ memory }: ObservedTaskManager): boolean =>
  memory.slice(-1).some((sample) => isHeapFull(sample) || isMetaspaceFull(sample));

export function isPressed(taskManager: ObservedTaskManager, now: number): boolean {
  const samples = lastTwo(taskManager.memory, now);
  const full = [isHeapFull, isMetaspaceFull].some((isShort) => samples?.every(isShort));
  return full || (collectionShare(taskManager, now) ?? 0) >= HEAVY_COLLECTION;
}

/** Whether it is worth finding out which jobs run on which TaskManager. Early, so that the answer is there in time. */
export function hasSuspect(cluster: ClusterObservation, settings?: ClusterSettings): boolean {
  return cluster.taskManagers.some(
    (each) => silenceOf(each, cluster, settings) !== undefined || isFull(each) || isPressed(each, cluster.at),
  );
}

function hostsOf({ job, seen, cluster }: HealthInput): ObservedTaskManager[] {
  const ids = !hasEnded(job) && seen?.hosts?.since === job.changedAt ? seen.hosts.ids : [];
  return cluster?.taskManagers.filter(({ id }) => ids.includes(id)) ?? [];
}

/** No heap has been read at all, or one of the job's is full in its only sample. */
export function lacksMemory(facts: HealthInput): boolean {
  const all = facts.cluster?.taskManagers ?? [];
  return (
    (all.length > 0 && all.every(({ memory }) => memory.length === 0)) ||
    hostsOf(facts).some((host) => isFull(host) && !lastTwo(host.memory, facts.now))
  );
}

export const taskManagerLost: Rule = (facts) => {
  const { seen, cluster, settings } = facts;
  const finding = { rule: 'taskmanager-lost', severity: 'critical' } as const;
  // Without that TaskManager the job fails again, for lack of slots.
  const groups = seen?.failures.groups ?? [];
  const latest = groups.find((group) => !lacksSlots(group.latest))?.latest;
  const recovered =
    latest !== groups[0]?.latest && (seen?.checkpoints?.completed?.triggeredAt ?? 0) > (latest?.at ?? 0);
  const lost = latest && lostIn(latest);
  if (latest && lost && !recovered && isStillDownFrom(latest.at, facts)) {
    const { id } = lost;
    const evidence = [
      `at ${timestamp(latest.at)}: ${latest.cause}`,
      ...(cluster ? [`the cluster has ${plural(cluster.taskManagers.length, 'TaskManager')} left`] : []),
    ];
    const next = 'Bring it back or add another; its own log says why it went.';
    return [
      {
        ...finding,
        summary: id === undefined ? 'a TaskManager is lost' : `TaskManager ${id} is lost`,
        evidence,
        next,
        lead: { to: 'cluster' },
        since: { at: latest.at, exact: true },
      },
    ];
  }
  return hostsOf(facts).flatMap((host): Finding[] => {
    const silence = cluster && silenceOf(host, cluster, settings);
    if (silence === undefined) return [];
    const evidence = [`its last heartbeat was ${age(silence)} ago; Flink still counts its tasks as running`];
    const next = 'Check its process and host: it is dead, frozen or cut off. Flink will fail the job over.';
    return [
      {
        ...finding,
        summary: `TaskManager ${host.id} is silent`,
        evidence,
        next,
        lead: { to: 'cluster' },
        since: { at: host.heartbeatAt ?? 0, exact: true },
      },
    ];
  });
};

export const memoryPressure: Rule = (facts) =>
  hostsOf(facts).flatMap((host): Finding[] => {
    const latest = host.memory.at(-1);
    if (!latest || !isPressed(host, facts.now)) return [];
    const { used = 0, max = 1 } = latest.metaspace ?? {};
    const heap = `heap ${percent(latest.heapUsed / latest.heapMax)} full: ${bytes(latest.heapUsed)} of ${bytes(latest.heapMax)}`;
    const collections = `about ${percent(collectionShare(host, facts.now))} of its time goes to garbage collection`;
    const finding = {
      rule: 'memory-pressure',
      severity: 'warning',
      lead: { to: 'task-manager', id: host.id },
    } as const;
    if (isMetaspaceFull(latest) && !isHeapFull(latest)) {
      const evidence = [`metaspace ${percent(used / max)} full: ${bytes(used)} of ${bytes(max)}`, collections, heap];
      const next =
        'Metaspace holds classes. Restart it, and raise taskmanager.memory.jvm-metaspace.size or find the job that leaks them.';
      return [{ ...finding, summary: `TaskManager ${host.id} is short of metaspace`, evidence, next }];
    }
    const isShort = host.memory.some(({ heapUsed, heapMax }) => heapUsed / heapMax >= 0.5);
    return [
      {
        ...finding,
        summary: `TaskManager ${host.id} ${isShort ? 'is short of heap' : 'is busy with garbage collection'}`,
        evidence: [heap, collections],
        next: `${isShort ? 'Give it more heap, or move state off the heap.' : 'Its heap is not full: look at its log.'} Any job on it may be the cause.`,
      },
    ];
  });
