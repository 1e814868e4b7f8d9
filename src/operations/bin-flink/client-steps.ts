// The steps of any verb that runs one of Flink's own scripts.
import { adviceFor, deepestCause } from '../../flink/causes';
import { isAlive } from '../../host/processes';
import type { Outcome } from '../../journal/entries';
import { Failure } from '../../text/failure';
import type { Run } from '../core/execution';
import { failed } from '../core/handler';
import { clientEnvironment, type Stream, Transcript } from './client';

/** The real command line, which holds secrets and so is not part of the request. */
export interface ClientCall {
  args: string[];
  /** For `-sae`: a hang-up interrupts it, and the client does not stay behind to submit more. */
  endsWithUs?: boolean;
  onOutput?: (text: string, stream: Stream) => void;
}

export interface ClientResult extends Record<Stream, string> {
  /** Undefined when another process started it. */
  status?: number | null;
}

const exits = new WeakMap<Run, Promise<number | null>>();

export function startClient(run: Run, program: string): Promise<void> {
  const { env, places } = run.workshop;
  if (!run.call) throw new Failure('There is no command for bin/flink.');
  run.note({ sentAt: Date.now() });
  const { client, exit } = new Transcript(places.state, run.id).start(
    program,
    run.call.args,
    clientEnvironment(env, run.origin),
  );
  exits.set(run, exit);
  if (run.call.endsWithUs) process.once('exit', () => isAlive(client) && process.kill(client.pid, 'SIGTERM'));
  run.note({ client });
  return Promise.resolve();
}

/** `onRead` gets the output so far, before the user sees it. */
export async function awaitClient(run: Run, onRead?: (stdout: string, stderr: string) => void): Promise<ClientResult> {
  const transcript = new Transcript(run.workshop.places.state, run.id);
  const output = { stdout: '', stderr: '' };
  run.report('bin/flink is running');
  await run.until(() => {
    const ended = !run.facts.client || !isAlive(run.facts.client);
    for (const stream of ['stdout', 'stderr'] as const) {
      const all = transcript.read(stream);
      // Whole lines only, so that a secret is never cut in two before it is masked.
      const text = ended ? all : all.slice(0, all.lastIndexOf('\n') + 1);
      const fresh = text.slice(output[stream].length);
      output[stream] = text;
      onRead?.(output.stdout, output.stderr);
      if (fresh) run.call?.onOutput?.(fresh, stream);
    }
    return Promise.resolve(ended || undefined);
  }, 100);
  run.afterwards = () => transcript.remove();
  return { ...output, status: await exits.get(run) };
}

export function submittedJobIn(stdout: string): string | undefined {
  return /Job has been submitted with JobID (\w{32})/.exec(stdout)?.[1];
}

/** An exception goes to standard error, and a mistake in the command line to standard output. */
export function clientFailure(run: Run, { stdout, stderr }: ClientResult): Outcome {
  const trace = stderr.includes('Exception') ? stderr : stdout.trim() || stderr.trim();
  run.trace = trace;
  const advice = adviceFor(trace);
  return failed({ message: advice?.cause ?? deepestCause(trace), next: advice?.next });
}
