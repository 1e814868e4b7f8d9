import { randomBytes } from 'node:crypto';

/** A job id or a trigger id, as Flink wants them. */
export function newId(): string {
  return randomBytes(16).toString('hex');
}
