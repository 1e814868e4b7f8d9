import { INTERRUPTIONS, onSignals } from '../../host/signals';
import { Failure } from '../../text/failure';
import { suggest } from '../../text/nearest';
import { defineCommand, EXIT } from '../command';
import type { Invocation } from '../invocation';
import type { OpenSandbox } from '../sandbox-cluster';
import { openConsole, requireTerminal } from './console';

function describe({ output }: Invocation, record: OpenSandbox['record'] | undefined): void {
  output.result([
    {
      running: record !== undefined,
      url: record?.url ?? null,
      version: record?.version ?? null,
      jar: record?.jar ?? null,
    },
  ]);
  if (record) output.note(`The sandbox runs Flink ${record.version}. Its demo jar is ${record.jar}`);
  if (record)
    output.note(
      `It lets in only you. For a browser or curl, use https and key.p12 beside that jar; its password is "flinkdeck".`,
    );
  output.line(record?.url ?? 'The sandbox is not running.');
}

async function start(invocation: Invocation, version: string | undefined, withConsole: boolean): Promise<number> {
  const { ensureSandbox, runningSandbox } = await import('../sandbox-cluster');
  const open = await ensureSandbox(invocation, version);
  let keep = !open.started;
  // Until the console has the terminal, a signal only means: do not go on, and clean up.
  const interruption = new AbortController();
  onSignals(INTERRUPTIONS, () => interruption.abort());
  try {
    if (open.started) await (await import('../demo-jobs')).startDemoJobs(invocation, open.record);
    if (interruption.signal.aborted) return EXIT.failed;
    if (withConsole) return await openConsole(invocation, [await runningSandbox(invocation)]);
    keep = true;
    describe(invocation, open.record);
    return EXIT.done;
  } finally {
    if (!keep) {
      invocation.output.note('Stopping the sandbox...');
      await open.sandbox.stop();
    }
  }
}

export const sandbox = defineCommand({
  name: 'sandbox',
  usage: '[start | stop | status | crash]',
  summary: 'run a real local Flink with demo jobs; alone, it also opens the console',
  example: 'sandbox start',
  operands: 1,
  flags: { flink: { names: ['--flink'], value: 'VERSION', help: '1.13 to 2.3; by default $FLINK_HOME, or else 1.20' } },

  async run(invocation, args) {
    const [action] = args.operands;
    if (action === undefined) requireTerminal('Or run "flinkdeck sandbox start", which needs none.');
    if (action === undefined || action === 'start') return start(invocation, args.value('flink'), action === undefined);
    const { Sandbox } = await import('../../sandbox/sandbox');
    const local = new Sandbox(invocation.directories, invocation.env);
    if (action === 'stop') {
      invocation.output.line((await local.stop()) ? 'The sandbox has stopped.' : 'The sandbox is not running.');
      invocation.output.result([{ running: false }]);
      return EXIT.done;
    }
    if (action === 'crash') {
      const { hasSlots } = await import('../sandbox-cluster');
      invocation.output.note("Killing the sandbox's Flink, and starting a new one...");
      await local.crash((url) => hasSlots(invocation, url));
      invocation.output.line('The new JobManager answers. It has no jobs.');
      return EXIT.done;
    }
    if (action !== 'status')
      throw new Failure(`"sandbox ${action}" is not a command.`, suggest(action, ['start', 'stop', 'status', 'crash']));
    const record = local.running();
    describe(invocation, record);
    return record ? EXIT.done : EXIT.failed;
  },
});
