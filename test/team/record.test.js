// A team's record on a real directory, with each member in this process.
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, vi } from 'vitest';
import { adoptJob } from '../../src/launch/inheritance';
import { findJar } from '../../src/launch/jar-store';
import { hashOf } from '../../src/launch/local-jar';
import { launchOf } from '../../src/launch/lookup';
import { withPlaceholders } from '../../src/launch/secrets';
import { requireStartable } from '../../src/operations/core';
import { TeamStore } from '../../src/team/team-store';
import { savepointLines } from '../bench/long-journal.js';
import { test as base } from '../support/fixtures.js';
import { workspaceOf } from '../support/workspace.js';
import { User } from '../support/user.js';

afterEach(() => vi.useRealTimers());

const test = base.extend({
  place: async ({ user }, use) => {
    mkdirSync(user.path('team'), { mode: 0o770 });
    await use(user.path('team'));
  },
  /** Each call is a new process: of a new member, or of the one that is given. */
  member: async ({ place, own }, use) =>
    use(async ({ user, url = 'http://127.0.0.1:1', more = '' } = {}) => {
      if (!user) await own({ stop: (user = new User()).leave.bind(user) });
      user.configure(
        `${more}\ncontexts:\n  prod: { url: "${url}", team: "${place}" }\n  other: { url: "127.0.0.1:2" }`,
      );
      const workspace = await workspaceOf(user);
      const cluster = workspace.clusters.ofContext('prod');
      const team = await workspace.teams.of(cluster);
      const begin = (id, ref = cluster, request = { kind: 'savepoint', job: JOB, format: 'canonical' }) =>
        workspace.journal.writeOrThrow({
          type: 'began',
          id,
          user: 'ann',
          owner: { host: 'ci', pid: 1 },
          cluster: { name: ref.name, url: ref.url },
          request,
          facts: {},
        });
      const sync = async () => void [await team.publish(60_000), await team.pull(60_000), await team.tidy()];
      return {
        ...workspace,
        workspace,
        user,
        cluster,
        team,
        begin,
        sync,
        ids: () => workspace.journal.latest().map(({ id }) => id),
      };
    }),
});

const JOB = { id: 'a'.repeat(32), name: 'shop' };
const launchWith = (more) => ({
  program: { kind: 'jar', name: 'local:///app.jar' },
  args: [],
  configuration: {},
  ...more,
});
const logOf = (place) => readdirSync(join(place, 'log')).map((name) => join(place, 'log', name));
const textOf = (place) =>
  logOf(place)
    .map((file) => readFileSync(file, 'utf8'))
    .join('');

test("joining publishes that context's earlier record once, masked by today's rules", async ({
  member,
  place,
  user,
}) => {
  const old = {
    v: 1,
    at: '2020-01-01T00:00:00.000Z',
    type: 'began',
    user: 'ann',
    owner: { host: 'ci', pid: 1 },
    facts: {},
  };
  const request = { kind: 'submit', job: JOB, launch: 'gone', command: ['app.jar', '--api-key', 'in-clear'] };
  const lines = ['1', '2'].map((port) =>
    JSON.stringify({ ...old, id: port, request, cluster: { name: 'prod', url: `http://127.0.0.1:${port}` } }),
  );
  user.write('.local/state/flinkdeck/journal.jsonl', `${lines.join('\n')}\n`);
  const bob = await member({ url: 'http://tunnel.invalid:8081' });
  bob.begin('later');
  await bob.sync();
  for (let times = 0; times < 2; times++) await (await member({ user })).sync();
  await bob.sync();
  expect(bob.ids()).toEqual(['1', 'later']);
  expect(bob.journal.latest(1)).toMatchObject([{ id: 'later' }]);
  expect(bob.journal.operation('1')).toMatchObject({
    ofColleague: true,
    host: 'ci',
    cluster: { url: bob.cluster.url },
  });
  expect(textOf(place).match(/"id":"1"|in-clear/g)).toEqual(['"id":"1"']);
});

