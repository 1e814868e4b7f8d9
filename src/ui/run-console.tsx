import { render } from 'ink';
import type { ClusterJob } from '../clusters/cluster-job';
import type { Config } from '../clusters/config/config';
import type { Environment } from '../host/directories';
import { onSignals } from '../host/signals';
import { turns } from '../host/turns';
import type { Runner } from '../operations/core';
import type { Monitor } from '../monitor/monitor';
import { rowOf } from '../store/queries';
import { App } from './app';
import { keymapFor } from './commands/own-commands';
import { ConsoleApp } from './console-app';
import { questionsIn } from './dialogs/question-dialog';
import { openJob } from './job/job-page';
import { Keyboard } from './terminal/keyboard';
import { MenuInput } from './terminal/menu-input';
import { Terminal } from './terminal/terminal';
import { painterFor } from './theme';
import { loadTheme } from './theme-file';
import { createUiState } from './ui-state';

export interface ConsoleOptions {
  runner: Runner;
  monitor: Monitor;
  config: Config;
  env: Environment;
  /** It opens at this job's page. */
  job?: ClusterJob;
}

export interface ConsoleEnd {
  /** The ids of the operations that it drove. */
  driven: ReadonlySet<string>;
  crash?: Error;
}

/** Shows the console until it is quit, hung up on, or crashes. The terminal is given back in every case. */
export async function runConsole({ runner, monitor, config, env, job }: ConsoleOptions): Promise<ConsoleEnd> {
  const theme = loadTheme(config, config.theme ?? 'dark');
  const keymap = keymapFor(config);
  const keyboard = new Keyboard();
  const terminal = new Terminal(process.stdin, process.stdout, keyboard, env);
  const measure = () => ({ columns: terminal.columns, rows: terminal.rows });
  const ui = createUiState(painterFor(theme, env), measure());

  let end: (crash?: Error) => void = () => undefined;
  const ended = new Promise<Error | undefined>((resolve) => (end = resolve));
  const quit = (): void => end();
  const app = new ConsoleApp({ runner, monitor, ui, config, keymap, keyboard, terminal, quit });
  runner.workspace.secrets.questions = questionsIn(app);
  runner.workspace.clusters.platforms.onLoginPrompt = (line) =>
    app.notify({ tone: 'warning', message: `kubectl says: ${line}` });
  if (job) openJob(app, rowOf(job));
  // These stay on afterwards: operations under way are still finished, without the screen.
  onSignals(['SIGTERM', 'SIGHUP'], quit);
  // While another program has the terminal, its keys are meant for that one.
  onSignals(['SIGINT', 'SIGQUIT'], () => terminal.isLent || quit());
  process.on('uncaughtException', end);

  terminal.on('resize', () => ui.setState({ size: measure() }));
  terminal.open(quit);
  try {
    // The build loads a module at its first use, so this loads Ink and React. Replies that come meanwhile spare a frame without data.
    const [draw, screen] = [render, <App app={app} />];
    await turns(3);
    // With `debug`, Ink writes each frame whole and does nothing else to the terminal.
    const ink = draw(screen, {
      stdout: terminal as unknown as NodeJS.WriteStream,
      stdin: new MenuInput() as unknown as NodeJS.ReadStream,
      debug: true,
      interactive: true,
      patchConsole: false,
      exitOnCtrlC: false,
      isScreenReaderEnabled: false,
    });
    ink.waitUntilExit().then(quit, end);
    const crash = await ended;
    await terminal.close();
    ink.unmount();
    return { driven: app.driven, crash };
  } finally {
    await terminal.close();
    monitor.stop();
    await Promise.race([monitor.past.flush(), new Promise((resolve) => setTimeout(resolve, 1000))]);
  }
}
