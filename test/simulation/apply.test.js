// Job files. With a team, each command runs on a host that has nothing but the file.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect, test as plainTest } from 'vitest';
import { declared, JOB, SETTINGS } from './commands.js';
import { compileProgram } from './process.js';
import { SECRET } from './rules.js';
import { refusedFor, test } from './story.js';
import { World } from './world.js';

const TEAM = { hasTeam: true };

const start = (world, verb, jobs, { flags = [], fault } = {}) =>
  world.start(
    [verb, '--context', 'a', '--yes', '-f', typeof jobs === 'string' ? jobs : world.jobFile(jobs), ...flags],
    {
      who: world.team ? world.addRunner() : 0,
      fault,
    },
  );

async function say(world, ...args) {
  const proc = start(world, ...args);
  await world.finish(proc);
  return proc;
}

const named = (world, name, build, ...more) => ({
  ...declared(world, build),
  args: ['--name', name, '--checkpoint', '8000', '--uid', name, ...more],
});
const jobsOf = (world) => world.clusters.a.jobs;
const withReference = (job) => ({ ...job, args: job.args.with(-1, '{{secret:env:FLINKDECK_SECRET_PASSWORD}}') });

for (const [where, options] of [
  ['on one host', {}],
  ['from CI', TEAM],
])
  describe(where, () => {
    const story = (title, play) => test(title, play, options);

    story('an absent job starts, a changed one is upgraded, and then nothing is touched', async ({ world, live }) => {
      const jobs = { shop: declared(world, 2), tally: named(world, 'tally', 1) };
      const shown = await say(world, 'diff', jobs, { flags: ['--json'] });
      expect([shown.status, JSON.parse(shown.stdout).map(({ action }) => action)]).toEqual([4, ['upgrade', 'start']]);
      expect(world.clusters.a.jars).toHaveLength(1);
      expect(await say(world, 'apply', jobs)).toMatchObject({ status: 0 });
      expect(live()).toMatchObject([{ restored: { kind: 'stop' } }, { name: 'tally', restored: undefined }]);

      for (const build of [1, 2]) world.jar(build, 99);
      expect(await say(world, 'diff', jobs)).toMatchObject({ status: 0 });
      expect(await say(world, 'apply', jobs)).toMatchObject({
        status: 0,
        stdout: expect.stringContaining('"shop" is unchanged'),
      });
      expect(jobsOf(world)).toHaveLength(3);
    });

    story('a secret that is written in the file is compared, though no team has it', async ({ world, live }) => {
      const shop = declared(world, 2);
      await say(world, 'apply', { shop });
      const other = { shop: { ...shop, args: JOB.with(-1, 'another-one-3') } };
      expect(await say(world, 'diff', other)).toMatchObject({
        status: 4,
        stdout: expect.stringContaining('a secret has changed'),
      });
      expect(await say(world, 'apply', other)).toMatchObject({ status: 0 });
      expect(live()[0].program.option('password')).toBe('another-one-3');
      expect(await say(world, 'diff', other)).toMatchObject({ status: 0 });
    });

    story('a rollback gets that secret from the file', async ({ world, live }) => {
      await say(world, 'apply', { shop: declared(world, 2) });
      const who = world.addRunner();
      delete world.hosts[who].env.FLINKDECK_SECRET_PASSWORD;
      const words = ['apply', '--context', 'a', '-f', world.jobFile({ shop: declared(world, 3, '--throw-at', '1') })];
      expect(await world.run(words, { who: world.team ? who : 0 })).toMatchObject({ status: 3 });
      expect(live().map(({ program }) => program.args)).toEqual([JOB]);
    });

    story('one bad job refuses all, and each is named', async ({ world }) => {
      const jobs = {
        shop: declared(world, 2),
        broken: named(world, 'broken', 1, '--fail-on', 'main'),
        tally: named(world, 'other', 1),
      };
      const { status, stderr } = await say(world, 'apply', jobs, { flags: ['--force'] });
      expect([status, jobsOf(world).length]).toEqual([1, 1]);
      expect(stderr).toMatch(/calls itself "other"[^]*cannot log in/);
      const renamed = { tally: named(world, 'tally', 1), shop: declared(world, 2, '--uid', 'other') };
      expect(await say(world, 'apply', renamed)).toMatchObject(refusedFor('state-mismatch'));
      expect(jobsOf(world)).toHaveLength(1);
    });

    story('a job that fails is rolled back, and the rest are left', async ({ world, live }) => {
      const jobs = { shop: declared(world, 3, '--throw-at', '1'), tally: named(world, 'tally', 1) };
      const { status, stdout } = await say(world, 'apply', jobs, { flags: ['--json'] });
      expect([status, JSON.parse(stdout)]).toMatchObject([
        3,
        [{ rolledBack: true }, { name: 'tally', outcome: 'not applied' }],
      ]);
      expect(live().map(({ program }) => program.args)).toEqual([JOB]);
      expect(await say(world, 'diff', { shop: withReference(declared(world, 1)) })).toMatchObject({ status: 0 });
    });

    for (const [end, kind] of [
      ['stop', 'stop'],
      ['suspend', 'stop'],
      ['cancel', 'checkpoint'],
      ['loss', 'checkpoint'],
      ['stop and an hour', 'stop'],
    ])
      story(`after ${end}, it comes back changed from its newest state`, async ({ world, run, live }) => {
        await run('savepoint');
        await world.clock.pass(20_000);
        await (end === 'loss' ? world.loseJobManager('a') : run(end.split(' ')[0]));
        if (end.endsWith('hour')) world.clusters.a.forgetEnded();
        await world.clock.pass(6000);
        const newest = world.snapshots.all.at(-1);
        const jobs = { shop: { ...declared(world, 2), parallelism: 3 } };
        expect(await say(world, 'apply', jobs)).toMatchObject({ status: 0 });
        expect([newest.kind, live()[0].restored.path, live()[0].program.parallelism]).toEqual([kind, newest.path, 3]);
        expect(await say(world, 'diff', jobs)).toMatchObject({ status: 0 });
        expect((await run('resume')).stdout + (await run('recover')).stdout).toMatch(
          /No job is suspended[^]*No job is known/,
        );
      });

    story('a broken savepoint is not passed over, nor is the job started empty', async ({ world, run, live }) => {
      await run('savepoint');
      await run('stop');
      const [older, newest] = world.snapshots.all.filter(({ kind }) => kind !== 'checkpoint');
      const jobs = { shop: declared(world, 1) };
      world.loseFile(newest);
      expect(await say(world, 'apply', jobs)).toMatchObject(refusedFor('older-state'));
      world.loseFile(older);
      expect(await say(world, 'apply', jobs)).toMatchObject(refusedFor('empty-state'));
      expect(await say(world, 'apply', jobs, { flags: ['--no-state'] })).toMatchObject({ status: 0 });
      expect(live()).toMatchObject([{ restored: undefined }]);
    });

    for (const after of [0, 300, 1500, 6000])
      story(`two pipelines, ${after} ms apart, make one change`, async ({ world, live }) => {
        const jobs = { tally: named(world, 'tally', 1), shop: declared(world, 2) };
        const first = start(world, 'apply', jobs);
        await world.clock.pass(after);
        const second = start(world, 'apply', jobs, { flags: ['--force'] });
        await world.finish(first, second);
        expect([first.status, second.status, jobsOf(world).length, live().length]).toEqual([0, 0, 3, 2]);
      });

    story('a renamed key does not start an empty copy beside the job', async ({ world, live }) => {
      const renamed = { ...declared(world, 2), args: JOB.with(JOB.indexOf('shop'), 'store') };
      const refused = await say(world, 'apply', { store: renamed });
      expect([refused, refused.stderr]).toMatchObject([refusedFor('second-copy'), expect.stringContaining('"shop"')]);
      expect(live()).toMatchObject([{ name: 'shop' }]);

      const other = { ...renamed, args: [...JOB.with(JOB.indexOf('shop'), 'other'), '--keys', '3'] };
      expect(await say(world, 'apply', { other })).toMatchObject({ status: 0 });
      const both = { shop: declared(world, 1), store: renamed };
      expect(await say(world, 'apply', both, { flags: ['store'] })).toMatchObject({ status: 0 });
    });

    for (const end of ['stop', 'suspend', 'a loss'])
      story(`after ${end}, a renamed key does not start empty`, async ({ world, run, live }) => {
        await world.clock.pass(20_000);
        if (end === 'a loss') world.loseJobManager('a');
        else await run(end);
        await world.clock.pass(6000);
        const store = withReference({ ...declared(world, 2), args: JOB.with(JOB.indexOf('shop'), 'store') });
        const refused = await say(world, 'apply', { store });
        expect([refused, refused.stderr, live()]).toMatchObject([
          refusedFor('empty-state'),
          expect.stringContaining('"shop"'),
          [],
        ]);
        expect(await say(world, 'apply', { store }, { flags: ['--no-state', '--dry-run'] })).toMatchObject({
          status: 0,
        });
      });

    story('a cancelled job that has left none of its checkpoints does not start empty', async ({ world, live }) => {
      const tally = { ...named(world, 'tally', 1), config: undefined };
      await say(world, 'apply', { tally });
      await world.clock.pass(20_000);
      await world.run(['cancel', '--context', 'a', 'tally']);
      expect(await say(world, 'apply', { tally })).toMatchObject(refusedFor('empty-state'));
      expect(live()).toHaveLength(1);
    });

    story('a password that is changed in only one of two places is not shown or shared', async ({ world }) => {
      const shop = declared(world, 2, '--login', `u/${SECRET}`);
      await say(world, 'apply', { shop });
      const half = { shop: { ...shop, args: shop.args.with(shop.args.indexOf(SECRET), 'another-one-3') } };
      const refused = await say(world, 'apply', half);
      expect(refused).toMatchObject(refusedFor('exposed-secret'));
      const shown = world.team ? refused : await say(world, 'diff', half);
      expect(refused.stderr + shown.stdout).not.toContain(SECRET);
    });

    story('a setting that the job has anyway is not listed as a change', async ({ world }) => {
      const config = { ...SETTINGS, 'execution.checkpointing.interval': '8 s' };
      const shown = await say(
        world,
        'apply',
        { shop: { ...declared(world, 2), config } },
        { flags: ['--dry-run', '--json'] },
      );
      const changes = JSON.parse(shown.stdout)[0].changes.filter((line) => !line.startsWith('a secret may have'));
      expect(changes).toEqual([expect.stringMatching(/^jar: /)]);
    });

    story('what is exported is unchanged, and has no secret', async ({ world }) => {
      const { stdout, stderr } = await world.run(['export', '--context', 'a'], { who: 1 });
      expect([stdout, stderr]).toEqual([
        expect.stringContaining('"{{secret:env:SHOP_PASSWORD}}"'),
        expect.stringContaining('SHOP_PASSWORD'),
      ]);
      const file = world.jobFile({});
      writeFileSync(file, stdout);
      expect(await say(world, 'diff', file)).toMatchObject({
        status: 0,
        stdout: expect.stringContaining('0 of 1 job'),
      });
      const line =
        readFileSync(file, 'utf8')
          .split('\n')
          .findIndex((each) => each.includes('secret')) + 1;
      expect(await say(world, 'apply', file)).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(`line ${line}: .*SHOP_PASSWORD`),
      });
    });
  });

