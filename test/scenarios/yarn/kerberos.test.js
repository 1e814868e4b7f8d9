// Secure YARN and HDFS, with a real KDC. The user has a ticket, and no setting for it.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { test } from '../../support/fixtures.js';
import { Flink, jobArguments, layOutFlink, until } from '../../support/flink.js';
import { listen, reply } from '../../support/servers.js';
import { User } from '../../support/user.js';
import { RESOURCE_MANAGER, startHadoop } from '../../support/yarn/hadoop.js';
import { REALM, startKdc } from '../../support/yarn/kdc.js';

let kdc, hadoop, client;

const CONTEXT = `
current: hadoop
patience: 5s
contexts:
  hadoop: { yarn: {}, savepointDir: "hdfs:///savepoints", team: "hdfs:///team" }`;
const live = async () => (await hadoop.applications()).filter(({ finalStatus }) => finalStatus === 'UNDEFINED');
const jobManager = async () => new Flink({ url: `http://${(await live())[0].amRPCAddress}` });

function equip(user, name, configuration = CONTEXT) {
  user.configure(configuration);
  Object.assign(user.env, hadoop.env, kdc.envOf(name), { FLINK_HOME: client.layout.home, FLINK_LOG_DIR: user.home });
  user.env.JVM_ARGS += ` -Djava.security.krb5.conf=${kdc.conf}`;
  return user;
}

beforeAll(async () => {
  kdc = await startKdc();
  [hadoop, client] = await Promise.all([startHadoop(kdc), layOutFlink('1.20')]);
  hadoop.hdfs('-put', join(client.layout.home, 'lib'), '/');
  hadoop.hdfs('-mkdir', '/team');
  hadoop.hdfs('-chgrp', 'oncall', '/', '/team');
  hadoop.hdfs('-chmod', '775', '/', '/team');
});
afterAll(async () => {
  for (const each of [hadoop, kdc, client]) await each?.stop();
});

test('each reason for not getting in is named, with the way out', async ({ user }) => {
  equip(user, 'bob', 'current: hadoop\ncontexts:\n  hadoop: { yarn: {} }');
  const said = async (env, ...args) => (await user.start(args.length ? args : ['list'], { env }).ended).stderr;
  expect(await said()).toMatch(/localhost:8088 asks for Kerberos, and you have no ticket\.\s+Run kinit/);
  expect(await said({}, 'inspect', 'hdfs:///savepoints/x')).toMatch(/:9870 asks for Kerberos, and you have no ticket/);
  await kdc.expire('bob');
  expect(await said()).toContain(`the ticket of bob@${REALM} has expired`);

  kdc.kinit('bob');
  expect(await user.run('list')).toMatchObject({ status: 0 });
  expect(await said({ PATH: user.home })).toContain('this host has no curl');
  const plain = user.write('bin/curl', '#!/bin/sh\necho "curl: option --negotiate: not supported" >&2; exit 2');
  await user.start(['+x', plain], { program: ['chmod'] }).ended;
  expect(await said({ PATH: dirname(plain) })).toContain('built without GSS-API');
  user.configure('current: hadoop\ncontexts:\n  hadoop: { yarn: { resourceManagers: "127.0.0.1:8088" } }');
  expect(await said()).toMatch(/by name, not by address\.\s+Give its full host name/);
});

