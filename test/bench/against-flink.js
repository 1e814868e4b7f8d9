// The built program in turn with the real bin/flink, on one real cluster.
import { execFileSync } from 'node:child_process';
import { copyFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { startFlink } from '../support/flink.js';
import { command, median, ms, report, timeOf } from './measure.js';

export async function againstFlink(user) {
  const flink = await startFlink('1.20');
  try {
    // bin/flink runs as it is shipped, without the tests' JVM options.
    Object.assign(user.env, { FLINK_CONF_DIR: join(flink.layout.directory, 'conf'), JVM_ARGS: undefined });
    await command(user, ['run', '-d', flink.jar, '--name', 'orders', '--pace', '200', '--checkpoint', '10000']);
    const job = await flink.running('orders');
    const [ours, theirs] = [[], []];
    for (let round = 0; round < 7; round++) {
      theirs.push(await timeOf(user, ['savepoint', job], [join(flink.layout.home, 'bin/flink')]));
      ours.push(await command(user, ['savepoint', job]));
    }
    const memory = Math.max(...ours.map(({ megabytes }) => megabytes)).toFixed(0);
    report(
      '`savepoint`',
      `${ms(median(ours.map((run) => run.ms)))} and ${memory} MB; \`bin/flink\` ${ms(median(theirs))}`,
    );

    const [downtimes, waits] = [[], []];
    for (let round = 0; round < 3; round++) {
      const [{ downtimeMs, jobId, previousJobId }] = JSON.parse(
        (await command(user, ['restart', '--json', 'orders'])).stdout,
      );
      const entries = user.read('.local/state/flinkdeck/journal.jsonl').trim().split('\n').map(JSON.parse);
      const submit = entries.find(({ request }) => request?.kind === 'submit' && request.job.id === jobId);
      const { sentAt } = entries.find(({ id, facts }) => id === submit.id && facts?.sentAt).facts;
      downtimes.push(downtimeMs);
      waits.push(sentAt - (await flink.jobs()).find(({ jid }) => jid === previousJobId)['end-time']);
    }
    report(
      'a restart: job down',
      `${ms(median(downtimes))}, of which ${ms(median(waits))} pass before the submit is sent`,
    );

    copyFileSync(flink.jar, user.path('large.jar'));
    truncateSync(user.write('filling'), 500e6);
    execFileSync('jar', ['u0f', 'large.jar', 'filling'], { cwd: user.home });
    const upload = await command(user, ['info', 'large.jar']);
    report('upload of a 500 MB jar', `${upload.megabytes.toFixed(0)} MB of memory`);
  } finally {
    delete user.env.FLINK_CONF_DIR;
    await flink.stop();
  }
}
