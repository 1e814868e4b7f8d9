import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { Failure } from '../text/failure';

export type Environment = Record<string, string | undefined>;

export interface Directories {
  configFile: string;
  state: string;
  cache: string;
}

function home(): string {
  try {
    return homedir();
  } catch {
    throw new Failure('This user has no home directory to keep the journal in.', 'Set HOME to a directory that lasts.');
  }
}

export function directoriesFor(env: Environment): Directories {
  // The XDG specification has an empty or relative value ignored.
  const base = (variable: string, fallback: string): string => {
    const value = env[variable];
    return join(value && isAbsolute(value) ? value : join(home(), fallback), 'flinkdeck');
  };
  return {
    configFile: join(base('XDG_CONFIG_HOME', '.config'), 'config.yaml'),
    state: base('XDG_STATE_HOME', '.local/state'),
    cache: base('XDG_CACHE_HOME', '.cache'),
  };
}

/** An absolute path from one that may be relative or start with `~`. */
export function expandPath(path: string, relativeTo = '.'): string {
  return path === '~' || path.startsWith('~/') ? join(home(), path.slice(1)) : resolve(relativeTo, path);
}
