import type { Monitor } from '../monitor/monitor';

/** Calls back when a job turns critical. One that is critical when it is first read is no news, unless it has just changed. */
export function watchForCritical(
  monitor: Monitor,
  isOn: () => boolean,
  onCritical: (name: string, summary: string) => void,
): void {
  const openedAt = Date.now();
  let wasCritical = new Map<string, boolean>();
  monitor.store.subscribe((state, before) => {
    if (state.now === before.now) return;
    const next = new Map<string, boolean>();
    for (const row of isOn() ? monitor.rows : []) {
      if (!monitor.assessor.isObserved(row)) continue;
      const known = wasCritical.get(row.key) ?? (row.job.changedAt > openedAt ? false : undefined);
      const { health, findings } = monitor.assessor.assess(row);
      // A spell of "unknown" is neither a recovery nor a relapse.
      const critical = health === 'unknown' ? known === true : health === 'critical';
      next.set(row.key, critical);
      if (critical && known === false) onCritical(row.job.name, findings[0]?.summary ?? '');
    }
    wasCritical = next;
  });
}
