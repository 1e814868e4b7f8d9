// The ways to tell someone. Each throws a Failure that names no URL, since all of that is a secret.
import { parseAddress } from '../clusters/address';
import { basicHeader } from '../clusters/config/credentials';
import { proxyFor } from '../clusters/proxy';
import { createDispatcher } from '../flink/http/dispatcher';
import type { Environment } from '../host/directories';
import { runProgram } from '../host/programs';
import { within } from '../storage/timeout';
import { errorCode, Failure, fileProblem } from '../text/failure';
import { printable } from '../text/printable';
import type { Message } from './message';

const [WEB_PATIENCE, COMMAND_PATIENCE] = [10_000, 30_000];

/** The receiver will not take this message, however often it is sent. */
export class Unwanted extends Failure {}

/** A POST of the message, or without one a GET. */
export async function callUrl(address: string, env: Environment, message?: Message): Promise<void> {
  const url = new URL(address);
  const { login } = parseAddress(address);
  const dispatcher = await createDispatcher(undefined, proxyFor(url, env));
  const call = async (): Promise<number> => {
    const { statusCode, body } = await dispatcher.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method: message ? 'POST' : 'GET',
      headers: {
        ...(message && { 'content-type': 'application/json' }),
        ...(login !== undefined && basicHeader(login)),
      },
      body: message && JSON.stringify(message),
    });
    body.on('error', () => undefined).destroy();
    return statusCode;
  };
  const status = await within(
    WEB_PATIENCE,
    call(),
    () => new Failure(`it has not answered in ${WEB_PATIENCE / 1000} s`),
  )
    .catch((error: unknown) => {
      throw error instanceof Failure ? error : new Failure(`it cannot be reached (${errorCode(error) ?? 'no reply'})`);
    })
    .finally(() => void dispatcher.destroy().catch(() => undefined));
  if (status >= 300)
    throw new ([400, 413, 422].includes(status) ? Unwanted : Failure)(`it answers with HTTP ${status}`);
}

/** The program gets the message as JSON on its standard input, and its parts in variables. */
export async function runCommand(
  [program = '', ...args]: readonly string[],
  env: Environment,
  message: Message,
): Promise<void> {
  const { event, rule, severity, summary, cluster, job, text } = message;
  const parts = {
    EVENT: event,
    RULE: rule,
    SEVERITY: severity,
    SUMMARY: summary,
    CLUSTER: cluster,
    JOB_NAME: job?.name,
    JOB_ID: job?.id,
    TEXT: text,
  };
  const variables = Object.entries(parts).map(
    ([name, value = '']) => [`FLINKDECK_${name}`, printable(value).slice(0, 4000)] as const,
  );
  const running = runProgram(program, args, {
    env: { ...env, ...Object.fromEntries(variables) },
    input: `${JSON.stringify(message)}\n`,
    timeout: COMMAND_PATIENCE,
    killSignal: 'SIGKILL',
  }).catch((error: unknown) => {
    throw new Failure(`${program} cannot be run: ${fileProblem(error)}`);
  });
  const { status } = await within(
    COMMAND_PATIENCE,
    running,
    () => new Failure(`it has not ended in ${COMMAND_PATIENCE / 1000} s`),
  );
  if (status !== 0) throw new Failure(`it has ended with status ${String(status)}`);
}
