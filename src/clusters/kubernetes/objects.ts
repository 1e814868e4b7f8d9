// What all objects of the Kubernetes API have in common.
import * as v from 'valibot';

export const text = v.pipe(
  v.nullish(v.string()),
  v.transform((value) => value || undefined),
);

export const time = v.pipe(
  text,
  v.transform((value) => Date.parse(value ?? '') || undefined),
);

const marks = v.nullish(v.record(v.string(), v.string()), {});

export const metadata = v.object({
  name: v.string(),
  uid: v.optional(v.string(), ''),
  creationTimestamp: time,
  deletionTimestamp: time,
  labels: marks,
  annotations: marks,
  ownerReferences: v.nullish(v.array(v.object({ kind: v.string(), name: text })), []),
});

export interface Page<T> {
  items: T[];
  /** The token for the next one. */
  next?: string;
}

export function pageOf<T>(item: v.GenericSchema<unknown, T>): v.GenericSchema<unknown, Page<T>> {
  return v.pipe(
    v.object({ items: v.nullish(v.array(item), []), metadata: v.nullish(v.object({ continue: text }), {}) }),
    v.transform(({ items, metadata: own }) => ({ items, next: own.continue })),
  );
}
