// SQL scripts as jobs, through the real SQL Gateway.
import { rmSync } from 'node:fs';
import { inject } from 'vitest';
import { movedOperators } from '../../../src/flink/sql/sql-changes';
import { startFaultProxy } from '../../support/fault-proxy.js';
import { onRealFlink } from '../../support/fixtures.js';
import { QUICK_TO_MISS } from '../../support/flink.js';
import { startBroker } from '../../support/kafka/broker.js';
import { startFlinkWithKafka, startGateway } from '../../support/kafka/flinks.js';

const TABLES = `-- Counts; by key.
SET 'pipeline.name' = 'counts';
SET 'execution.checkpointing.interval' = '1s';
CREATE TABLE numbers (n INT, ts AS LOCALTIMESTAMP, WATERMARK FOR ts AS ts) WITH ('connector' = 'datagen', 'rows-per-second' = '20');
CREATE TABLE counts (k INT, total BIGINT) WITH ('connector' = 'blackhole');
`;
const COUNT = 'INSERT INTO counts SELECT n % 3, COUNT(*) FROM numbers WHERE n > 1 GROUP BY n % 3;';
const DIRECT = 'INSERT INTO counts SELECT n, 1 FROM numbers;';
const VERIFIED = [{ outcome: 'succeeded', verified: true }];

const useGateway = (user, flink, gateway = flink.gateway, more = '') =>
  user.configure(`current: test\n${more}\ncontexts:\n  test: { url: "${flink.url}", sqlGateway: "${gateway}" }\n`);

async function runScript(user, flink, text, ...flags) {
  const [{ jobId, error }] = await user.json('run', '-d', ...flags, user.write('job.sql', text));
  if (error) throw new Error(error);
  return flink.checkpointed(jobId);
}

