import { readdirSync, statSync } from 'node:fs';
import { onRealFlink } from '../support/fixtures.js';
import { isOnDisk, jobArguments } from '../support/flink.js';

onRealFlink((test) => {
  const run = (user, flink, options, ...flags) => user.json('run', '-d', ...flags, flink.jar, ...jobArguments(options));

  test('an unchanged jar is uploaded once, and -D reaches the job', async ({ flink, user, proxy, expect }) => {
    await run(user, flink, { name: 'one' });
    const [{ jobId }] = await run(
      user,
      flink,
      { name: 'two' },
      '-D',
      'pipeline.max-parallelism=7',
      '-Dparallelism.default=2',
    );
    expect(proxy.calls.filter(({ path }) => path === '/jars/upload')).toHaveLength(1);
    expect((await flink.get(`/jobs/${jobId}`)).vertices[0]).toMatchObject({ parallelism: 2, maxParallelism: 7 });
  });

  test('a job that started is reported, whatever main() does next', async ({ flink, user, expect }) => {
    const awaiting = await run(user, flink, { name: 'awaits', await: true });
    expect(awaiting.status, awaiting.stderr).toBe(2);
    expect(awaiting.stderr).toContain('--via-flink');
    const [broken] = await run(user, flink, { name: 'breaks', 'fail-on': 'after-start' });
    expect(broken).toMatchObject({
      outcome: 'failed',
      jobId: await flink.running('breaks'),
      error: expect.stringMatching(/was started.*broke after the start/),
    });
    const several = await run(user, flink, { name: 'several', jobs: 2 });
    expect(several[0].jobId).toBe(await flink.running('several'));
    expect(several.status, several.stderr).toBe(1);
    expect(several.stderr).toContain('--via-flink');
  });

  test('a secret that main() quotes in its error stays in the launch record, which is private', async ({
    flink,
    user,
    expect,
  }) => {
    const { status, stdout, stderr } = await user.run(
      'run',
      '-d',
      '-v',
      '-Ds3.secret-key=topsecret',
      flink.jar,
      '--fail-on',
      'main',
      '--password',
      'hunter22',
    );
    expect(status).toBe(1);
    expect(stderr).toContain('cannot log in with ******');
    const history = await user.run('history', '--json');
    expect(stdout + stderr + history.stdout + user.read('.local/state/flinkdeck/journal.jsonl')).not.toMatch(
      /hunter22|topsecret/,
    );
    const state = user.path('.local/state/flinkdeck');
    const files = ['.', ...readdirSync(state, { recursive: true })];
    expect(files.filter((file) => statSync(`${state}/${file}`).mode & 0o077)).toEqual([]);
    expect(user.read(`.local/state/flinkdeck/${files.find((file) => file.startsWith('launches/'))}`)).toContain(
      'hunter22',
    );
  });

  test('a restore is checked, and each way of failing is named', async ({ flink, user, proxy, expect }) => {
    const savepoint = await flink.savepoint(await flink.startCounter('source'));
    const restore = (options, ...flags) => run(user, flink, options, '-s', savepoint, ...flags);

    await expect(restore({ name: 'source' })).rejects.toThrow('--accept second-copy');
    const good = await restore({ name: 'source' }, '--accept', 'second-copy');
    expect(good.status, good.stderr).toBe(0);
    expect(good.stderr).toContain('two copies would run');
    expect(await flink.restoredPath(good[0].jobId)).toBe(savepoint);
    await flink.cancelAll();

    await expect(restore({ uid: 'other' })).rejects.toThrow(/has no matching operator[^]*--accept state-mismatch/);
    expect((await restore({ uid: 'other' }, '--accept', 'state-mismatch'))[0]).toMatchObject({
      outcome: 'failed',
      error: expect.stringContaining('which this program does not have'),
    });
    expect((await restore({ state: 'string' }))[0]).toMatchObject({
      outcome: 'failed',
      error: expect.stringMatching(/keeps restarting.*incompatible/),
    });
    await flink.cancelAll();
    // As a Flink would that dropped the field without a word.
    proxy.before = (call) => void (call.rewritten = call.body?.replace('"savepointPath"', '"dropped"'));
    const [empty] = await restore({});
    expect(empty).toMatchObject({ outcome: 'failed', error: expect.stringContaining('without its state') });
    expect(await flink.state(empty.jobId)).toBe('CANCELED');
    expect(isOnDisk(savepoint)).toBe(true);
  });

  test('an attached run fails with its job, and -sae cancels on an interrupt', async ({ flink, user, expect }) => {
    const failing = await user.run('run', flink.jar, '--checkpoint', '0', '--throw-at', '20');
    expect(failing).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('FAILED: IllegalArgumentException: bad record'),
    });
    const { child, ended, result } = user.start(['run', '-sae', flink.jar, '--name', 'attached']);
    const job = await flink.running('attached');
    await expect.poll(() => result.stderr).toContain('Waiting for the job to end');
    child.kill('SIGINT');
    await ended;
    expect(await flink.state(job)).toBe('CANCELED');
  });
});
