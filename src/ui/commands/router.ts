import type { Key } from '../terminal/keyboard';
import type { TerminalControls } from '../terminal/terminal';
import { fitsWindow, type Notice, type UiStore } from '../ui-state';
import type { CommandInfo, CommandOf, Subject } from './command';
import type { CommandId } from './command-id';
import type { Keymap } from './keymap';

/** The handler is told which of its command's keys was pressed. */
export type Handlers = Partial<Record<CommandId, (keyIndex: number) => void>>;

export interface Binding {
  /** For text entry, which comes before any command. Returns whether it took the key. */
  onKey?: (key: Key) => boolean;
  commands?: Handlers;
  subject?: Subject;
  /** Asked after the layer's other bindings: a page's Esc closes it only if nothing in it wants that key. */
  fallback?: boolean;
  /** Asked before them. */
  first?: boolean;
}

/** A command as things stand: what it would do, or why it cannot. */
export interface Offer {
  id: CommandId;
  command: CommandInfo;
  unavailable?: string;
  run?: (keyIndex: number) => void;
  /** The view handles it, which goes before the table's own handler of the same key. */
  local: boolean;
}

const turnOf = ({ first, fallback }: Binding): number => (first ? -1 : fallback ? 1 : 0);

/** What the router needs of the console. */
interface Routed<App> {
  parts: { ui: UiStore; keymap: Keymap<CommandOf<App>>; terminal: TerminalControls; quit: () => void };
  notify(notice: Notice): void;
}

/** Hands each key to the top layer alone. */
export class KeyRouter<App extends Routed<App>> {
  private readonly bindings = new Set<{ layer: number; current: () => Binding }>();

  constructor(private readonly app: App) {}

  bind(layer: number, binding: { current: Binding }): () => void {
    const entry = { layer, current: () => binding.current };
    this.bindings.add(entry);
    return () => this.bindings.delete(entry);
  }

  /** Every command, or those of one key, with its target frozen as it is now. */
  offers(key?: string): Offer[] {
    const { app } = this;
    const bindings = this.topBindings();
    const context = bindings.reduce<Subject & { app: App }>((merged, { subject }) => ({ ...subject, ...merged }), {
      app,
    });
    const modal = app.parts.ui.getState().layers.at(-1)?.kind === 'dialog';
    const wanted = [...app.parts.keymap].filter(([, { keys }]) => key === undefined || keys.includes(key));
    return wanted.map(([id, command]) => {
      const handler = bindings.map(({ commands }) => commands?.[id]).find(Boolean);
      if (handler || modal || !command.run) return { id, command, run: handler, local: true };
      return {
        id,
        command,
        unavailable: command.unavailable?.(context),
        run: () => command.run?.(context),
        local: false,
      };
    });
  }

  dispatch(key: Key): void {
    const { app } = this;
    if (key.name === 'ctrl+c') return app.parts.quit();
    if (key.name === 'ctrl+z') return app.parts.terminal.suspend();
    // A dialog that cannot be seen must not be answered.
    if (!fitsWindow(app.parts.ui.getState().size)) return key.name === 'q' ? app.parts.quit() : undefined;
    if (this.topBindings().some(({ onKey }) => onKey?.(key))) return;
    const offers = this.offers(key.name).filter(({ run }) => run);
    const offer = offers.find(({ local }) => local) ?? offers[0];
    if (offer) this.take(offer, offer.command.keys.indexOf(key.name));
  }

  take({ command, unavailable, run }: Offer, keyIndex = 0): void {
    if (unavailable) this.app.notify({ tone: 'warning', message: `${command.label}: unavailable. ${unavailable}` });
    else run?.(keyIndex);
  }

  private topBindings(): Binding[] {
    const top = this.app.parts.ui.getState().layers.at(-1)?.id ?? 0;
    return [...this.bindings]
      .filter(({ layer }) => layer === top)
      .map(({ current }) => current())
      .sort((a, b) => turnOf(a) - turnOf(b));
  }
}
