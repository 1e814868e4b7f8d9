import type { Application } from '../../clusters/application';
import { launchOptions } from '../../launch/flags';
import { YARN_SESSION_FLAGS, yarnSettings } from '../../launch/yarn-flags';
import { Failure } from '../../text/failure';
import { suggest } from '../../text/nearest';
import { printableLines } from '../../text/printable';
import { DASH, timestamp } from '../../text/quantities';
import { announce, conclude, withProgress } from '../act';
import { defineCommand, EXIT } from '../command';
import type { Invocation } from '../invocation';
import { reportTrouble } from '../operation-report';

function show({ output }: Invocation, applications: Application[]): void {
  output.result(
    applications.map(({ id, name, user, queueOrNamespace: queue, status, diagnostics }) => ({
      id,
      name,
      user,
      queue,
      status,
      diagnostics: diagnostics ?? null,
    })),
  );
  const rows = applications.map(({ id, status, queueOrNamespace: queue, user, startedAt, name }) => [
    id,
    status,
    queue,
    user ?? DASH,
    startedAt ? timestamp(startedAt) : DASH,
    name,
  ]);
  if (rows.length > 0) output.table(['APPLICATION', 'STATUS', 'QUEUE', 'USER', 'STARTED', 'NAME'], rows);
  else output.note('YARN has no such Flink application.');
}

export const yarn = defineCommand<string>({
  name: 'yarn',
  usage: 'list | status ID | kill ID | session',
  summary: "YARN's Flink applications; session starts a session cluster",
  takesSettings: true,
  operands: 2,
  flags: {
    all: { names: ['-a', '--all'], help: 'list: ended ones too' },
    user: { names: ['--user'], value: 'USER', help: "list: only this user's" },
    type: { names: ['--type'], value: 'TYPE', help: 'list: the application type; Apache Flink by default' },
    ...YARN_SESSION_FLAGS,
    detached: { names: ['-d', '--detached'], help: 'accepted and unused: a session is always detached' },
  },

  async run(invocation, args) {
    const { output } = invocation;
    const [action = 'list', id = args.value('application')] = args.operands;
    if (action === 'session') {
      if (args.has('yarnContainers'))
        output.note('Warning: -n is ignored: Flink starts TaskManagers as it needs them.');
      const { configuration } = launchOptions(args, { ...invocation.properties, ...yarnSettings(args) });
      return (await import('../deploy')).deployLaunch(invocation, {
        program: { kind: 'none' },
        args: [],
        configuration,
      });
    }
    if (!['list', 'status', 'kill'].includes(action))
      throw new Failure(`"yarn ${action}" is not a command.`, suggest(action, ['list', 'status', 'kill', 'session']));
    const platform = await invocation.platform('yarn');
    if (action === 'list') {
      const [user, queue, name, type] = ['user', 'yarnQueue', 'yarnName', 'type'].map((flag) => args.value(flag));
      show(invocation, await platform.list({ ended: args.has('all'), user, queue, name, type }));
      return EXIT.done;
    }

    if (id === undefined)
      throw new Failure(`yarn ${action} needs the id of an application.`, '"flinkdeck yarn list" shows them.');
    const cluster = platform.clusterOf(id);
    const application = await platform.byId(id);
    if (!application)
      throw new Failure(`YARN does not know ${id}.`, '"flinkdeck yarn list -a" shows its applications.');
    if (action === 'status') {
      show(invocation, [application]);
      if (application.diagnostics) output.lines(['', ...printableLines(application.diagnostics)]);
      return EXIT.done;
    }

    const { KILL_EFFECT } = await import('../../operations/actions');
    const runner = await announce(invocation, cluster);
    const overrides = await invocation.confirm(
      cluster,
      [`Plan: kill ${id} ("${application.name}", of ${application.user ?? DASH}).`, KILL_EFFECT],
      id,
    );
    const operation = await withProgress(invocation, runner, () =>
      runner.perform({ cluster, request: { kind: 'kill', application: id }, ...overrides }),
    );
    if (operation.outcome?.status === 'succeeded') output.line(`Killed application ${id}.`);
    reportTrouble(output, operation, runner);
    return conclude(invocation, [operation]);
  },
});