onRealFlink((test, version) => {
  test('a script of a job file comes back after its JobManager is lost, and after a stop', async ({
    user,
    own,
    expect,
  }) => {
    const flink = await own(startFlinkWithKafka(version, QUICK_TO_MISS));
    useGateway(user, flink, await startGateway(flink));
    const apply = (insert) => {
      user.write('job.sql', insert);
      return user.json('apply', '-f', user.write('jobs.yaml', 'jobs:\n  counts: { sql: job.sql, init: tables.sql }'));
    };
    user.write('tables.sql', TABLES);
    const lost = await flink.checkpointed((await apply(COUNT))[0].jobId);
    await user.run('export', '-f', 'exported.yaml');
    expect(await user.run('diff', '-f', 'exported.yaml')).toMatchObject({ status: 0 });
    expect([...(await apply(`-- Why.\n${COUNT}`))]).toMatchObject([{ outcome: 'unchanged' }]);
    await Promise.all([flink.kill('jobmanager'), flink.kill('taskmanager')]);
    await flink.start('jobmanager', 'taskmanager');
    const recovered = await user.json('recover', '--yes');
    expect([...recovered], recovered.stderr).toMatchObject(VERIFIED);
    expect(await flink.restoredPath(recovered[0].jobId)).toContain(`${lost}/chk-`);

    const [{ path }] = await user.json('stop', 'counts');
    expect((await apply(DIRECT)).stderr).toContain('--accept state-mismatch');
    const back = await apply(COUNT);
    expect(await flink.restoredPath(back[0].jobId), back.stderr).toBe(path);
  });

  test('a script is restarted, upgraded, rolled back, suspended and resumed, without its file', async ({
    flink,
    user,
    expect,
  }) => {
    const secret =
      "CREATE TABLE unused (n INT) WITH ('connector' = 'kafka', 'properties.ssl.key.password'  =  'it''s hidden');\n";
    const first = await runScript(user, flink, TABLES + secret + COUNT, '--gateway', flink.gateway);
    rmSync(user.path('job.sql'));
    const restart = await user.json('restart', 'counts');
    expect(restart).toMatchObject(VERIFIED);
    expect(await flink.restoredPath(restart[0].jobId)).toBe(flink.savepointsOf(first)[0]);

    const next = TABLES.replace("'1s'", "'2s'") + secret.replace('unused', 'spare') + COUNT.replace('n > 1', 'n > 2');
    const upgrade = await user.json('upgrade', 'counts', user.write('next.sql', next));
    expect(upgrade).toMatchObject(VERIFIED);
    expect(upgrade.stderr).toMatch(
      /checkpoint interval: 1.* -> 2[^]*-INSERT INTO counts .* n > 1[^]*\+INSERT INTO counts .* n > 2[^]*state kept: .*GroupAggregate/,
    );
    expect(upgrade.stderr).toContain('What goes into GroupAggregate has changed');
    expect(upgrade.stderr).toContain("'properties.ssl.key.password'  =  '******'");
    expect(await flink.describe(upgrade[0].jobId)).toMatchObject({ interval: 2000 });

    const rollback = await user.json('rollback', '--yes', 'counts');
    expect(rollback).toMatchObject(VERIFIED);
    expect(await flink.describe(rollback[0].jobId)).toMatchObject({ interval: 1000 });
    expect((await user.run('suspend', '--yes', 'counts')).status).toBe(0);
    const resume = await user.json('resume', '--yes');
    expect(resume).toMatchObject([{ outcome: 'succeeded' }]);
    expect(await flink.restoredPath(resume[0].jobId)).toBe(flink.savepointsOf(rollback[0].jobId)[0]);
    expect(user.read('.local/state/flinkdeck/journal.jsonl') + upgrade.stderr).not.toContain('hidden');
  });

  test('what cannot work is refused while the job runs, and a changed query starts empty when asked to', async ({
    flink,
    user,
    expect,
  }) => {
    useGateway(user, flink);
    const job = await runScript(user, flink, TABLES + COUNT);
    const upgrade = async (text, ...flags) =>
      (await user.run('upgrade', ...flags, 'counts', user.write('next.sql', TABLES + text))).stderr;
    const summed = COUNT.replace('COUNT(*)', 'SUM(n)');
    expect(await upgrade(summed)).toMatch(/The query has changed[^]*GroupAggregate.*COUNT[^]*--no-state/);
    expect(await upgrade('INSERT INTO counts\n  SELECT nope, 1 FROM numbers')).toContain(
      "next.sql:7:10: Column 'nope' not found",
    );
    expect(await upgrade('INSERT INTO counts SELECT FROM numbers')).toMatch(/next\.sql:6:\d+: .*FROM/);
    expect(await upgrade('INSERT INTO counts SELECT 1, 2, 3')).toMatch(
      /next\.sql:6:1: The query does not fit the columns/,
    );
    expect(await upgrade('INSERT INTO counts SELECT n, 1 FROM nowhere')).toMatch(
      /'nowhere' not found[^]*current catalog/,
    );
    expect(await upgrade(`CREATE TABLE t (n INT) WITH ('connector' = 'jdbc'); INSERT INTO t VALUES (1)`)).toContain(
      'No connector, format or catalog named "jdbc"',
    );
    const files = `CREATE TABLE t (n BIGINT) WITH ('connector' = 'filesystem', 'path' = '${user.home}', 'format' = 'csv');`;
    expect(await upgrade(`${files} INSERT INTO t SELECT COUNT(*) FROM numbers`)).toContain('the sink can only append');
    expect(
      await upgrade(`CREATE TABLE t (n INT) WITH ('connector' = 'print', 'colour' = 'red'); INSERT INTO t VALUES (1)`),
    ).toContain('print has no option colour');
    expect(
      await upgrade(
        `CREATE TABLE t (n INT) WITH ('connector' = 'filesystem', 'format' = 'csv'); INSERT INTO t VALUES (1)`,
      ),
    ).toContain('needs the option path');
    const other = inject('clusters').find((each) => each.version !== version);
    expect(await upgrade(COUNT, '--gateway', other.gateway)).toContain('does not submit to test');
    expect(await upgrade(`SET 'rest.port' = '${new URL(other.url).port}';\n${COUNT}`)).toContain('sets rest.port');
    expect(await upgrade(COUNT, '--gateway', flink.url)).toContain('is no SQL Gateway');
    expect(await upgrade(COUNT, '--gateway', '127.0.0.1:1')).toContain('The address comes from --gateway');
    expect((await flink.liveJobs('counts')).map(({ jid }) => jid)).toEqual([job]);

    // The script's own path is for its first run alone.
    const path = await flink.savepoint(job);
    const text = `SET 'execution.savepoint.path' = '${path}';\n${TABLES}${summed}`;
    const empty = await user.json('upgrade', '--no-state', '--yes', 'counts', user.write('next.sql', text));
    expect(empty).toMatchObject(VERIFIED);
    expect(await flink.restoredPath(empty[0].jobId)).toBeUndefined();
    expect((await user.run('rollback', '--yes', 'counts')).stderr).toMatch(/The query has changed[^]*--old-savepoint/);
  });

  test('the ids of a plan are those that Flink gives, and so a dry run agrees with the restore', async ({
    flink,
    user,
    expect,
  }) => {
    useGateway(user, flink);
    const set = `BEGIN STATEMENT SET;
${version === '2.3' ? DIRECT : ''}
INSERT INTO counts SELECT 1, COUNT(*) FROM TABLE(TUMBLE(TABLE numbers, DESCRIPTOR(ts), INTERVAL '1' SECOND)) GROUP BY window_start, window_end;
INSERT INTO counts SELECT a.n, COUNT(DISTINCT b.ts) FROM numbers a JOIN (SELECT n + 1 AS n, CAST(ts AS STRING) AS ts FROM numbers) b ON a.n = b.n GROUP BY a.n;
END;`;
    const job = await runScript(user, flink, TABLES.replace(/SET 'pipeline.name.*/, '') + set, '-p', '2');
    const [{ name, nodes }] = await user.json('info', '-p', '2', user.path('job.sql'));
    const real = await flink.get(`/jobs/${job}`);
    expect([name, nodes.map(({ id }) => id).sort()]).toEqual([real.name, real.vertices.map(({ id }) => id).sort()]);

    const path = await flink.stopJob(job);
    expect(await user.json('run', '--dry-run', '-p', '2', '-s', path, user.path('job.sql'))).toMatchObject([
      { restore: 'fits' },
    ]);
    if (version !== '2.3')
      expect(await user.json('run', '--dry-run', '-s', path, user.write('direct.sql', TABLES + DIRECT))).toMatchObject([
        { restore: 'unknown' },
      ]);
    const changed = user.write('changed.sql', TABLES + COUNT);
    expect(await user.json('run', '--dry-run', '-s', path, changed)).toMatchObject([{ restore: 'fails' }]);
    expect((await user.run('run', '-d', '--accept', 'state-mismatch', '-s', path, changed)).stderr).toContain(
      'The snapshot holds state for operator',
    );
  });

  test('INSERTs that have changed places are refused, since each would get the state of the other', async ({
    flink,
    user,
    expect,
  }) => {
    useGateway(user, flink);
    const tables = `${TABLES}CREATE TABLE others WITH ('rows-per-second' = '1') LIKE numbers;
CREATE TABLE more LIKE counts;
CREATE TABLE unused (n INT) WITH ('connector' = 'jdbc');`;
    const [first, second] = [COUNT, COUNT.replace('numbers', 'others').replace('counts', 'more')];
    const script = (...inserts) => `${tables}\nEXECUTE STATEMENT SET BEGIN ${inserts.join('\n')} END;`;
    await runScript(user, flink, script(first, second));
    const plan = async (...inserts) =>
      user.run('upgrade', '--dry-run', 'counts', user.write('next.sql', script(...inserts)));

    expect((await plan(second, first)).stderr).toMatch(/changed places.*GroupAggregate of numbers/);
    expect((await plan(first.replace('counts', 'more'), second.replace('more', 'counts'))).stderr).toContain(
      'changed places',
    );
    expect(await plan(first, second.replace('n > 1', 'n > 2'))).toMatchObject({
      status: 0,
      stderr: expect.not.stringContaining('stands in its place'),
    });

    const adopted = async (...inserts) => {
      await user.run('adopt', '--force', 'counts', user.write('adopted.sql', script(...inserts)));
      return user.run('restart', '--dry-run', 'counts');
    };
    expect((await adopted(second, first)).stderr).toMatch(/not the one that runs.*changed places/);
    expect((await user.run('suspend', '--yes', 'counts')).stderr).toContain('not the one that runs');
    expect(await adopted(first, second)).toMatchObject({ status: 0, stderr: expect.stringContaining('state kept') });
  });

  test('a job from elsewhere is adopted, and an upgrade that is killed at its INSERT ends with one job', async ({
    flink,
    user,
    own,
    expect,
  }) => {
    const proxy = await own(startFaultProxy(`http://${flink.gateway}`));
    useGateway(user, flink, proxy.url, 'patience: 8s');
    await runScript(user, flink, TABLES + COUNT);
    rmSync(user.path('.local/state'), { recursive: true });
    expect((await user.run('adopt', 'counts', user.path('job.sql'))).status).toBe(0);

    for (const side of ['before', 'after']) {
      const { child, ended } = user.start(['restart', 'counts']);
      proxy[side] = ({ body }) => (/pipeline\.job-id/.test(body) && child.kill('SIGKILL') ? 'drop' : undefined);
      expect((await ended).status).toBe(null);
      proxy[side] = undefined;
      expect(await user.json('wait')).toMatchObject(VERIFIED);
      const live = await flink.liveJobs('counts');
      expect(live).toHaveLength(1);
      expect(await flink.restoredPath(live[0].jid)).toContain('savepoint-');
    }
  });

  test('an upgrade whose gateway goes away pauses, and its job is not ok until that is back', async ({
    flink,
    user,
    own,
    expect,
  }) => {
    const proxy = await own(startFaultProxy(`http://${flink.gateway}`));
    useGateway(user, flink, proxy.url, 'patience: 3s');
    const job = await runScript(user, flink, TABLES + COUNT);
    proxy.before = () => (flink.savepointsOf(job).length > 0 ? 'drop' : undefined);
    expect(await user.run('restart', 'counts')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('"counts" is down'),
    });
    expect([...(await user.json('doctor'))]).toContainEqual(
      expect.objectContaining({
        id: job,
        health: 'critical',
        findings: [expect.objectContaining({ rule: 'left-down' })],
      }),
    );
    await user.open(['--read-only']).see(/counts +FINISHED.*down: its restart/);

    proxy.before = undefined;
    const finished = await user.json('wait', '--yes');
    expect(finished).toMatchObject(VERIFIED);
    expect(await flink.restoredPath(finished[0].jobId)).toBe(flink.savepointsOf(job)[0]);
    expect(await user.json('doctor', job)).toMatchObject([{ health: 'ok' }]);
  });

  if (version !== '2.3') return;

  test('Flink gets a hint, a comment and an init file as they were written', async ({ flink, user, expect }) => {
    useGateway(user, flink);
    const init = user.write(
      'init.sql',
      `// it's shared; by all\nSET 'sql-client.execution.result-mode' = 'table';\n${TABLES}`,
    );
    const hinted = "INSERT INTO counts SELECT n, 1 FROM numbers /*+ OPTIONS('number-of-rows' = '3') */;";
    expect(await user.run('run', '-i', init, user.write('job.sql', hinted))).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('has finished'),
    });
    const info = (text) => user.run('info', '-i', init, user.write('job.sql', text));
    expect((await info('\nINSERT INTO counts SELECT nope, 1 FROM numbers;')).stderr).toContain('job.sql:2:27');
    const legacy =
      "CREATE TABLE aged (n INT) WITH ('connector.type' = 'datagen');\nINSERT INTO counts SELECT n, 1 FROM aged;";
    expect((await info(legacy)).stderr).toContain("'connector' = ");
    const daily = user.write('job.sql', DIRECT.replace(';', " WHERE CAST(n AS STRING) <> '${day}';"));
    expect(await user.run('run', '-d', '-i', init, daily)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('--accept unfilled-variable'),
    });
    expect(await flink.liveJobs()).toEqual([]);
  });

  test('a catalog is changed by the start alone, and once', async ({ flink, user, expect }) => {
    useGateway(user, flink);
    const catalog = `CREATE CATALOG lake WITH ('type' = 'lasting', 'log' = '${user.path('log')}');\nUSE CATALOG lake;\n`;
    const script = `${catalog}DROP TABLE IF EXISTS counts;\n${TABLES}`;
    expect((await user.run('info', user.write('job.sql', script + COUNT))).status).toBe(0);
    const other = inject('clusters').find((each) => each.version !== version);
    const elsewhere = await user.run('run', '-d', '-m', other.url, '--gateway', flink.gateway, user.path('job.sql'));
    expect(elsewhere).toMatchObject({ status: 1, stderr: expect.stringContaining('does not submit to') });
    expect(user.read('log')).toBe('');
    await runScript(user, flink, script + COUNT);
    expect(await user.json('restart', 'counts')).toMatchObject(VERIFIED);

    const more = `${script}CREATE TABLE spare (n INT) WITH ('connector' = 'blackhole');\n${COUNT}`;
    const plan = await user.run('upgrade', '--dry-run', 'counts', user.write('next.sql', more));
    expect(plan.stderr).toContain('changes a catalog for good, once: next.sql:9');
    expect(user.read('log')).toBe('create numbers\ncreate counts\n');
    expect(await user.json('upgrade', 'counts', user.path('next.sql'))).toMatchObject(VERIFIED);
    expect(user.read('log')).toBe('create numbers\ncreate counts\ncreate spare\n');
  });

  test('the wizard starts a Kafka script, an upgrade to a wrong broker is rolled back, and a window that cannot fire is told', async ({
    flink,
    user,
    own,
    expect,
  }) => {
    useGateway(user, flink);
    const kafka = await own(startBroker());
    await kafka.feed(await kafka.topic('in'), 20);
    const table = (name, broker, more) =>
      `CREATE TABLE \`${name}\` (n INT) WITH ('connector' = 'kafka', 'topic' = '${name}', 'format' = 'csv', 'properties.bootstrap.servers' = '${broker}', ${more});\n`;
    const once =
      "'sink.delivery-guarantee' = 'exactly-once', 'sink.transactional-id-prefix' = 'copy', 'properties.transaction.timeout.ms' = '600000'";
    const script = (broker) =>
      `${TABLES}${table('in', broker, "'scan.startup.mode' = 'earliest-offset'")}${table('out', kafka.address, once)}INSERT INTO \`out\` SELECT n FROM \`in\`;`;
    await kafka.topic('out');
    const planOf = async (...tables) => {
      const inserts = tables.map((name) => `INSERT INTO counts SELECT n, 1 FROM \`${name}\`;`).join('');
      const text = `${TABLES}${table('a', kafka.address, "'scan.startup.mode' = 'earliest-offset'")}${table('b', kafka.address, "'scan.startup.mode' = 'earliest-offset'")}EXECUTE STATEMENT SET BEGIN ${inserts} END;`;
      return (await user.json('info', user.write('two.sql', text)))[0].nodes;
    };
    expect(movedOperators(await planOf('a', 'b'), await planOf('b', 'a'))).toEqual([
      expect.stringMatching(/^the source .*a$/),
      expect.stringMatching(/^the source .*b$/),
    ]);

    const deck = user.open([], { columns: 80, rows: 24 });
    await deck.see('1 Jobs');
    await deck.fillWizard({ script: user.write('copy.sql', script(kafka.address)) });
    await deck.see(/Script +\S+copy\.sql[^]*KafkaSource/);
    await deck.confirm('enter');
    await flink.checkpointed(await flink.running('counts'));

    const window = `${TABLES.replace("'counts'", "'half'")}CREATE TABLE half (n INT, ts TIMESTAMP_LTZ(3) METADATA FROM 'timestamp', WATERMARK FOR ts AS ts)
WITH ('connector' = 'kafka', 'topic' = '${await kafka.topic('half', 2)}', 'format' = 'csv', 'properties.bootstrap.servers' = '${kafka.address}', 'scan.startup.mode' = 'earliest-offset');
INSERT INTO counts SELECT 1, COUNT(*) FROM TABLE(TUMBLE(TABLE half, DESCRIPTOR(ts), INTERVAL '5' SECOND)) GROUP BY window_start, window_end;`;
    await kafka.feed('half', 10);
    await runScript(user, flink, window);

    const failed = await user.json('upgrade', 'counts', user.write('wrong.sql', script('127.0.0.1:1')));
    expect(failed).toMatchObject([{ rolledBack: true, error: expect.stringContaining('Kafka') }]);
    const count = await kafka.feed('in', 0);
    await expect.poll(() => kafka.read('out'), { interval: 1000 }).toEqual([...Array(count).keys()]);
    await expect.poll(async () => (await user.json('doctor', 'half'))[0].findings[0]?.rule).toBe('watermark-stalled');
  });
});
