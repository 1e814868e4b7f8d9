// A Negotiate token from this host's own Kerberos. curl makes it, and hands it to a socket of ours instead of the
// server: so the request itself goes the usual way, with the context's TLS and proxy, and no argument holds a secret.
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { isIP } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Environment } from '../../host/directories';
import { type ProgramResult, runProgram } from '../../host/programs';
import { Unreachable } from './errors';

const KDC_TIMEOUT = 20_000;

async function problemOf(host: string, curl: ProgramResult | undefined, env: Environment): Promise<[string, string]> {
  const install = 'Install a curl whose "curl -V" lists SPNEGO, such as the one of your Linux distribution.';
  if (!curl) return ['this host has no curl to answer it with', install];
  if (/option --(negotiate|unix-socket)/.test(curl.stderr))
    return ["this host's curl is too old, or was built without GSS-API", install];
  const [, said = ''] = /gss_\w+\(\) failed: (.*)/.exec(curl.stderr) ?? [];
  if (curl.status === null || /KDC|realm/.test(said))
    return ['no KDC answers for it', `Check krb5.conf, and that "kvno HTTP/${host}" works.`];
  if (/not found in Kerberos database/.test(said))
    return isIP(host.replace(/^\[|\]$/g, ''))
      ? ['Kerberos knows hosts by name, not by address', 'Give its full host name instead.']
      : [`the KDC has no principal HTTP/${host}`, 'Give the full name by which the KDC knows that host.'];
  const klist = (...args: string[]) => runProgram('klist', args, { env, timeout: 5000 }).catch(() => undefined);
  const [cache, valid] = await Promise.all([klist(), klist('-s')]);
  if (valid?.status === 0)
    return [`your ticket gives no access to it (${said.trim()})`, `Check that "kvno HTTP/${host}" works.`];
  if (!cache) return ['you have no ticket, or it has expired', 'Run kinit.'];
  const [, principal] = /principal: (\S+)/i.exec(cache.stdout) ?? [];
  return [principal === undefined ? 'you have no ticket' : `the ticket of ${principal} has expired`, 'Run kinit.'];
}

/** The value for an Authorization header. It serves one request, to that host. */
export async function negotiate({ host, hostname }: URL, given: Environment): Promise<string> {
  const env = { ...given, LC_ALL: 'C' };
  let token: string | undefined;
  const server = createServer(({ headers }, response) => {
    token = headers.authorization;
    response.writeHead(token === undefined ? 401 : 204, { 'www-authenticate': 'Negotiate' }).end();
  });
  const directory = await mkdtemp(join(tmpdir(), 'flinkdeck-'));
  const socket = join(directory, 'socket');
  try {
    await once(server.listen(socket), 'listening');
    // Only -v says why Kerberos has failed. It prints the token too, so that output is never shown.
    const args = ['-q', '-sv', '--negotiate', '-u', ':', '--noproxy', '*', '--unix-socket', socket];
    const curl = await runProgram('curl', [...args, `http://${hostname}/`], { env, timeout: KDC_TIMEOUT }).catch(
      () => undefined,
    );
    if (token !== undefined) return token;
    const [cause, next] = await problemOf(hostname, curl, env);
    throw new Unreachable('authentication', false, `${host} asks for Kerberos, and ${cause}.`, next);
  } finally {
    server.close();
    await rm(directory, { recursive: true, force: true });
  }
}
