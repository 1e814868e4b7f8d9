import { userInfo } from 'node:os';
import type { Environment } from './directories';

/** A container's user often has no entry in /etc/passwd. */
export function loginName(env: Environment): string {
  try {
    return userInfo().username;
  } catch {
    return env.USER ?? `uid ${String(process.getuid?.())}`;
  }
}
