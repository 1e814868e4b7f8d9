import { setTimeout as sleep } from 'node:timers/promises';
import { startFlink, until } from '../support/flink.js';
import { runShop } from '../support/shop.js';
import { report } from './measure.js';

const JOBS = 20;
const HEARTBEAT_TIMEOUT = 10_000;
const seconds = (since) => `${((performance.now() - since) / 1000).toFixed(1)} s`;

/** Both sides start the same jobs from the same checkpoints, on a JobManager and a TaskManager that have just started. */
export async function recover(user) {
  const flink = await startFlink('1.20', { 'heartbeat.interval': 2000, 'heartbeat.timeout': HEARTBEAT_TIMEOUT }, JOBS);
  const names = Array.from({ length: JOBS }, (_, index) => `job-${index}`);
  const lose = async () => {
    await Promise.all([flink.kill('jobmanager'), flink.kill('taskmanager')]);
    await flink.start('jobmanager', 'taskmanager');
    flink.jarId = undefined;
  };
  const allRun = () =>
    until('every job', async () => (await flink.liveJobs()).filter(({ tasks }) => tasks.running === 2).length === JOBS);
  try {
    user.useCluster(flink.url);
    const options = { checkpoint: 5000, pace: 200 };
    for (const name of names) await runShop(user, flink, { name, ...options });
    for (const { jid } of await flink.liveJobs()) await flink.checkpointed(jid);
    await lose();
    const snapshots = await user.json('savepoints');

    // That has seen the loss, and no job starts before the old TaskManagers would have given it up.
    await sleep(HEARTBEAT_TIMEOUT + 2000);
    let began = performance.now();
    const recovering = user.json('recover', '--yes');
    await allRun();
    const running = seconds(began);
    const verified = (await recovering).filter((each) => each.verified).length;
    const ours = `all run after ${running}, and ${verified} are verified after ${seconds(began)}`;

    await lose();
    began = performance.now();
    for (const name of names)
      await flink.submit(name, options, { savepointPath: snapshots.find(({ jobName }) => jobName === name).path });
    await allRun();
    report(`\`recover\` of ${JOBS} jobs`, `${ours}; sent straight to Flink, all run after ${seconds(began)}`);
  } finally {
    await flink.stop();
  }
}