test("what follows a colleague's entry comes after it, though that colleague's clock is an hour ahead", async ({
  member,
}) => {
  const [ann, bob, cy] = [await member(), await member(), await member()];
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3_600_000 });
  ann.begin('first');
  adoptJob(ann, JOB, ann.cluster, launchWith({ args: ['old'] }));
  ann.journal.recordSnapshot({ path: '/sp/a', cluster: ann.cluster, status: 'available' });
  await ann.sync();
  vi.useRealTimers();
  await bob.sync();
  bob.begin('second');
  adoptJob(bob, JOB, bob.cluster, launchWith({ args: ['new'] }));
  bob.journal.recordSnapshot({ path: '/sp/a', status: 'disposed' });
  for (const each of [bob, cy, ann]) await each.sync();
  for (const each of [ann, bob, cy]) {
    expect([each.ids(), launchOf(each, JOB.id, each.cluster).args]).toEqual([['first', 'second'], ['new']]);
    expect(each.journal.snapshots.find('/sp/a').status).toBe('disposed');
  }
});

test('a torn, foreign or newer file is skipped and named, and one that is mended is then read', async ({
  member,
  place,
}) => {
  const [ann, cy] = [await member(), await member()];
  ann.begin('torn');
  await ann.sync();
  const [file] = logOf(place);
  const whole = readFileSync(file);
  truncateSync(file, whole.length - 20);
  writeFileSync(join(place, 'log/notes.txt'), 'x');
  writeFileSync(join(place, 'log/new.jsonl'), '{"v":2}\n');
  ann.begin('whole');
  await ann.sync();
  await cy.sync();
  expect(cy.ids()).toEqual(['whole']);
  expect(cy.team.warnings.map((text) => text.replace(/.*skipped: /, '')).sort()).toEqual([
    'it is cut short or damaged.',
    'it is from a newer flinkdeck.',
    "it is not a part of a team's log.",
  ]);
  writeFileSync(file, whole);
  await cy.sync();
  expect(cy.ids().sort()).toEqual(['torn', 'whole']);
});

test("an operation's end is kept when it is read before its beginning", async ({ member, place }) => {
  const [ann, bob, cy] = [await member(), await member(), await member()];
  ann.begin('one');
  await ann.sync();
  const [file] = logOf(place);
  await bob.sync();
  bob.journal.writeOrThrow({ type: 'ended', id: 'one', outcome: { status: 'succeeded' } });
  await bob.sync();
  const text = readFileSync(file);
  rmSync(file);
  await cy.sync();
  writeFileSync(file, text);
  await cy.sync();
  expect(cy.journal.operation('one').outcome).toEqual({ status: 'succeeded' });
});

test('members that publish and merge at once lose nothing, and leave few files', async ({ member, place }) => {
  const members = [await member(), await member(), await member()];
  members.push(await member({ user: members[0].user }));
  const work = async (each, index) => {
    for (let count = 0; count < 25; count++) {
      each.begin(`${index}-${count}`);
      await each.sync();
    }
  };
  await Promise.all(members.map(work));
  for (const each of [...members, await member()]) {
    await each.sync();
    expect(each.ids()).toHaveLength(100);
  }
  expect(logOf(place).length).toBeLessThan(30);
  expect(logOf(place).map((file) => statSync(file).mode & 0o777)).toContain(0o640);
});

test('a team store that anyone can write, or that has lost its record, is refused', async ({ member, place }) => {
  const ann = await member();
  await ann.sync();
  const troubleOf = async () => {
    const { team } = await member({ user: ann.user });
    await team.pull();
    return team.trouble?.message;
  };
  chmodSync(place, 0o1777);
  expect(await troubleOf()).toContain('can be written by every user');
  chmodSync(place, 0o770);
  rmSync(join(place, 'team.json'));
  expect(await troubleOf()).toContain("no longer holds the team's record");
});

