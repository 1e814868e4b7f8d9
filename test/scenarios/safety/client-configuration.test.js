// The same client configuration through bin/flink and flinkdeck gives the same job, as Flink reports it.
import { join } from 'node:path';
import { onRealFlink } from '../../support/fixtures.js';
import { isOnDisk } from '../../support/flink.js';

function writeConf(user, flink, settings) {
  const all = {
    'rest.address': '127.0.0.1',
    'rest.port': new URL(flink.url).port,
    'jobmanager.rpc.address': '127.0.0.1',
    'env.java.opts.all': '--add-opens=java.base/java.util=ALL-UNNAMED --add-opens=java.base/java.lang=ALL-UNNAMED',
    'taskmanager.numberOfTaskSlots': 7,
    'parallelism.default': 3,
    'execution.checkpointing.interval': '800ms',
    'execution.checkpointing.externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION',
    // The older keys, where the cluster has the newer ones.
    'state.backend': 'rocksdb',
    'state.checkpoints.dir': `file://${user.path('checkpoints')}`,
    ...settings,
  };
  const lines = Object.entries(all).map(([key, value]) => `${key}: ${value}\n`);
  user.write(flink.version === '1.20' ? 'conf/flink-conf.yaml' : 'conf/config.yaml', lines.join(''));
  return user.path('conf');
}

const program = (flink, name) => [flink.jar, '--name', name, '--checkpoint', '0'];

async function observe(flink, name) {
  const job = await flink.checkpointed(await flink.running(name));
  const { completed, restored } = (await flink.checkpoints(job)).latest;
  return {
    ...(await flink.describe(job)),
    directory: completed.external_path.split(job)[0],
    restored: restored?.external_path,
    claimed: restored?.is_savepoint === false,
  };
}

onRealFlink((test) => {
  test('with the restore path in the file, and with -s beside a claim mode in the file', async ({
    flink,
    user,
    expect,
  }) => {
    const path = await flink.stopJob(await flink.startCounter('first'));
    const env = { FLINK_CONF_DIR: user.path('conf'), FLINK_LOG_DIR: user.home };
    const both = async (round, flags) => {
      const client = [join(flink.layout.home, 'bin/flink')];
      const theirs = await user.start(['run', '-d', ...flags, ...program(flink, `theirs ${round}`)], {
        env,
        program: client,
      }).ended;
      expect(theirs.status, theirs.stderr).toBe(0);
      const ours = await user.start(['run', '-d', ...flags, ...program(flink, `ours ${round}`)], { env }).ended;
      const job = await observe(flink, `ours ${round}`);
      expect(job).toEqual(await observe(flink, `theirs ${round}`));
      expect(job).toMatchObject({ widths: [3, 3], interval: 800, restored: path, claimed: false });
      await flink.cancelAll();
      return ours.stderr;
    };

    writeConf(user, flink, { 'execution.savepoint.path': path });
    const said = await both(1, []);
    expect(said).toMatch(/From .*conf.*: parallelism\.default, .*state\.backend, .*the restore from /);
    expect(said).not.toContain('taskmanager');
    writeConf(user, flink, { 'execution.savepoint.path': '/elsewhere', 'execution.savepoint-restore-mode': 'CLAIM' });
    await both(2, ['-s', path]);
    expect(isOnDisk(path)).toBe(true);
  });

  test('a context takes only its own flinkConf, and the launch record keeps the settings', async ({
    flink,
    user,
    expect,
  }) => {
    user.env.FLINK_CONF_DIR = writeConf(user, flink, { 'pipeline.max-parallelism': 12 });
    user.configure(`contexts:\n  bare: { url: "${flink.url}" }\n  own: { url: "${flink.url}", flinkConf: ~/conf }`);
    await user.run('run', '-d', '--context', 'bare', ...program(flink, 'bare'));
    expect(await flink.describe(await flink.running('bare'))).toMatchObject({ widths: [1, 1] });

    delete user.env.FLINK_CONF_DIR;
    await user.run('run', '-d', '--context', 'own', ...program(flink, 'own'));
    await flink.running('own');
    // With its state, Flink would take the max parallelism from there.
    const [{ jobId }] = await user.json('restart', '--context', 'bare', '--no-state', '--yes', 'own');
    expect((await flink.get(`/jobs/${jobId}`)).vertices[1]).toMatchObject({ parallelism: 3, maxParallelism: 12 });
    await flink.cancelAll();
  });
});
