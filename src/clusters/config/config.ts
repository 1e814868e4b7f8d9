import { readTextFile } from '../../host/text-file';
import { Failure } from '../../text/failure';
import { suggest } from '../../text/nearest';
import type { Settings } from './config-schema';

export interface Config extends Settings {
  file: string;
  /** An error about a setting that only its user can judge, such as a theme's name. */
  mistake: (path: readonly unknown[], problem: string) => Failure;
}

/** The file is optional, and without one the YAML parser is not even loaded. */
export async function loadConfig(file: string): Promise<Config> {
  const text = readTextFile(file);
  if (text === undefined)
    return { file, keys: {}, commands: {}, contexts: {}, mistake: (_, problem) => new Failure(problem) };
  const [{ checkedYaml }, { configSchema }] = await Promise.all([import('./yaml-file'), import('./config-schema')]);
  const { content, mistake } = checkedYaml(file, text, configSchema);
  const { current, contexts } = content;
  if (current !== undefined && !Object.hasOwn(contexts, current)) {
    throw mistake(['current'], `names no context. ${suggest(current, Object.keys(contexts))}`);
  }
  return { ...content, file, mistake };
}