test('of many that take a lease at once one gets it, and one that has stood still has lost it', async ({
  member,
  place,
}) => {
  const members = await Promise.all([1, 2, 3, 4].map(() => member()));
  await members[0].sync();
  const take = ({ team }, index) =>
    team.take(
      'shop',
      { user: `u${index}`, owner: { host: 'ci', pid: process.pid }, doing: 'restart', lasts: 600_000 },
      60_000,
    );
  const taken = await Promise.all(members.map(take));
  const [held, ...others] = taken.filter(({ lease }) => lease);
  expect([others, taken.filter(({ user }) => user).length]).toEqual([[], 3]);

  const [directory] = readdirSync(join(place, 'leases'));
  utimesSync(join(place, 'leases', directory, '1.json'), 0, 0);
  expect(await take(await member(), 9)).toHaveProperty('lease');
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 600_000 });
  expect([await held.lease.holds(), held.lease.isLost]).toEqual([false, true]);
});

test('a jar is shared by its hash, is not used when it is damaged, and goes when there is no room', async ({
  member,
  place,
}) => {
  const [ann, bob] = [await member({ more: 'jarLimit: 1kb' }), await member()];
  const share = async (text) => {
    const path = ann.user.write('app.jar', text.repeat(600));
    const program = { kind: 'jar', name: 'app.jar', path, sha256: await hashOf(path) };
    adoptJob(ann, JOB, ann.cluster, launchWith({ program }));
    await ann.sync();
    await bob.sync();
    return join(place, 'jars', `${program.sha256}.jar`);
  };
  const find = () => findJar(launchOf(bob, JOB.id, bob.cluster).program, bob);
  const first = await share('a');
  expect(readFileSync(await find(), 'utf8')).toBe('a'.repeat(600));
  writeFileSync(await share('b'), 'c'.repeat(600));
  await expect(find()).rejects.toThrow('does not match its hash');
  expect(existsSync(first)).toBe(false);
});

test('each secret becomes a placeholder that is filled as it was, and a reference stays', async ({ member }) => {
  const bob = await member();
  const launch = launchWith({
    args: ['--password', 'one', '--json={"password": "two"}', 'jdbc:x://u:one@db', '--token={{secret:env:TOKEN}}'],
    configuration: { 's3.secret-key': 'three', 'sasl.jaas.config': 'M password="{{secret:env:TOKEN}}";' },
  });
  const shared = withPlaceholders(launch);
  expect(JSON.stringify(shared)).not.toMatch(/one|two|three/);
  Object.assign(bob.clusters.env, {
    FLINKDECK_SECRET_PASSWORD: 'one',
    FLINKDECK_SECRET_PASSWORD_2: 'two',
    FLINKDECK_SECRET_S3_SECRET_KEY: 'three',
    TOKEN: '$&',
  });
  expect(JSON.stringify(await bob.secrets.fill(shared, bob.cluster))).toBe(
    JSON.stringify(launch).replaceAll('{{secret:env:TOKEN}}', () => '$&'),
  );
});

test("what a colleague's launch has bin/flink do on this host is shown, and needs a yes", async ({ member }) => {
  const [ann, bob] = [await member(), await member()];
  const configuration = { 'env.java.opts.client': '-javaagent:/tmp/a.jar', 'env.java.opts.taskmanager': '-Xss1m' };
  adoptJob(ann, JOB, ann.cluster, launchWith({ target: 'yarn-application', configuration, gateway: 'elsewhere:8083' }));
  await ann.sync();
  await bob.sync();
  const start = (who) => requireStartable(who.workspace, who.cluster, launchOf(who, JOB.id, who.cluster));
  await expect(start(ann)).resolves.toBeUndefined();
  await expect(start(bob)).rejects.toThrow(/on your host: env\.java\.opts\.client=-javaagent:\/tmp\/a\.jar$/);
  bob.secrets.questions.allows = () => Promise.resolve(true);
  await expect(start(bob)).resolves.toBeUndefined();
  expect(launchOf(bob, JOB.id, bob.cluster).gateway).toBeUndefined();
});

