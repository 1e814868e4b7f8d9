// A SQL script as a job's program.
import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { expandPath } from '../../host/directories';
import { readTextFile } from '../../host/text-file';
import { Failure } from '../../text/failure';
import { SECRET_REFERENCE } from '../../text/secrets';
import { filesIn, joinFiles, type SqlFile } from './files';
import { maskScript } from './secrets';
import { initText, parseScript, settingIn, type Statement } from './statements';
import { requireReadableText } from './text-checks';

export interface Script {
  kind: 'sql';
  /** Its file name, and where the file was on this host. */
  name: string;
  path?: string;
  /** Kept whole in the launch record, so that the file may change or go. */
  text: string;
  /** Where its init files were. It is not stored, since `text` has them. */
  initPaths?: string[];
  /** The hashes of the statements that an earlier start of this job has run. */
  ran?: string[];
}

const hashOf = (text: string): string => createHash('sha256').update(text).digest('hex');

export const hashOfScript = ({ text }: Script): string => hashOf(text);

/** The same however it is laid out or commented, and whatever its secrets are. */
export function hashOfStatement({ tokens }: Statement): string {
  const words = tokens.map(({ kind, text }) => (kind === 'word' ? text.toUpperCase() : text));
  return hashOf(maskScript(words.join(' ').replace(SECRET_REFERENCE, 'secret'))).slice(0, 16);
}

export const isScriptPath = (path: string): boolean => /\.sql$/i.test(path);

function readFile(given: string): SqlFile & { path: string } {
  const path = expandPath(given.replace(/^file:(\/\/)?/, ''));
  const text = readTextFile(path);
  if (text === undefined) throw new Failure(`Cannot read the script ${given}: it does not exist.`, 'Check the path.');
  const file = { name: basename(path), path, text };
  requireReadableText(file);
  return file;
}

/** Throws for one that is not one job. */
export function readScript(given: string, initPaths: readonly string[] = []): Script {
  const [init, own] = [initPaths.map(readFile), readFile(given)];
  const text = joinFiles(
    init.map((file) => ({ ...file, text: initText(file) })),
    own,
  );
  const script: Script = {
    kind: 'sql',
    ...own,
    text,
    ...(init.length > 0 && { initPaths: init.map(({ path }) => path) }),
  };
  parseScript(script);
  return script;
}

/** One that has no file of its own. */
export function scriptIn(file: SqlFile): Script {
  requireReadableText(file);
  const script: Script = { kind: 'sql', ...file };
  parseScript(script);
  return script;
}

/** What its SETs have set when its job starts. */
export function settingsOfScript(script: Script | undefined): Record<string, string> {
  const settings = new Map<string, string>();
  for (const statement of script ? parseScript(script).setup : []) {
    const { key, value } = settingIn(statement) ?? {};
    if (key === '') settings.clear();
    else if (key !== undefined && value === undefined) settings.delete(key);
    else if (key !== undefined && value !== undefined) settings.set(key, value);
  }
  return Object.fromEntries(settings);
}

/** The script of a job that has started, for its next start. */
export function asRun(script: Script): Script {
  return { ...script, ran: parseScript(script).setup.map(hashOfStatement) };
}

/** `given` takes the place of `earlier`, so what they share has been run. A new one without init files keeps those. */
export function following(earlier: Script | undefined, given: Script): Script {
  const init = earlier && given.ran === undefined && filesIn(given).length === 1 ? filesIn(earlier).slice(0, -1) : [];
  const script = { ...given, text: joinFiles(init, given) };
  const done = [...(earlier?.ran ?? []), ...(script.ran ?? [])];
  return { ...script, ran: asRun(script).ran?.filter((hash) => done.includes(hash)) };
}

export function needsSession(): Failure {
  return new Failure(
    'A SQL script runs only on a session cluster.',
    'Choose one that has a SQL Gateway, or build the script into a jar.',
  );
}
