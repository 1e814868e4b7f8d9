import { render } from 'ink-testing-library';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import { expect } from 'vitest';
import { selectCluster } from '../../src/clusters/selection';
import { createRunner } from '../../src/operations/handlers';
import { Monitor } from '../../src/monitor/monitor';
import { App } from '../../src/ui/app';
import { buildKeymap } from '../../src/ui/commands/keymap';
import { COMMANDS } from '../../src/ui/commands/table';
import { ConsoleApp } from '../../src/ui/console-app';
import { Keyboard } from '../../src/ui/terminal/keyboard';
import type { TerminalControls } from '../../src/ui/terminal/terminal';
import { painterFor, THEMES } from '../../src/ui/theme';
import { createUiState, type Notice, type UiState } from '../../src/ui/ui-state';
import { KEYS, type Wanted } from './deck';
import type { User } from './user';
import { workspaceOf } from './workspace';

/** The whole console in ink-testing-library, on the user's current context. */
export async function mount(user: User, size: UiState['size'] = { columns: 100, rows: 30 }) {
  const workspace = await workspaceOf(user);
  const { config } = workspace.clusters;
  const runner = createRunner(workspace);
  const monitor = new Monitor(runner, [await selectCluster(workspace.clusters, {})]);
  const keyboard = new Keyboard();
  const copied: string[] = [];
  const terminal: TerminalControls = {
    copy: (text) => copied.push(text),
    bell: () => copied.push('bell'),
    suspend() {},
    redraw() {},
    lend: <T,>(work: () => Promise<T>) => work(),
  };
  const ui = createUiState(painterFor(THEMES.dark, {}), size);
  const deck = new ConsoleApp({
    runner,
    monitor,
    ui,
    config,
    keymap: buildKeymap(COMMANDS, config),
    keyboard,
    terminal,
    quit() {},
  });
  monitor.start();
  const { lastFrame, unmount } = render(<App app={deck} />);
  const screen = () => stripVTControlCharacters(lastFrame()!);
  const see = (wanted: Wanted) => expect.poll(screen).toMatch(wanted);
  await see(/1 Jobs/);
  return {
    screen,
    see,
    copied,
    journal: workspace.journal,
    runner,
    notify: (notice: Notice) => deck.notify(notice),
    async press(key: string, then?: Wanted) {
      keyboard.feed(KEYS[key] ?? key);
      if (then) await see(then);
    },
    /** After the time it takes to read a dialog. */
    async pressDeliberately(key: string, then?: Wanted) {
      await sleep(200);
      await this.press(key, then);
    },
    stop() {
      unmount();
      monitor.stop();
      workspace.clusters.close();
    },
  };
}