test("a variable of mine goes into a colleague's launch only after a yes", async ({ member }) => {
  const [ann, bob] = [await member(), await member()];
  adoptJob(ann, JOB, ann.cluster, launchWith({ args: ['--name', '{{secret:env:VAULT_TOKEN}}'] }));
  await ann.sync();
  await bob.sync();
  for (const who of [ann, bob]) who.clusters.env.VAULT_TOKEN = 'my-own';
  const fill = (who) => who.secrets.fill(launchOf(who, JOB.id, who.cluster), who.cluster);
  expect((await fill(ann)).args).toEqual(['--name', 'my-own']);
  await expect(fill(bob)).rejects.toThrow('sends your variable VAULT_TOKEN to the cluster');
  bob.secrets.questions.allows = () => Promise.resolve(true);
  expect((await fill(bob)).args).toEqual(['--name', 'my-own']);
});

test("the team's format 1 opens", async ({ member, place }) => {
  cpSync(new URL('../fixtures/team-1', import.meta.url), place, { recursive: true });
  chmodSync(place, 0o770);
  const bob = await member();
  await bob.sync();
  const [suspension] = bob.journal.suspended();
  expect([bob.team.warnings, bob.journal.foreignEntries, suspension.host, suspension.cluster.url]).toEqual([
    [],
    0,
    'ci',
    bob.cluster.url,
  ]);
  expect(bob.launches.read(suspension.request.launch).args).toContain('{{secret:ask:password}}');
  expect(await bob.team.holderOf('shop')).toBeUndefined();
});

test('a team store that two users of release 1ec2c7d filled opens whole', async ({ member, place }) => {
  const fixture = (name) => new URL(`../fixtures/release-1ec2c7d/${name}`, import.meta.url);
  cpSync(fixture('team'), place, { recursive: true });
  chmodSync(place, 0o770);
  const bob = await member();
  await bob.sync();
  const { operations, suspended } = JSON.parse(readFileSync(fixture('session/expected.json'), 'utf8'));
  expect([bob.team.warnings, bob.journal.foreignEntries]).toEqual([[], 0]);
  expect(bob.ids().sort()).toEqual(operations.map(({ id }) => id).sort());
  expect(bob.journal.suspended().map(({ id }) => id)).toEqual(suspended);
  for (const { request } of bob.journal.suspended())
    expect(await findJar(bob.launches.read(request.launch).program, bob.workspace)).toMatch(/\.jar$/);
});

test('a long journal is published in parts, and the next process goes on after the last of them', async ({
  member,
  place,
  user,
}) => {
  user.write(
    '.local/state/flinkdeck/journal.jsonl',
    savepointLines(0, 5100, { name: 'prod', url: 'http://127.0.0.1:1' }),
  );
  const { write } = TeamStore.prototype;
  const full = vi.spyOn(TeamStore.prototype, 'write').mockImplementation(function (path, ...rest) {
    const hasOne = path.startsWith('log/') && existsSync(join(place, 'log')) && logOf(place).length > 0;
    return hasOne ? Promise.reject(new Error('The disk is full.')) : write.call(this, path, ...rest);
  });
  const isPublished = await (await member({ user })).team.publish(60_000);
  full.mockRestore();
  expect([isPublished, logOf(place).length]).toEqual([false, 1]);

  await (await member({ user })).team.publish(60_000);
  expect(textOf(place).match(/"type":"began"/g)).toHaveLength(5100);
  const colleague = await member();
  await colleague.sync();
  expect([0, 4999, 5000, 5099].map((id) => colleague.journal.operation(String(id))?.outcome?.status)).toEqual(
    Array(4).fill('succeeded'),
  );
});
