import type { Restore } from '../flink/jars';
import type { JobName } from '../flink/jobs';
import type { RequestOf } from '../journal/entries';
import { MASK } from '../text/secret-search';
import {
  hasReference,
  type Hide,
  maskArguments,
  maskSettings,
  maskText,
  repeatsOf,
  SECRET_REFERENCE,
  secretsIn,
} from '../text/secrets';
import { hashOfScript, type Script, settingsOfScript } from './sql/script';
import { maskScript, secretsInScript } from './sql/secrets';

export interface Jar {
  kind: 'jar';
  /** Its file name, or the location of a jar that only the cluster can read. */
  name: string;
  /** Where the file was on this host, and its hash. Both may be missing for a jar picked from the cluster. */
  path?: string;
  sha256?: string;
  /** Its id on the JobManager, for a jar picked from there. */
  id?: string;
  beam?: boolean;
}

export interface PythonProgram {
  kind: 'python';
  /** A file or a module. */
  script: string;
  /** The path of a jar that it needs. */
  jar?: string;
}

/** A new session cluster is launched with no program. */
export type Program = Jar | Script | PythonProgram | { kind: 'none' };

/** How a job is started, which Flink does not keep. It holds the real values, secrets included. */
export interface Launch {
  program: Program;
  entryClass?: string;
  args: string[];
  parallelism?: number;
  configuration: Record<string, string>;
  /** Settings that were read from the job before it. `configuration` goes before them. */
  carried?: Record<string, string>;
  restore?: Restore;
  /** Set for a job that gets a cluster of its own. */
  target?: RequestOf<'deploy'>['target'];
  /** For a script: its SQL Gateway, if the user has named one. */
  gateway?: string;
  /** The id of the colleague's record that it stems from. What that asks this host to run is not trusted. */
  shared?: string;
  /** Set when it goes through bin/flink: the further options that it is given. */
  clientOptions?: string[];
  fromFile?: FromFile;
}

/** What the next `apply` needs to know of the job file that a launch came from. */
export interface FromFile {
  name: JobName;
  /** Those of the settings that the file had. */
  keys: string[];
  /** A salt and a short hash of the secrets that were written in it, which a team is not given. */
  secrets?: string;
}

export function jarOf(program: Program | undefined): Jar | undefined {
  return program?.kind === 'jar' ? program : undefined;
}

export function scriptOf(program: Program | undefined): Script | undefined {
  return program?.kind === 'sql' ? program : undefined;
}

export function nameOf(program: Program): string {
  switch (program.kind) {
    case 'jar':
    case 'sql':
      return program.name;
    case 'python':
      return program.script;
    case 'none':
      return 'a session';
  }
}

/** Tells one build from another, where that is known. */
export function buildOf(program: Program): string | undefined {
  return program.kind === 'sql' ? hashOfScript(program) : (jarOf(program)?.sha256 ?? jarOf(program)?.id);
}

/** What makes a launch this program and no other. */
export function identityOf({ program, entryClass, args }: Launch): string {
  return JSON.stringify([buildOf(program) ?? nameOf(program), entryClass, args]);
}

/** One program may be several jobs, told apart only by these. */
export function settingsOf({ configuration }: Launch): string[][] {
  return Object.entries(configuration).sort(([a], [b]) => (a < b ? -1 : 1));
}

/** The settings that it is started with. A -D wins over a script's SET. */
export function configuredBy({ program, configuration }: Launch): Record<string, string> {
  return { ...settingsOfScript(scriptOf(program)), ...configuration };
}

export const IMAGE_KEY = 'kubernetes.container.image.ref';
export const OLD_IMAGE_KEY = 'kubernetes.container.image';

function imageOf({ configuration }: Pick<Launch, 'configuration'>): string | undefined {
  return configuration[IMAGE_KEY] ?? configuration[OLD_IMAGE_KEY];
}

/** A jar in an image keeps its name from one build to the next. */
export function isSameProgram(a: Launch, b: Launch): boolean {
  return identityOf(a) === identityOf(b) && imageOf(a) === imageOf(b);
}

/** The name of a jar that only the cluster reads is a URL, which may hold a password. */
function mapProgram(program: Program, ofScript: (text: string) => string, ofUrl: (url: string) => string): Program {
  if (program.kind === 'sql') return { ...program, text: ofScript(program.text) };
  return program.kind === 'jar' ? { ...program, name: ofUrl(program.name) } : program;
}

export function masked(launch: Launch, hide?: Hide): Launch {
  return mapValues(
    maskParts(launch, hide),
    repeatsOf((each) => maskParts(launch, each), hide),
  );
}

/** Without the secrets of `other` too. */
export function maskedBeside(other: Launch, launch: Launch): Launch {
  return mapValues(
    masked(launch),
    repeatsOf((hide) => maskParts(other, hide)),
  );
}

function maskParts(launch: Launch, hide?: Hide): Launch {
  const { program, args, configuration, carried, clientOptions, gateway } = launch;
  return {
    ...launch,
    program: mapProgram(
      program,
      (text) => maskScript(text, hide),
      (name) => maskText(name, [], hide),
    ),
    gateway: gateway && maskText(gateway),
    args: maskArguments(args, hide),
    configuration: maskSettings(configuration, hide),
    carried: carried && maskSettings(carried, hide),
    clientOptions: clientOptions && maskArguments(clientOptions, hide),
  };
}

/** With each of its values changed. */
export function mapValues(launch: Launch, change: (value: string) => string): Launch {
  const { program, args, configuration, carried, clientOptions } = launch;
  const settings = (all: Record<string, string>): Record<string, string> =>
    Object.fromEntries(Object.entries(all).map(([key, value]) => [key, change(value)]));
  return {
    ...launch,
    program: mapProgram(program, change, change),
    args: args.map(change),
    configuration: settings(configuration),
    carried: carried && settings(carried),
    clientOptions: clientOptions?.map(change),
  };
}

/** The same for a launch with its secrets, and for the copy that a colleague has of it. */
export function withoutSecrets(launch: Launch): Launch {
  return masked(
    mapValues(launch, (value) => value.replace(SECRET_REFERENCE, (whole, kind) => (kind === 'ask' ? MASK : whole))),
  );
}

/** A job's global parameters are mostly its arguments. Flink hides a password among them, and not what repeats it. */
export function maskParameters(parameters: Record<string, string>, launch: Launch | undefined): Record<string, string> {
  const { args = [], configuration = {} } = launch ? withoutSecrets(launch) : {};
  const given = new Map([
    ...Object.entries(configuration),
    ...args.map((word, index): [string, string] => {
      const [, key = '', value = args[index + 1] ?? ''] = /^--?([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
      return [key, value];
    }),
  ]);
  const secrets = secretsOf(launch);
  return Object.fromEntries(
    Object.entries(parameters).map(([key, value]) => {
      const shown = given.get(key) ?? '';
      return [key, shown.includes(MASK) || hasReference(shown) ? shown : maskText(value, secrets)];
    }),
  );
}

/** The secrets that a job was launched with, which its errors may quote. */
export function secretsOf(launch: Launch | undefined): string[] {
  if (!launch) return [];
  const inScript = secretsInScript(scriptOf(launch.program)?.text ?? '');
  return [
    ...secretsIn(launch.args, { ...launch.configuration, jarUrl: jarOf(launch.program)?.name ?? '' }),
    ...inScript,
  ].sort((a, b) => b.length - a.length);
}

/** Its jar was found on a JobManager, and no copy of it is known. */
export function isOnlyUploaded({ program }: Launch): boolean {
  return program.kind === 'jar' && program.id !== undefined && program.sha256 === undefined;
}
