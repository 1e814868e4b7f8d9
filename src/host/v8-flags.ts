// V8 takes compiled code, Node's own too, only under the flags that it was made with. So each is set as late as it can be.
import { setFlagsFromString } from 'node:v8';

/** By then a command has loaded what it needs. */
const STARTED_AFTER = 500;

/** Each flag that is set, with the one that takes it back. */
const changed = new Map<string, string>();

function change(flag: string, back: string): void {
  changed.set(flag, back);
  setFlagsFromString(flag);
}

/** By default V8 lets garbage grow to three times what is live, and polling large lists makes a lot of it. */
export function keepHeapSmall(): void {
  setTimeout(change, STARTED_AFTER, '--heap-growing-percent=40', '--heap-growing-percent=0').unref();
}

/** Node 20 would hold up every exit for 200 ms while V8 optimises undici's parser. */
export function leaveWasmUnoptimised(): void {
  if (process.versions.node.startsWith('20.'))
    for (const flag of ['wasm-dynamic-tiering', 'wasm-tier-up']) change(`--no-${flag}`, `--${flag}`);
}

export function withDefaultFlags<T>(work: () => T): T {
  for (const back of changed.values()) setFlagsFromString(back);
  try {
    return work();
  } finally {
    for (const flag of changed.keys()) setFlagsFromString(flag);
  }
}
