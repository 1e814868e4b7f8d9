import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { test as plainTest } from '../../support/fixtures.js';
import { Flink, jobArguments, layOutFlink, until } from '../../support/flink.js';
import { listen, reply } from '../../support/servers.js';
import { RESOURCE_MANAGER, startHadoop } from '../../support/yarn/hadoop.js';

let hadoop, clients;

const quickly = (version) => [
  `-Dyarn.provided.lib.dirs=hdfs:///flink-${version}/lib`,
  '-Djobmanager.memory.process.size=900m',
  '-Dtaskmanager.memory.process.size=1100m',
  '-Denv.java.opts.jobmanager=-XX:TieredStopAtLevel=1',
  '-Denv.java.opts.taskmanager=-XX:TieredStopAtLevel=1',
];
const live = async () => (await hadoop.applications()).filter(({ finalStatus }) => finalStatus === 'UNDEFINED');
const jobManagerOf = ({ amRPCAddress }) => new Flink({ url: `http://${amRPCAddress}` });

beforeAll(async () => {
  hadoop = await startHadoop();
  clients = { '1.20': await layOutFlink('1.20'), 2.3: await layOutFlink('2.3') };
  hadoop.hdfs('-mkdir', '/flink-1.20', '/flink-2.3');
  for (const [version, { layout }] of Object.entries(clients))
    hadoop.hdfs('-put', join(layout.home, 'lib'), `/flink-${version}`);
});
afterAll(async () => {
  hadoop?.stop();
  for (const client of Object.values(clients ?? {})) await client.stop();
});

const test = plainTest.extend({
  /** Gives the user a Flink client of that version, and YARN as the current context. */
  equip: async ({ user }, use) => {
    user.configure('current: hadoop\ncontexts:\n  hadoop: { yarn: {}, savepointDir: "hdfs:///savepoints" }');
    await use((version) => {
      Object.assign(user.env, hadoop.env, { FLINK_HOME: clients[version].layout.home, FLINK_LOG_DIR: user.home });
      return clients[version].jar;
    });
    for (const { id } of await live()) await user.run('yarn', 'kill', id, '--yes');
  },
});

test(
  'an application is deployed, upgraded badly, rolled back and stopped, with its state on HDFS',
  { timeout: 600_000 },
  async ({ user, equip }) => {
    const jar = equip('1.20');
    const options = { name: 'orders', report: user.path('report'), checkpoint: 3_600_000 };
    const config = Object.fromEntries(quickly('1.20').map((word) => /^-D(.*?)=(.*)/.exec(word).slice(1)));
    user.write('jobs.yaml', JSON.stringify({ jobs: { orders: { jar, args: jobArguments(options), config } } }));
    const [deployed] = await user.json('apply', '-f', 'jobs.yaml');
    expect(deployed).toMatchObject({
      outcome: 'succeeded',
      jobId: await jobManagerOf((await live())[0]).running('orders'),
    });
    expect((await user.run('upgrade', 'orders', jar, '--fail-on', 'main')).stderr).toMatch(
      /untouched: .*cannot log in/,
    );

    const result = await user.json('upgrade', 'orders', jar, ...jobArguments({ ...options, uid: 'other' }));
    expect(result.status, result.stderr).toBe(3);
    expect(result[0].error).toContain('which this program does not have');
    const [successor, ...others] = await live();
    expect(await jobManagerOf(successor).restoredPath(result[0].jobId)).toEqual(result[0].path);
    expect(others).toEqual([]);
    expect(user.counts('restored')).toEqual([user.counts('saved')[1]]);

    await user.run('export', '-f', 'exported.yaml');
    for (const file of ['jobs.yaml', 'exported.yaml'])
      expect(await user.run('diff', '-f', file)).toMatchObject({ status: 0 });

    const deck = user.open();
    await deck.see(/CLUSTER[^]*hadoop\/\d+ +orders +RUNNING[^]*upgrade/);
    const [stopped] = await user.json('stop', 'orders');
    expect(stopped.outcome).toBe('succeeded');
    expect(hadoop.hdfs('-ls', stopped.path)).toContain('_metadata');
    await until('the application to end', async () => (await live()).length === 0);
    await deck.press('m', /FINISHED SUCCEEDED[^]*FAILED/);
    expect((await user.run('diff', '-f', 'jobs.yaml')).stdout).toContain(`start it from ${stopped.path}`);
  },
);