test('with no record, and Flink having forgotten it, a job whose state is in storage does not start empty', async ({
  world,
  run,
  live,
}) => {
  await run('stop');
  world.clusters.a.forgetEnded();
  const forget = () => rmSync(`${world.hosts[0].home}/.local`, { recursive: true });
  forget();
  const { path } = world.snapshots.all.at(-1);
  const jobs = { shop: declared(world, 1) };
  const refused = await say(world, 'apply', jobs);
  expect([refused, refused.stderr]).toMatchObject([
    refusedFor('empty-state'),
    expect.stringContaining(`1 unknown job with state of its operators: ${path}`),
  ]);
  expect(await say(world, 'apply', jobs, { flags: ['--from', path] })).toMatchObject({ status: 0 });
  expect(live()).toMatchObject([{ restored: { path } }]);
});

test(
  'a colleague who starts a job with another secret has changed it',
  async ({ world }) => {
    const jobs = { shop: declared(world, 2) };
    await say(world, 'apply', jobs);
    for (const [secret, parallelism] of [
      [SECRET, '1'],
      ['another-one-3', '2'],
    ]) {
      const who = world.addRunner();
      world.hosts[who].env.FLINKDECK_SECRET_PASSWORD = secret;
      const { status, stderr } = await world.run(['rescale', '--context', 'a', '-p', parallelism, 'shop'], { who });
      const { stdout } = await say(world, 'diff', jobs);
      const said = [stderr.includes('gets another secret'), stdout.includes('a secret has changed')];
      expect([status, ...said]).toEqual([0, secret !== SECRET, secret !== SECRET]);
    }
  },
  TEAM,
);

