// The messages that one receiver has yet to take, in their order.
import { setTimeout as sleep } from 'node:timers/promises';
import { asFailure } from '../text/failure';
import type { Message } from './message';
import { Unwanted } from './receivers';

const MOST_WAITING = 1000;
const [FIRST_PAUSE, LONGEST_PAUSE] = [1000, 60_000];
const TRIES_OF_UNWANTED = 5;

export interface OutboxEvents {
  /** `waiting` has changed. */
  onChange(): void;
  onNote(text: string): void;
}

export class Outbox {
  /** Since when nothing has got through. */
  failingSince?: number;
  private isSending = false;

  constructor(
    readonly name: string,
    private readonly send: (message: Message) => Promise<void>,
    readonly waiting: Message[],
    private readonly events: OutboxEvents,
  ) {}

  add(message: Message): void {
    // The first may be on its way.
    if (this.waiting.push(message) > MOST_WAITING) this.waiting.splice(1, 1);
  }

  /** It never fails, and goes on until none is left. */
  async drain(): Promise<void> {
    if (this.isSending) return;
    this.isSending = true;
    const { name, waiting, events } = this;
    for (let tries = 1; waiting[0]; tries++) {
      const failure = await this.send(waiting[0]).then(() => undefined, asFailure);
      const isGivenUp = failure instanceof Unwanted && tries >= TRIES_OF_UNWANTED;
      if (isGivenUp) events.onNote(`A message is given up, since the ${name} does not take it: ${failure.message}.`);
      else if (failure && this.failingSince === undefined)
        events.onNote(`The ${name} fails, and is tried again: ${failure.message}.`);
      else if (!failure && this.failingSince !== undefined) events.onNote(`The ${name} works again.`);
      this.failingSince = failure && (this.failingSince ?? Date.now());
      if (failure && !isGivenUp) await sleep(Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** (tries - 1)));
      else {
        waiting.shift();
        events.onChange();
        tries = 0;
      }
    }
    this.isSending = false;
  }
}
