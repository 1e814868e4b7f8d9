// The one place that handles the signals which end a process.
import { constants } from 'node:os';

export type EndSignal = 'SIGINT' | 'SIGTERM' | 'SIGHUP' | 'SIGQUIT';

export const INTERRUPTIONS: readonly EndSignal[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];

const handlers = new Map<EndSignal, Set<() => void>>();

function handlersOf(signal: EndSignal): Set<() => void> {
  const known = handlers.get(signal);
  if (known) return known;
  const created = new Set<() => void>();
  handlers.set(signal, created);
  process.on(signal, () => {
    if (created.size === 0) process.exit(128 + constants.signals[signal]);
    for (const handler of [...created]) handler();
  });
  return created;
}

/** Calls the handler instead of ending the process. Returns the function that takes it off again. */
export function onSignals(signals: readonly EndSignal[], handler: () => void): () => void {
  for (const signal of signals) handlersOf(signal).add(handler);
  return () => {
    for (const signal of signals) handlersOf(signal).delete(handler);
  };
}

const ignore = (): void => undefined;

/** From now on, a lost terminal does not end the process. */
export function surviveHangUp(): void {
  onSignals(['SIGHUP'], ignore);
}

/** Node skips its exit handlers when a signal ends it, so a signal that has no handler is made an exit. */
export function onAnyExit(cleanUp: () => void): void {
  process.on('exit', cleanUp);
  INTERRUPTIONS.forEach(handlersOf);
}

/** Runs `work` with a signal that is aborted by Ctrl-C, a hang-up or SIGTERM. */
export async function untilInterrupted<T>(work: (interruption: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const release = onSignals(INTERRUPTIONS, () => controller.abort());
  try {
    return await work(controller.signal);
  } finally {
    release();
  }
}
