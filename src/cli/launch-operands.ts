import { withClientSettings } from '../launch/client-settings';
import { launchOptions, remoteJar, unusedProperties } from '../launch/flags';
import type { Jar, Launch } from '../launch/launch';
import { yarnSettings } from '../launch/yarn-flags';
import { Failure } from '../text/failure';
import type { Arguments } from '../text/flags';
import type { Invocation } from './invocation';

export async function jarAt(path: string): Promise<Jar> {
  const { inspectJar } = await import('../launch/local-jar');
  return remoteJar(path) ?? (await inspectJar(path)).jar;
}

export async function launchFrom(invocation: Invocation, args: Arguments, jarIndex = 0): Promise<Launch> {
  const options = launchOptions(args, { ...invocation.properties, ...yarnSettings(args) });
  const given = args.value('jar') ?? args.operands[jarIndex];
  const script = args.value('python') ?? args.value('pyModule');
  if (script !== undefined) return { ...options, program: { kind: 'python', script, jar: given } };
  if (given === undefined)
    throw new Failure('Java program should be specified a JAR file.', 'Give the jar after the options.');
  return { ...options, program: await jarAt(given) };
}

export function warnOfUnusedProperties({ output, properties }: Invocation): void {
  const keys = unusedProperties(properties);
  if (keys.length > 0) output.note(`Warning: -D${keys.join(', -D')}: not used, since only bin/flink reads that.`);
}

/** The launch with the job settings of the client's configuration. It says which those are. */
export async function withSettingsOfClient(invocation: Invocation, given: Launch, byClient = false): Promise<Launch> {
  const { launch, sent, warnings } = await withClientSettings(
    given,
    await invocation.cluster(),
    invocation.env,
    byClient,
  );
  invocation.output.note(sent, ...warnings.map((warning) => `Warning: ${warning}`));
  return launch;
}
