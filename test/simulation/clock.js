import { setImmediate as nextTurn } from 'node:timers/promises';

/** Before any real file's time, so that a real one is never taken for a simulated one. */
export const START = Date.UTC(2020, 0, 1);

/** Time that jumps from one event to the next. One event runs at a time, with all the promises that it settles. */
export class Clock {
  now = START;
  #events = [];

  /** Returns the way to call it off. */
  after(delay, act) {
    const event = { at: this.now + Math.max(0, delay), act };
    this.#events.splice(this.#events.findLastIndex(({ at }) => at <= event.at) + 1, 0, event);
    return () => (event.act = undefined);
  }

  /** Says whether the condition came to hold within the limit. */
  async runUntil(condition, limit) {
    const end = this.now + limit;
    await nextTurn();
    while (!condition()) {
      if (!(this.#events[0]?.at <= end)) {
        this.now = end;
        return false;
      }
      const { at, act } = this.#events.shift();
      this.now = at;
      if (!act) continue;
      act();
      await nextTurn();
    }
    return true;
  }

  pass(time) {
    return this.runUntil(() => false, time);
  }
}
