export type Clock = () => number;

/** Tells whether a condition has held, without a break, for some time. */
export function steadyFor(ms: number, now: Clock = Date.now): (holds: boolean) => boolean {
  let since: number | undefined;
  return (holds) => {
    since = holds ? (since ?? now()) : undefined;
    return since !== undefined && now() - since >= ms;
  };
}
