// A real KDC of MIT Kerberos, from conda-forge, on a port of loopback.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { directoriesFor } from '../../../src/host/directories';
import { until } from '../flink';
import { freePort } from '../../../src/sandbox/local-cluster';
import { negotiate } from '../../../src/flink/http/negotiate';

export const KERBEROS = join(directoriesFor(process.env).cache, 'krb5-1.21');
export const REALM = 'FLINKDECK.TEST';

export async function startKdc() {
  if (!existsSync(join(KERBEROS, 'sbin/krb5kdc')))
    throw new Error('There is no KDC yet. "npm run test:yarn" installs it.');
  const directory = mkdtempSync(join(tmpdir(), 'flinkdeck-kdc-'));
  const [conf, keytab, address] = [
    join(directory, 'krb5.conf'),
    join(directory, 'keytab'),
    `127.0.0.1:${await freePort()}`,
  ];
  const lines = [
    ...[
      '[libdefaults]',
      `default_realm = ${REALM}`,
      'clockskew = 2',
      'udp_preference_limit = 1',
      'qualify_shortname = ""',
    ],
    ...['dns_lookup_kdc', 'dns_lookup_realm', 'dns_canonicalize_hostname', 'rdns'].map((key) => `${key} = false`),
    ...['[kdcdefaults]', `kdc_listen = ${address}`, `kdc_tcp_listen = ${address}`],
    ...['[realms]', `${REALM} = {`, `kdc = ${address}`, `database_name = ${directory}/principals`],
    ...[`key_stash_file = ${directory}/stash`, '}'],
  ];
  writeFileSync(conf, `${lines.join('\n')}\n`);
  const envOf = (name: string) => ({
    KRB5_CONFIG: conf,
    KRB5_KDC_PROFILE: conf,
    KRB5CCNAME: `FILE:${join(directory, name.replace('/', '-'))}`,
    PATH: `${process.env.PATH}:${join(KERBEROS, 'bin')}`,
  });
  const admin = { env: envOf('admin'), stdio: 'pipe' } as const;
  execFileSync(join(KERBEROS, 'sbin/kdb5_util'), ['create', '-s', '-P', 'test'], admin);
  for (const name of ['hadoop/localhost', 'HTTP/localhost', 'alice', 'bob'])
    for (const words of [
      ['addprinc', '-randkey'],
      ['ktadd', '-k', keytab],
    ])
      execFileSync(join(KERBEROS, 'sbin/kadmin.local'), [...words, name], admin);
  const server = spawn(join(KERBEROS, 'sbin/krb5kdc'), ['-n'], { ...admin, stdio: 'ignore' });
  const succeeds = (name: string, program: string, ...args: string[]) =>
    spawnSync(join(KERBEROS, 'bin', program), args, { env: envOf(name) }).status === 0;
  const kinit = (name: string, lifetime = '1h') => succeeds(name, 'kinit', '-l', lifetime, '-kt', keytab, name);
  await until('the KDC', () => kinit('hadoop/localhost'));
  return {
    conf,
    keytab,
    envOf,
    kinit,
    /** Leaves that user with a ticket that has expired. */
    async expire(name: string) {
      kinit(name, '1s');
      // A ticket is taken for as long after its end as clocks may differ.
      const isRefused = () =>
        negotiate(new URL('http://localhost'), envOf(name)).then(
          () => false,
          () => true,
        );
      await until('the ticket to expire', isRefused);
    },
    stop() {
      server.kill('SIGKILL');
      rmSync(directory, { recursive: true, force: true });
    },
  };
}

export type Kdc = Awaited<ReturnType<typeof startKdc>>;
