import { join } from 'node:path';
import { startFlink, until } from '../support/flink.js';
import { command, median, ms, report } from './measure.js';

const JOBS = 50;

export async function diff(user) {
  const flink = await startFlink('1.20', {}, JOBS);
  try {
    Object.assign(user.env, { FLINK_CONF_DIR: join(flink.layout.directory, 'conf'), JVM_ARGS: undefined });
    for (let index = 0; index < JOBS; index++)
      await command(user, [
        'run',
        '-d',
        flink.jar,
        '--name',
        `job-${index}`,
        '--pace',
        '1000',
        '--checkpoint',
        '60000',
      ]);
    await until('every job', async () => (await flink.liveJobs()).every(({ tasks }) => tasks.running === 2));
    await command(user, ['export', '-f', 'jobs.yaml']);
    const [ours, theirs] = [[], []];
    for (let round = 0; round < 7; round++) {
      theirs.push((await command(user, ['list'], [join(flink.layout.home, 'bin/flink')])).ms);
      ours.push((await command(user, ['diff', '-f', 'jobs.yaml'])).ms);
    }
    report(`\`diff\` of ${JOBS} unchanged jobs`, `${ms(median(ours))}; \`bin/flink list\` ${ms(median(theirs))}`);
  } finally {
    await flink.stop();
  }
}