test(
  'a job is deployed, upgraded across an expired ticket, and reached through the proxy',
  { timeout: 600_000 },
  async ({ user, own }) => {
    equip(user, 'alice');
    kdc.kinit('alice');
    const hold = user.path('hold');
    const options = { name: 'orders', report: user.path('report'), checkpoint: 3_600_000, 'hold-snapshot': hold };
    const deployed = await user.json(
      ...['run-application', '-t', 'yarn-application', '-Dyarn.provided.lib.dirs=hdfs:///lib'],
      ...['-Djobmanager.memory.process.size=900m', '-Dtaskmanager.memory.process.size=1100m'],
      ...['jobmanager', 'taskmanager'].map(
        (role) => `-Denv.java.opts.${role}=-XX:TieredStopAtLevel=1 -Djava.security.krb5.conf=${kdc.conf}`,
      ),
      ...[client.jar, ...jobArguments(options)],
    );
    expect(deployed[0], deployed.stderr).toMatchObject({ outcome: 'succeeded', principal: `alice@${REALM}` });
    const [saved] = await user.json('savepoint', 'orders');
    expect((await user.run('inspect', saved.path)).stdout).toContain('count');
    const deck = user.open();
    await deck.see(/orders +RUNNING[^]*live|live[^]*orders +RUNNING/);

    // curl reads such a cache, as it does a keyring, and Java does not.
    const env = { KRB5CCNAME: `DIR:${user.path('tickets')}` };
    await user.start(['-kt', kdc.keytab, 'alice'], { program: ['kinit'], env }).ended;
    for (const words of [
      ['restart', 'orders'],
      ['run-application', '-t', 'yarn-application', client.jar],
    ]) {
      const { status, stderr } = await user.start(words, { env }).ended;
      expect([status, stderr]).toEqual([1, expect.stringContaining('KRB5CCNAME=FILE:')]);
    }
    expect(await (await jobManager()).state(saved.jobId)).toBe('RUNNING');

    const { release } = user.hold();
    const upgrade = user.start(['restart', 'orders']);
    const before = await jobManager();
    await until('the stop', async () =>
      (await before.checkpoints(saved.jobId)).history.some((each) => each.checkpoint_type === 'SYNC_SAVEPOINT'),
    );
    await kdc.expire('alice');
    release();
    expect(await upgrade.ended).toMatchObject({ status: 2, stderr: expect.stringContaining('kinit') });
    await deck.see(/Kerberos/);
    const [blind] = await user
      .json('savepoints', '--check-all')
      .then((all) => all.filter(({ path }) => path === saved.path));
    expect(blind.status).not.toBe('missing');
    expect((await user.run('savepoint', '--dispose', saved.path)).status).toBe(1);

    kdc.kinit('alice');
    const finished = await user.json('wait', '--yes');
    const restarted = finished.find(({ kind }) => kind === 'restart');
    expect(restarted, finished.stderr).toMatchObject({ outcome: 'succeeded', rolledBack: false });
    expect(await (await jobManager()).restoredPath(restarted.jobId)).toBe(restarted.path);
    expect(user.counts('restored')).toEqual([user.counts('saved')[1]]);
    await deck.press('\x1b');
    await deck.see(new RegExp(restarted.jobId.slice(0, 8)));

    // A firewall in front of the ResourceManager, which names a stranger as the JobManager.
    const [atStranger, tokens] = [[], []];
    const stranger = await own(
      listen(
        createServer(({ headers }, response) => {
          atStranger.push(headers.authorization ?? headers.cookie);
          reply(response, 401, '', { 'www-authenticate': 'Negotiate' });
        }),
      ),
    );
    const named = (url) => url.replace('127.0.0.1', 'localhost');
    const firewall = await own(
      listen(
        createServer(async ({ url, headers: { authorization = '', cookie = '' } }, response) => {
          if (authorization) tokens.push(authorization.split(' ')[1]);
          const upstream = await fetch(RESOURCE_MANAGER + url, {
            headers: { ...(authorization && { authorization }), cookie, accept: 'application/json' },
          });
          const body = (await upstream.text()).replace(
            /("amRPCAddress":)"[^"]*"/g,
            `$1"${new URL(named(stranger.url)).host}"`,
          );
          const passed = ['www-authenticate', 'set-cookie'].map((name) => [name, upstream.headers.get(name) ?? '']);
          reply(response, upstream.status, body, Object.fromEntries(passed));
        }),
      ),
    );
    const bob = equip(new User(), 'bob');
    own({ stop: () => bob.leave() });
    kdc.kinit('bob');

    expect((await bob.run('history')).stdout).toMatch(new RegExp(`as alice@${REALM} +\\S+ +restart`));
    bob.configure(`current: far\ncontexts:\n  far: { yarn: { resourceManagers: "${named(firewall.url)}" } }`);
    const cancelled = await bob.run('cancel', '-v', 'orders');
    expect(cancelled.status, cancelled.stderr).toBe(0);
    await until('the application to end', async () => (await live()).length === 0);
    expect(new Set(atStranger)).toEqual(new Set([undefined]));
    const kept = [
      cancelled.stdout,
      cancelled.stderr,
      ...[user, bob].map(({ journalFile }) => readFileSync(journalFile, 'utf8')),
    ].join();
    expect(tokens).not.toEqual([]);
    for (const secret of [...tokens, 'hadoop.auth', 'delegation=']) expect(kept).not.toContain(secret);
  },
);
