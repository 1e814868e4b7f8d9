// The commands of the user's configuration. The selection reaches them in variables, and never in their words.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Config } from '../../clusters/config/config';
import type { Environment } from '../../host/directories';
import { readOnlyReason } from '../../operations/core';
import { printable } from '../../text/printable';
import type { CommandContext, ConsoleCommand } from '../console-app';
import { PlanDialog } from '../dialogs/plan-dialog';
import { buildKeymap, type Keymap } from './keymap';
import { COMMANDS } from './table';

type Settings = Config['commands'][string];

function variablesOf({ app, cluster, jobs: [row] = [], snapshots: [snapshot] = [] }: CommandContext): Environment {
  const variables = {
    JOB_NAME: row?.job.name,
    JOB_ID: row?.job.id,
    JOB_STATE: row?.job.state,
    JOB_URL: row && app.webAddressOf(row),
    CLUSTER: cluster?.name,
    CLUSTER_URL: cluster?.webUrl ?? cluster?.url,
    SNAPSHOT: snapshot?.path,
  };
  return Object.fromEntries(
    Object.entries(variables).map(([name, value]) => [`FLINKDECK_${name}`, value && printable(value)]),
  );
}

/** Says why it has failed. */
async function runProgramOf(
  { run: [file = '', ...args], wait = true }: Settings,
  context: CommandContext,
): Promise<string | undefined> {
  const { terminal, runner } = context.app.parts;
  const env = { ...runner.workspace.env, ...variablesOf(context) };
  const run = async (): Promise<string | undefined> => {
    const [status, signal] = (await once(spawn(file, args, { env, stdio: 'inherit' }), 'exit')) as [
      number | null,
      string | null,
    ];
    return status === 0 ? undefined : `It ended with ${signal ?? `status ${status ?? ''}`}.`;
  };
  return terminal
    .lend(run, (problem) => wait || problem !== undefined)
    .catch(
      (error: unknown) =>
        `${file} cannot be started: ${(error as NodeJS.ErrnoException).code ?? String(error)}. Check "run" in the configuration.`,
    );
}

function commandFor(name: string, settings: Settings): ConsoleCommand {
  const { changes, label = name, run: words } = settings;
  return {
    group: 'Yours',
    keys: [],
    label,
    unavailable({ cluster, jobs = [], snapshots = [] }) {
      if (jobs.length > 1 || snapshots.length > 1) return 'Several rows are marked.';
      return !changes ? undefined : cluster ? readOnlyReason(cluster) : 'No cluster is selected.';
    },
    run(context) {
      const { app, cluster, jobs: [row] = [] } = context;
      const run = (): Promise<string | undefined> => runProgramOf(settings, context);
      if (changes && cluster)
        app.open('dialog', <PlanDialog intents={[{ action: 'command', cluster, name, words, on: row?.job, run }]} />);
      else
        void run().then(
          (problem) => problem && app.notify({ tone: 'critical', message: `Command ${name} failed: ${problem}` }),
        );
    },
  };
}

/** The console's commands and the user's own, with the user's keys. */
export function keymapFor({ keys, commands, mistake }: Config): Keymap<ConsoleCommand> {
  const own = Object.entries(commands);
  const [taken] = own.filter(([name]) => name in COMMANDS);
  if (taken) throw mistake(['commands', taken[0]], "is the name of one of the console's commands. Choose another");
  return buildKeymap(
    { ...COMMANDS, ...Object.fromEntries(own.map(([name, settings]) => [name, commandFor(name, settings)])) },
    {
      keys: { ...Object.fromEntries(own.map(([name, { key = [] }]) => [name, key])), ...keys },
      mistake: (path, problem) =>
        mistake(Object.hasOwn(keys, String(path[1])) ? path : ['commands', path[1], 'key'], problem),
    },
  );
}
