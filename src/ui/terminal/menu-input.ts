import { EventEmitter } from 'node:events';

/**
 * Ink's standard input. The real one goes to `Keyboard`; this one gets only the keys that a menu has been handed by
 * the router. It delivers them at once, so that they stay in order with all other keys.
 */
export class MenuInput extends EventEmitter {
  readonly isTTY = true;
  private pending: string | null = null;

  write(data: string): void {
    this.pending = data;
    this.emit('readable');
  }

  read(): string | null {
    const { pending } = this;
    this.pending = null;
    return pending;
  }

  // Ink calls these on a terminal.
  setEncoding = (): void => undefined;
  setRawMode = (): void => undefined;
  ref = (): void => undefined;
  unref = (): void => undefined;
}
