// Reading a job file, and the jars and scripts that it names.
import { dirname } from 'node:path';
import { checkedYaml } from '../clusters/config/yaml-file';
import type { JobName } from '../flink/jobs';
import { expandPath } from '../host/directories';
import { fewAtATime } from '../host/few-at-a-time';
import { readTextFile } from '../host/text-file';
import { Failure } from '../text/failure';
import { remembered } from '../text/remembered';
import { SECRET_REFERENCE } from '../text/secrets';
import { jarAtUri } from './flags';
import { jobFileSchema, type JobEntry } from './job-file-schema';
import { type Jar, scriptOf } from './launch';
import { inspectJar, type LocalJar } from './local-jar';
import { isRestorePathKey } from './restore-options';
import { readScript, type Script, scriptIn, settingsOfScript } from './sql/script';

export interface DeclaredJob {
  name: JobName;
  /** Missing where the file names only an image. */
  program?: Jar | Script;
  /** The one that its manifest names. */
  defaultClass?: string;
  entryClass?: string;
  args?: string[];
  parallelism?: number;
  configuration: Record<string, string>;
  image?: string;
  /** Each secret reference, and how to name the line that has it. */
  references: { whole: string; blame: (error: Failure) => Failure }[];
}

type Blame = (path: unknown[], error: Failure) => Failure;

/** Many jobs are often one jar. */
type Jars = Map<string, Promise<LocalJar>>;

async function programOf(
  name: string,
  { jar, sql, sqlText, init = [] }: JobEntry,
  directory: string,
  jars: Jars,
): Promise<Pick<DeclaredJob, 'program' | 'defaultClass'>> {
  const pathOf = (given: string): string => expandPath(given, directory);
  if (jar !== undefined) {
    const atUri = jarAtUri(jar);
    const local = atUri ? undefined : await remembered(jars, pathOf(jar), () => inspectJar(pathOf(jar)));
    return { program: atUri ?? local?.jar, defaultClass: local?.entryClasses[0] };
  }
  const script =
    sql === undefined
      ? sqlText && scriptIn({ name: `${name}.sql`, text: sqlText })
      : readScript(pathOf(sql), init.map(pathOf));
  if (!script) return {};
  const key = Object.keys(settingsOfScript(script)).find(isRestorePathKey);
  if (key !== undefined)
    throw new Failure(
      `It sets ${key}, which would take the job back to that snapshot at each change.`,
      'Remove that, and give "apply" --from once.',
    );
  // With `ran`, it takes no init file over from the job before it.
  return { program: { ...script, ran: [] } };
}

function referencesOf(
  { jar, args = [], config = new Map<string, string>() }: JobEntry,
  script: [key: string, text?: string],
  blame: Blame,
): DeclaredJob['references'] {
  const values: [path: unknown[], text?: string][] = [
    [['jar'], jar],
    [[script[0]], script[1]],
    ...args.map((word, index): [unknown[], string] => [['args', index], word]),
    ...[...config].map(([key, value]): [unknown[], string] => [['config', key], value]),
  ];
  return values.flatMap(([path, text = '']) => {
    if (/\{\{\s*secret\s*:/i.test(text.replace(SECRET_REFERENCE, '')))
      throw blame(
        path,
        new Failure(
          'It has a secret reference that cannot be read.',
          'Write it as {{secret:env:NAME}} or {{secret:command:COMMAND}}.',
        ),
      );
    return [...text.matchAll(SECRET_REFERENCE)].map(([whole]) => ({
      whole,
      blame: (error: Failure) => blame(path, error),
    }));
  });
}

/** Throws for the first mistake, with its line. */
export async function readJobFile(given: string): Promise<DeclaredJob[]> {
  const path = expandPath(given);
  const text = readTextFile(path);
  if (text === undefined) throw new Failure(`Cannot read the job file ${given}: it does not exist.`, 'Check the path.');
  const { content, mistake } = checkedYaml(given, text, jobFileSchema);
  const jars: Jars = new Map();
  const read = async ([name, entry]: [string, JobEntry]): Promise<DeclaredJob> => {
    const blame: Blame = (inner, { message, next }) =>
      new Failure(mistake(['jobs', name, ...inner], `cannot be used. ${message}`).message, next);
    const source = entry.jar !== undefined ? 'jar' : entry.sql !== undefined ? 'sql' : 'sqlText';
    const { program, defaultClass } = await programOf(name, entry, dirname(path), jars).catch((error: unknown) => {
      throw error instanceof Failure ? blame([source], error) : error;
    });
    const { class: entryClass, args, parallelism, image, config = [] } = entry;
    const references = referencesOf(entry, [source, scriptOf(program)?.text], blame);
    return {
      name,
      program,
      defaultClass,
      entryClass,
      args,
      parallelism,
      image,
      configuration: Object.fromEntries(config),
      references,
    };
  };
  return fewAtATime([...content.jobs], read, 1);
}
