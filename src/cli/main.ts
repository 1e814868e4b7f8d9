import { keepHeapSmall } from '../host/v8-flags';
import { asFailure, Failure } from '../text/failure';
import { EXIT, Interruption } from './command';
import { dispatch } from './dispatch';
import { Output } from './output';

// For the cache of compiled code, which loads this.
export { withDefaultFlags } from '../host/v8-flags';

const output = new Output(process.stdout, process.stderr, () => process.stdin);

function report(error: unknown): number {
  if (!(error instanceof Failure)) {
    output.verbose = true;
    output.note('flinkdeck has hit a bug. The journal is safe; "flinkdeck wait" follows up what was under way.');
  }
  output.failure(asFailure(error));
  return error instanceof Interruption ? error.status : EXIT.failed;
}

async function main(): Promise<void> {
  const status = await dispatch(process.argv.slice(2), process.env, output).catch(report);
  await output.flush();
  // Open connections and follow-ups of other processes' operations are not waited for.
  process.exit(status);
}

keepHeapSmall();
void main();
