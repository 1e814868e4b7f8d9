import { join } from 'node:path';
import { onRealFlink } from '../../support/fixtures.js';
import { isOnDisk } from '../../support/flink.js';

const general = (text) =>
  text
    .replace(/[\da-f]{32}/g, 'ID')
    .replace(/savepoint-[\da-f-]+/g, 'SAVEPOINT')
    .replace(/\d+ (ms|for job)/g, 'N $1')
    // A difference that docs/reference/bin-flink.md lists.
    .replace(/^Accumulator Results: \n(- .*\n)+\n/m, '')
    .replace(/^\{$[^]*^\}$/m, 'PLAN');

onRealFlink((test) => {
  test('standard output and exit status are those of bin/flink', async ({ flink, user, expect }) => {
    const env = { FLINK_CONF_DIR: join(flink.layout.directory, 'conf') };
    const job = (name) => flink.startCounter(name);
    const shared = await job('shared');
    // Each case is given afresh to each program, since most use their job up.
    const cases = [
      () => ['list'],
      () => ['list', '-s'],
      () => ['list', '-a'],
      () => ['info', flink.jar],
      () => ['savepoint', shared],
      () => ['savepoint', '--type', 'native', shared, user.path('elsewhere')],
      () => ['savepoint', '-detached', shared],
      () => ['checkpoint', '-full', shared],
      async () => ['savepoint', '-d', await flink.savepoint(shared)],
      () => ['run', '-d', '-p', '2', '-c', 'TestJob', '-Dpipeline.max-parallelism=16', flink.jar, '--name', 'detached'],
      () => ['run', flink.jar, '--limit', '5', '--attach', 'true'],
      async () => ['stop', '-p', user.path('elsewhere'), await job('stopped')],
      async () => ['stop', '--drain', '-detached', await job('drained')],
      async () => ['cancel', await job('cancelled')],
      async () => ['cancel', '-s', await job('saved')],
    ];
    const both = async (make) => {
      const [forFlink, forUs] = [await make(), await make()];
      const program = [join(flink.layout.home, 'bin/flink')];
      return [
        await user.start(forFlink, { env, program }).ended,
        await user.start(forUs, { env }).ended,
        forUs.join(' '),
      ];
    };
    for (const make of cases) {
      const [theirs, ours, command] = await both(make);
      expect(ours.status, command).toBe(0);
      expect(general(ours.stdout), command).toEqual(general(theirs.stdout));
      if (command.startsWith('list')) expect(ours.stdout).toBe(theirs.stdout);
    }
    for (const words of [['cancel', '0'.repeat(32)], ['savepoint'], ['run', 'missing.jar']]) {
      const [theirs, ours, command] = await both(() => words);
      expect(ours.status, command).toBe(1);
      expect(theirs.status, command).toBe(1);
    }
  }, 600_000);

  test('--via-flink, and what REST cannot carry, go through bin/flink and into the journal', async ({
    flink,
    user,
    expect,
  }) => {
    const refused = await user.run('run', '-d', '-C', 'file:///extra.jar', flink.jar);
    expect(refused).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("-C needs Flink's own client, and FLINK_HOME is not set"),
    });

    Object.assign(user.env, { FLINK_HOME: flink.layout.home, FLINK_CONF_DIR: join(flink.layout.directory, 'conf') });
    const ran = await user.run(
      'run',
      '-d',
      '--context',
      'test',
      '-C',
      `file://${flink.jar}`,
      flink.jar,
      '--name',
      'pair; $(touch owned)',
      '--jobs',
      '2',
      '--password',
      'hunter22',
    );
    expect(ran.stdout.match(/Job has been submitted/g)).toHaveLength(2);
    const job = await flink.running('pair; $(touch owned)');
    const [stop] = await user.json('stop', '--via-flink', job);
    expect(stop).toMatchObject({ kind: 'stop', outcome: 'succeeded', path: flink.savepointsOf(job)[0] });
    expect(await user.json('savepoints', job)).toMatchObject([{ path: stop.path, origin: 'stop' }]);
    expect(await user.json('history')).toMatchObject([
      { kind: 'submit', jobId: job, outcome: 'succeeded' },
      { kind: 'stop' },
    ]);
    expect(user.read('.local/state/flinkdeck/journal.jsonl')).not.toContain('hunter22');
  });

  test('an attached run through bin/flink has its restore checked, and -sae cancels its job', async ({
    flink,
    user,
    expect,
  }) => {
    await user.run('stop', await flink.startCounter('attached'));
    const [{ path }] = await user.json('savepoints');
    // Without --attach, main() returns at once and bin/flink ends with it.
    const program = [flink.jar, '--name', 'attached', '--attach', 'true'];
    const { child, ended } = user.start(['run', '--via-flink', '-sae', '-s', path, ...program], {
      env: { FLINK_HOME: flink.layout.home, FLINK_LOG_DIR: user.home },
    });
    const job = await flink.running('attached');
    await expect.poll(() => user.read('.local/state/flinkdeck/journal.jsonl')).toContain('"verified":true');
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ status: 1, stderr: expect.stringContaining('Interrupted.') });
    expect(await flink.state(job)).toBe('CANCELED');
  });

  test('a path that bin/flink prints after flinkdeck is killed is not lost', async ({ flink, user, expect }) => {
    const job = await flink.startCounter('orphan', { checkpoint: 0, 'hold-snapshot': user.path('hold') });
    const hold = user.hold();
    const { child, result } = user.start(['savepoint', '--via-flink', 'orphan'], {
      env: { FLINK_HOME: flink.layout.home, FLINK_LOG_DIR: user.home },
    });
    await expect.poll(() => result.stdout).toContain('Waiting for response');
    child.kill('SIGKILL');
    hold.release();
    const [{ outcome, path }] = await user.json('wait');
    expect(outcome).toBe('succeeded');
    expect(path).toEqual(flink.savepointsOf(job)[0]);
    expect(isOnDisk(path)).toBe(true);
  });
}, '1.20');