test(
  'one variable does not fill the secrets of two jobs unasked',
  async ({ world, live }) => {
    await say(world, 'apply', { tally: named(world, 'tally', 1, '--password', 'another-one-3') });
    await world.run(['suspend', '--context', 'a', '--yes', 'shop', 'tally']);
    const resume = (...words) => world.run(['resume', '--context', 'a', '--yes', ...words], { who: world.addRunner() });
    expect([await resume(), live()]).toMatchObject([refusedFor('shared-secret'), []]);
    expect(await resume('shop')).toMatchObject({ status: 0 });
  },
  TEAM,
);

test('with no record, the snapshots of all unknown jobs that fit are named', async ({ world, run, live }) => {
  const ids = [live()[0].id];
  await run('restart');
  ids.push(live()[0].id);
  await run('stop');
  world.clusters.a.forgetEnded();
  rmSync(`${world.hosts[0].home}/.local`, { recursive: true });
  const { stderr } = await say(world, 'apply', { shop: declared(world, 1) });
  expect(ids.map((id) => stderr.includes(id.slice(0, 6)))).toEqual([true, true]);
});

test('with no record, a job is not started beside one of another name that has its state', async ({ world, live }) => {
  await world.run(['upgrade', '--context', 'a', 'shop', world.jar(1), ...JOB.with(JOB.indexOf('shop'), 'renamed')]);
  rmSync(`${world.hosts[0].home}/.local`, { recursive: true });
  expect(await say(world, 'apply', { shop: declared(world, 1) })).toMatchObject(refusedFor('second-copy'));
  expect(live()).toMatchObject([{ name: 'renamed' }]);
});

