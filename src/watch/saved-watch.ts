// What `watch` has told and has yet to send, so that a restart repeats nothing and loses nothing.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { incidentSchema } from '../monitor/incidents';
import { messageSchema } from './message';

const savedSchema = v.object({
  owner: v.optional(v.object({ host: v.string(), pid: v.number(), started: v.optional(v.string()) })),
  since: v.number(),
  operations: v.array(v.string()),
  incidents: v.array(incidentSchema),
  /** By the name of each receiver. */
  waiting: v.record(v.string(), v.array(messageSchema)),
});

export type SavedWatch = v.InferOutput<typeof savedSchema>;

export function fileOfWatch(stateDirectory: string, urls: readonly string[]): string {
  const hash = createHash('sha256').update(urls.toSorted().join(' ')).digest('hex').slice(0, 16);
  return join(stateDirectory, 'watch', `${hash}.json`);
}

/** Undefined for one that is missing or damaged. */
export function readSavedWatch(file: string): SavedWatch | undefined {
  try {
    return v.parse(savedSchema, JSON.parse(readFileSync(file, 'utf8')));
  } catch {
    return undefined;
  }
}
