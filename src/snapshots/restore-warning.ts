import { Ledger } from '../journal/ledger';

/** What the user should know of a snapshot before restoring from it. */
export function restoreWarning(path: string, ledger: Ledger): string | undefined {
  const snapshot = ledger.catalogue.find(path);
  if (snapshot?.status === 'disposed') return 'This snapshot has been disposed of.';
  if (snapshot?.status === 'claimed') return 'Another job has claimed this snapshot, and may have deleted it.';
  return snapshot?.drained
    ? 'This savepoint was drained: its event-time timers have fired, so results may be wrong.'
    : undefined;
}