test(
  'on 2.3 a killed deployment is found and not repeated, restart and resume work, and a bad main() shows its cause',
  { timeout: 600_000 },
  async ({ user, equip }) => {
    const jar = equip('2.3');
    const before = (await hadoop.applications()).length;
    const { child, result } = user.start([
      'run-application',
      '-t',
      'yarn-application',
      ...quickly('2.3'),
      '-Dexecution.checkpointing.dir=hdfs:///checkpoints',
      '-Dexecution.checkpointing.externalized-checkpoint-retention=RETAIN_ON_CANCELLATION',
      jar,
      '--name',
      'modern',
    ]);
    await expect.poll(() => result.stdout).toContain('Submitted application');
    child.kill('SIGKILL');
    expect((await user.run(...child.spawnargs.slice(2))).stderr).toContain('may still appear');
    expect([...(await user.json('wait'))]).toMatchObject([{ kind: 'deploy', outcome: 'succeeded' }]);
    expect(await hadoop.applications()).toHaveLength(before + 1);
    const restoredBy = async ({ jobId }) => jobManagerOf((await live())[0]).restoredPath(jobId);
    const [restarted] = await user.json('restart', '--from-checkpoint', 'modern');
    expect(restarted.outcome).toBe('succeeded');
    expect(await restoredBy(restarted)).toMatch(/\/chk-\d+$/);
    const [suspended] = await user.json('suspend', '--yes', 'modern');
    await until('the application to end', async () => (await live()).length === 0);
    const [resumed] = await user.json('resume', '--yes');
    expect(await restoredBy(resumed)).toBe(suspended.path);
    expect((await user.run('cancel', 'modern')).status).toBe(0);

    const broken = await user.run(
      'run',
      '-t',
      'yarn-application',
      ...quickly('2.3'),
      jar,
      '--fail-on',
      'main',
      '--password',
      'hunter22',
    );
    expect(broken).toMatchObject({ status: 1, stderr: expect.stringContaining('cannot log in with ******') });
    expect((await user.run('run', '-t', 'yarn-per-job', jar)).stderr).toContain('per-job mode ended');
  },
);

test(
  'an application from elsewhere keeps its settings, and restarts from the checkpoint that a cancel leaves',
  { timeout: 600_000 },
  async ({ user, equip }) => {
    const jar = equip('1.20');
    const settings = [
      '-Dyarn.application.name=inherited',
      '-Dexecution.checkpointing.dir=hdfs:///checkpoints',
      '-Dexecution.checkpointing.externalized-checkpoint-retention=RETAIN_ON_CANCELLATION',
      '-Dmy.password=hunter22',
    ];
    const program = [jar, ...jobArguments({ name: 'foreign', checkpoint: 1000 })];
    await user.start(['run-application', '-t', 'yarn-application', ...quickly('1.20'), ...settings, ...program], {
      program: [join(user.env.FLINK_HOME, 'bin/flink')],
    }).ended;
    const before = jobManagerOf((await live())[0]);
    const job = await before.running('foreign');
    await until('a checkpoint', async () => (await before.checkpoints(job)).counts.completed > 0);
    const keysOf = async (flink) =>
      (await flink.get('/jobmanager/config'))
        .map(({ key }) => key)
        .filter((key) => !/state-recovery|savepoint|yarn.tags|internal/.test(key))
        .sort();
    const keys = await keysOf(before);

    await user.run('adopt', 'foreign', ...program);
    expect((await user.run('restart', 'foreign')).stderr).toMatch(/untouched: It runs with my.password/);
    await user.run('adopt', '-Dmy.password=hunter22', 'foreign', ...program);
    const [restarted] = await user.json('restart', '--from-checkpoint', 'foreign');
    expect(restarted).toMatchObject({ outcome: 'succeeded', path: expect.stringMatching(`${job}/chk-`) });
    const [successor, ...others] = await live();
    const after = jobManagerOf(successor);
    expect(successor.name).toBe('inherited');
    expect(await after.restoredPath(restarted.jobId)).toEqual(
      restarted.path.replace('hdfs:/', 'hdfs://localhost:9000/'),
    );
    expect(others).toEqual([]);
    // The interval is the one that main() had set, carried over.
    expect(await keysOf(after)).toEqual([...keys, 'execution.checkpointing.interval'].sort());

    const elsewhere = user.write(
      'other/yarn-site.xml',
      '<property><name>yarn.resourcemanager.webapp.address</name><value>127.0.0.1:1</value></property>',
    );
    user.configure(`current: hadoop\ncontexts:\n  hadoop: { yarn: { resourceManagers: "${RESOURCE_MANAGER}" } }`);
    const astray = await user.start(['restart', 'foreign'], { env: { HADOOP_CONF_DIR: dirname(elsewhere) } }).ended;
    expect(astray.stderr).toMatch(
      /untouched: bin\/flink deploys to the YARN of HADOOP_CONF_DIR \(http:\/\/127.0.0.1:1\)/,
    );
  },
);