test('with no record, a stopped job that Flink still lists comes back with its state', async ({ world, run, live }) => {
  await run('stop');
  rmSync(`${world.hosts[0].home}/.local`, { recursive: true });
  expect(await say(world, 'apply', { shop: declared(world, 1) })).toMatchObject({ status: 0 });
  expect(live()).toMatchObject([{ restored: { kind: 'stop' } }]);
});

test(
  'a job of the Kubernetes operator is changed and resumed through its resource',
  async ({ world, run, live }) => {
    const jobs = { shop: { jar: world.program(2), args: JOB, config: { 'pipeline.object-reuse': 'true' } } };
    expect(await say(world, 'diff', { shop: declared(world, 1) })).toMatchObject({ status: 0 });
    expect(await say(world, 'apply', jobs)).toMatchObject({ status: 0 });
    expect(world.operator.spec).toMatchObject({
      job: { jarURI: world.program(2) },
      flinkConfiguration: { ...SETTINGS, ...jobs.shop.config },
    });
    await run('suspend');
    // Of the resource's settings, only those that a file has set are the file's to remove.
    expect(await say(world, 'apply', { shop: { ...jobs.shop, config: undefined } })).toMatchObject({ status: 0 });
    expect([world.operator.spec.flinkConfiguration, live()]).toMatchObject([
      expect.toSatisfy((all) => Object.keys(all).length === 1),
      [{ restored: { kind: 'stop' } }],
    ]);
  },
  { isManaged: true },
);

const program = await compileProgram();

plainTest.for([
  ['on one host', {}],
  ['from CI', TEAM],
])('killed at any step %s, the next apply finishes the work', async ([, options]) => {
  let at = 0;
  for (let struck = true; struck; at++) {
    const world = new World(program, options);
    try {
      await world.open(JOB, SETTINGS);
      const jobs = { tally: named(world, 'tally', 1), shop: withReference(declared(world, 2)) };
      await say(world, 'apply', jobs, { fault: { kind: 'kill', at, among: 'changes' } });
      struck = world.faults > 0;
      const [{ status }, shown] = [await say(world, 'apply', jobs), await say(world, 'diff', jobs)];
      const live = jobsOf(world)
        .filter(({ isLive }) => isLive)
        .map(({ name, restored, program }) => [name, restored?.kind, program.option('password')]);
      expect([status, shown.status, world.rules.broken, live.sort()], world.story).toEqual([
        0,
        0,
        [],
        [
          ['shop', 'stop', SECRET],
          ['tally', undefined, undefined],
        ],
      ]);
    } finally {
      world.stop();
    }
  }
  expect(at).toBeGreaterThan(20);
});
