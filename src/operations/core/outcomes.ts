import type { Outcome } from '../../journal/entries';

export const SUCCEEDED: Outcome = { status: 'succeeded' };

export function failed({ message, next }: { message: string; next?: string }): Outcome {
  return { status: 'failed', message, next };
}

export function unknown(message: string, next: string): Outcome {
  return { status: 'unknown', message, next };
}

export const NEVER_ARRIVED = failed({
  message: 'The request never reached Flink, and nothing has changed.',
  next: 'Run it again.',
});
