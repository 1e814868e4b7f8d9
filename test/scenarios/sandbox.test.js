import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { connect } from 'node:tls';
import { expect } from 'vitest';
import { isAlive } from '../../src/host/processes';
import { test } from '../support/fixtures.js';
import { User } from '../support/user.js';

const daemonsOf = (user) => JSON.parse(user.read('.local/state/flinkdeck/sandbox/sandbox.json')).daemons;

/** The addresses that a process listens on, as the kernel lists them. */
function listeningAddresses(pid) {
  const sockets = execFileSync('ls', ['-l', `/proc/${pid}/fd`], { encoding: 'utf8', stdio: 'pipe' });
  const rows = ['tcp', 'tcp6'].flatMap((table) =>
    readFileSync(`/proc/net/${table}`, 'utf8')
      .split('\n')
      .map((line) => line.trim().split(/\s+/)),
  );
  return rows.filter((row) => row[3] === '0A' && sockets.includes(`socket:[${row[9]}]`)).map((row) => row[1]);
}

/** How it ends for a client that trusts anyone, and has no key. */
function handshakeWithoutKey(port) {
  return new Promise((resolve) => {
    const socket = connect({ host: '127.0.0.1', port, rejectUnauthorized: false, maxVersion: 'TLSv1.2' });
    socket.on('error', ({ code }) => resolve(code)).on('secureConnect', () => (socket.destroy(), resolve('let in')));
  });
}

test('the sandbox opens on demo jobs, listens on loopback alone, and ends with the console', async ({ user, own }) => {
  await own({ stop: () => user.run('sandbox', 'stop') });
  const deck = user.open(['sandbox']);
  await deck.see(/sandbox {2}Flink 1\.20[^]*clickstream[^]*fraud-scoring[^]*orders-enrichment +RUNNING/);
  await deck.press('G', /Savepoints \(1\)/);
  await deck.press('n', /demo-2\.jar +on the cluster/);
  const daemons = daemonsOf(user);
  expect(
    new Set(daemons.flatMap(({ pid }) => listeningAddresses(pid)).map((address) => address.slice(-13, -5))),
  ).toEqual(new Set(['0100007F']));
  await deck.press('\x03');
  expect(await deck.exited).toBe(0);
  expect(daemons.filter(isAlive)).toEqual([]);
});

test('"sandbox start" leaves it running for -t local, until "sandbox stop"', async ({ user, own }) => {
  await own({ stop: () => user.run('sandbox', 'stop') });
  const { stdout, status } = await user.run('sandbox', 'start', '--flink', '2.3');
  expect(status).toBe(0);
  expect((await user.run('list', '-m', '127.0.0.1:1')).stderr).toContain(`The sandbox is running at ${stdout.trim()}`);
  const [{ jar, version }] = await user.json('sandbox', 'status');
  expect(version).toBe('2.3.0');
  const ports = daemonsOf(user)
    .flatMap(({ pid }) => listeningAddresses(pid))
    .map((address) => parseInt(address.split(':')[1], 16));
  expect(ports.length).toBeGreaterThan(4);
  for (const port of ports) expect(await handshakeWithoutKey(port)).toMatch(/BAD_CERTIFICATE|ECONNRESET/);
  const stranger = new User();
  const denied = await stranger.run('list', '-m', stdout.trim()).finally(() => stranger.leave());
  expect(denied).toMatchObject({ status: 1, stderr: expect.stringContaining('TLS') });
  expect((await user.run('run', '-d', '-t', 'local', jar, '--name', 'mine')).status).toBe(0);
  expect(await user.json('list', '-m', stdout.trim())).toHaveLength(5);
  const [, taskManager] = daemonsOf(user);
  process.kill(taskManager.pid, 'SIGKILL');
  await expect.poll(() => isAlive(taskManager)).toBe(false);
  expect((await user.run('list', '-t', 'local')).stdout).toContain('mine');
  await user.run('sandbox', 'stop');
  expect(daemonsOf(user).filter(isAlive)).toEqual([]);
  expect((await user.run('sandbox', 'status')).status).toBe(1);
});

test('missing Java, missing pip and a broken download each get one line, and leave no half install', async ({
  user,
}) => {
  const [bin, cache] = [user.path('bin'), user.path('cache')];
  mkdirSync(bin);
  const start = async () =>
    (await user.start(['sandbox', 'start'], { env: { PATH: bin, JAVA_HOME: '', XDG_CACHE_HOME: cache } }).ended).stderr
      .trim()
      .split('\n')
      .at(-1);
  expect(await start()).toMatch(/needs Java.*install openjdk/);
  symlinkSync(execFileSync('sh', ['-c', 'command -v javac'], { encoding: 'utf8' }).trim(), `${bin}/javac`);
  expect(await start()).toMatch(/pip, which is missing: install/);
  chmodSync(
    user.write(
      'bin/pip',
      '#!/bin/sh\nwhile [ $# -gt 0 ]; do [ "$1" = -d ] && echo cut short > "$2/flink.whl"; shift; done; exit 0',
    ),
    0o755,
  );
  expect(await start()).toMatch(/Could not install Flink 1\.20\.5 \(.+\): check pip's index/);
  expect(readdirSync(`${cache}/flinkdeck`)).toEqual(['code']);
});
