// A command does what its user meant, or nothing.
import { existsSync } from 'node:fs';
import { onRealFlink } from '../../support/fixtures.js';
import { killBeforeSubmit, proxiedContexts, runShop } from '../../support/shop.js';

onRealFlink((test) => {
  test('a flag of ours after the jar is refused, unless it is meant for the job', async ({ flink, user, expect }) => {
    const job = await runShop(user, flink);
    const program = [flink.jar, '--name', 'shop', '--echo', user.path('echo')];
    for (const slip of [['--dry-run'], ['--context', 'staging'], ['-m', 'other:8081'], ['-s', '/sp/savepoint-1']])
      for (const command of ['upgrade', 'adopt'])
        expect(await user.run(command, 'shop', ...program, ...slip)).toMatchObject({
          status: 1,
          stderr: expect.stringContaining(`${slip[0]} stands after the jar`),
        });
    expect(await flink.state(job)).toBe('RUNNING');

    expect(await user.run('upgrade', 'shop', ...program, '--', '--dry-run', 'x')).toMatchObject({ status: 0 });
    expect(user.read('echo').split('\0').slice(4)).toEqual(['--dry-run', 'x']);
    // Now the running job has it.
    expect(await user.run('upgrade', '--dry-run', 'shop', ...program, '--dry-run', 'y')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/arguments: .* -> .*--dry-run y/),
    });
  });

  test('run refuses a -s after the jar, which the job gets only after --', async ({ flink, user, expect }) => {
    const words = ['--name', 'shop', '-s', '/sp/savepoint-1'];
    const refused = await user.run('run', '-d', flink.jar, ...words);
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('-s stands after the jar') });
    const [{ jobId }] = await user.json('run', '-d', flink.jar, '--', ...words);
    expect(await flink.running('shop')).toBe(jobId);
  });

  test('a short prefix and a blank directory are refused', async ({ flink, user, expect }) => {
    const job = await runShop(user, flink);
    expect((await user.run('cancel', job.slice(0, 3))).stderr).toContain('at least 4 characters');
    expect(await user.run('savepoint', job, ' ')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('is empty'),
    });
    expect(await flink.state(job)).toBe('RUNNING');
    expect((await flink.checkpoints(job)).latest.savepoint).toBeNull();
  });

  test('-D options count in every change, and an unused one is named', async ({ flink, user, expect }) => {
    await flink.checkpointed(await runShop(user, flink));
    const dropsState = '-Dexecution.savepoint.ignore-unclaimed-state=true';
    const [upgrade] = await user.json('upgrade', dropsState, 'shop', flink.jar, '--name', 'shop', '--uid', 'other');
    expect(upgrade).toMatchObject({ outcome: 'succeeded', verified: true });

    const restart = await user.json('restart', '-Dexecution.checkpointing.timeout=90s', '-Dclient.timeout=5s', 'shop');
    expect(restart.stderr).toContain('checkpoint timeout: 10 min -> 90 s');
    expect(restart.stderr).toContain('Warning: -Dclient.timeout: not used');
    expect(await flink.describe(restart[0].jobId)).toMatchObject({ timeout: 90_000 });
    const adopted = await user.run('adopt', '-Dpipeline.classpaths=file:/x', 'shop', flink.jar);
    expect(adopted.stderr).toContain('-Dpipeline.classpaths: not recorded');
    await flink.startCounter('inherited');
    expect(await user.run('adopt', 'inherited', flink.jar, '--name', 'typo')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/calls itself "typo"[^]*--accept state-mismatch/),
    });
    expect((await user.run('cancel', '-Dpipeline.name=x', 'shop')).stderr).toContain('-Dpipeline.name: not used');
  });

  test('wait keeps to the cluster that is named, and to the guards of each', async ({ flink, user, own, expect }) => {
    const { prod } = await proxiedContexts(user, own, { prod: [flink, 'protected: true'], staging: [flink] });
    await runShop(user, flink, {}, '--context', 'prod', '--yes');
    await killBeforeSubmit(user, prod, ['restart', '--context', 'prod', '--yes', 'shop']);

    for (const flag of ['--yes', '--abandon'])
      expect(await user.run('wait', '--context', 'staging', flag)).toMatchObject({
        status: 0,
        stderr: expect.stringContaining('Left alone: 1 operation on prod'),
      });
    for (const flags of [[], ['--abandon'], ['--read-only', '--yes'], ['--read-only', '--yes', '--abandon']])
      expect(await user.run('wait', ...flags), flags.join(' ')).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/prod is (protected|read-only)/),
      });
    expect(await flink.liveJobs()).toEqual([]);
    expect(await user.json('wait', '--context', 'prod', '--yes')).toMatchObject([{ outcome: 'succeeded' }]);
    expect(await flink.liveJobs('shop')).toHaveLength(1);
  });

  test("the console submits to a protected context only with the context's name", async ({ flink, user, expect }) => {
    user.configure(`current: prod\ncontexts:\n  prod: { url: "${flink.url}", protected: true }`);
    const deck = user.open();
    await deck.see('1 Jobs');
    await deck.fillWizard({ jar: flink.jar, args: '--name shop' });
    await deck.see('Type prod and press Enter');
    await deck.press('enter', 'that is not "prod"');
    expect(await flink.liveJobs()).toEqual([]);
    await deck.confirm('prod');
    await flink.running('shop');
  });

  test('-v prints the trace of any failure, and run names a job that exists', async ({ flink, user, expect }) => {
    const job = await runShop(user, flink, { checkpoint: 0 });
    const blocked = `${user.write('a-file')}/below`;
    for (const words of [
      ['savepoint', job, blocked],
      ['stop', '-p', blocked, job],
      ['cancel', '-s', blocked, job],
    ]) {
      expect((await user.run(...words, '-v')).stderr, words[0]).toMatch(/^\s+at org\.apache\.flink/m);
      expect((await user.run(...words)).stderr, words[0]).not.toMatch(/at org\.apache\.flink/);
    }
    expect(existsSync(blocked)).toBe(false);

    const broken = await user.run('run', '-d', '-v', flink.jar, '--name', 'late', '--fail-on', 'after-start');
    expect(broken).toMatchObject({
      status: 1,
      stdout: `Job has been submitted with JobID ${await flink.running('late')}\n`,
      stderr: expect.stringMatching(/^\s+at TestJob\.main/m),
    });
  });
}, '1.20');