test(
  'a session and a per-job cluster share one table; the proxy alone allows cancel; a kill takes the id',
  { timeout: 600_000 },
  async ({ user, equip, own }) => {
    const jar = equip('1.20');
    const unequipped = await user.start(['yarn', 'session'], { env: { HADOOP_CLASSPATH: '' } }).ended;
    expect(unequipped.stderr).toContain('HADOOP_CLASSPATH is not set');
    expect((await user.run('yarn', 'session', '-nm', 'shared', '-s', '2', ...quickly('1.20'))).status).toBe(0);
    const [session] = await live();
    user.configure('');
    // Without a context, .yarn-properties names the session.
    expect((await user.run('run', '-d', jar, '--name', 'guest')).stderr).toContain(session.id);
    const legacy = await user.run(
      'run',
      '-m',
      'yarn-cluster',
      '-ynm',
      'solo',
      '-ys',
      '2',
      '-d',
      ...quickly('1.20'),
      jar,
      '--name',
      'loner',
    );
    expect(legacy.status, legacy.stderr).toBe(0);
    expect((await live()).map(({ name }) => name)).toEqual(['shared', 'solo']);
    expect((await user.json('list', '-t', 'yarn-per-job')).map(({ name }) => name)).toEqual(['guest', 'loner']);
    expect((await user.json('yarn', 'list', '--name', 'solo', '--queue', 'default')).map(({ name }) => name)).toEqual([
      'solo',
    ]);
    await jobManagerOf(session).running('guest');
    const [restarted] = await user.json(
      'restart',
      '-yid',
      session.id,
      '--savepointPath',
      'hdfs:///savepoints',
      'guest',
    );
    expect(restarted).toMatchObject({ outcome: 'succeeded', path: expect.stringMatching(/^hdfs:/) });

    // A standby, and then an active ResourceManager behind a firewall that hides the JobManagers' own ports.
    const standby = await own(
      listen(
        createServer((request, response) => reply(response, 307, '', { location: RESOURCE_MANAGER + request.url })),
      ),
    );
    const firewall = await own(
      listen(
        createServer(async (request, response) => {
          const upstream = await fetch(RESOURCE_MANAGER + request.url, { method: request.method, redirect: 'manual' });
          reply(
            response,
            upstream.status,
            (await upstream.text()).replace(/("amRPCAddress":)"[^"]*"/g, '$1"127.0.0.1:1"'),
          );
        }),
      ),
    );
    user.configure(
      `current: far\ncontexts:\n  far: { yarn: { resourceManagers: ["${standby.url}", "${firewall.url}"] } }`,
    );
    expect((await user.run('savepoint', 'guest', 'hdfs:///savepoints')).stderr).toContain("Only YARN's proxy");
    expect((await user.run('cancel', 'guest')).status).toBe(0);
    expect(await jobManagerOf(session).state(restarted.jobId)).toBe('CANCELED');

    user.configure('current: hadoop\ncontexts:\n  hadoop: { yarn: {} }');
    expect((await user.run('yarn', 'kill', session.id)).stderr).toContain('--yes');
    const deck = user.open();
    await deck.see('loner');
    await deck.press('m/shared\r', /▸ hadoop\/\d+ +shared +RUNNING +root.default/);
    await deck.press('K');
    await deck.confirm(session.id);
    await deck.see(/shared +KILLED/);
    expect((await user.json('yarn', 'status', session.id))[0].diagnostics).toMatch(/killed/i);
  },
);
