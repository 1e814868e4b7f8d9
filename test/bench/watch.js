import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { NO_FAILURES } from '../../src/health/failure-log';
import { Incidents } from '../../src/monitor/incidents';
import { openRunHistory } from '../../src/monitor/job-past';
import { Past } from '../../src/monitor/past';
import { startBusyFlink } from '../support/busy-flink.js';
import { startFlink, until } from '../support/flink.js';
import { cpuTime, median, ms, peakMegabytes, report, SIZE, timed, untilWritten } from './measure.js';

const DAY = 86_400_000;

/** From the submit of a job that crashes at its first record, under Flink's own restart strategy. */
export async function alarm(user) {
  const flink = await startFlink('1.20');
  try {
    const { result } = user.start(['watch', '-m', flink.url]);
    await sleep(3000);
    const times = [];
    for (const name of ['one', 'two', 'three']) {
      await flink.submit(name, { 'throw-at': 1 });
      times.push(
        await timed(() => until('the event', () => result.stdout.includes(`critical restart-loop: "${name}"`))),
      );
    }
    report('a restart loop is told after', times.map(ms).join(', '));
  } finally {
    await flink.stop();
  }
}

export async function watching(user) {
  const fake = await startBusyFlink({ jobs: 200 });
  const { child } = user.start(['watch', '-m', fake.url]);
  const minutes = [];
  for (let minute = 0; minute < 5; minute++) {
    const [cpu, calls] = [cpuTime(child.pid), fake.calls.length];
    await sleep(60_000);
    minutes.push([(cpuTime(child.pid) - cpu) / 600, (fake.calls.length - calls) / 60]);
  }
  const judged = new Set(fake.calls.flatMap(({ path }) => /^\/jobs\/(\w+)\/vertices/.exec(path)?.[1] ?? [])).size;
  report(
    '`watch` of 200 jobs',
    `${minutes.map(([cpu]) => cpu.toFixed(1)).join(', ')}% of a core; ${peakMegabytes(child.pid).toFixed(0)} MB; ${minutes.at(-1)[1].toFixed(1)} requests a second; ${judged} jobs sampled`,
  );
  child.kill();
  await fake.stop();
}

/** The history, the store and the incidents of 20 jobs, on a clock that is moved by hand. Each is sick one hour in four. */
export async function week(user) {
  setFlagsFromString('--expose-gc');
  const heap = () => (runInNewContext('gc')(), (process.memoryUsage().heapUsed / 2 ** 20).toFixed(1));
  const fake = await startBusyFlink({ jobs: 20 });
  const firstFrame = async () => {
    const times = [];
    for (let round = 0; round < 9; round++) {
      const deck = user.open(['-m', fake.url], SIZE);
      times.push(await untilWritten(deck, 'job-00000'));
      await deck.press('q');
      await deck.exited;
    }
    return ms(median(times));
  };
  const empty = await firstFrame();

  const [state, heaps] = [user.path('.local/state/flinkdeck'), []];
  await liveAWeek(state, fake, fake.jobs, () => heaps.push(heap()));
  const kilobytes = parseInt(execFileSync('du', ['-sk', `${state}/past`], { encoding: 'utf8' }));
  report(
    'a week of 20 jobs',
    `heap after each day ${heaps.join(', ')} MB; ${(kilobytes / 1024).toFixed(1)} MB on disk`,
  );
  report('the first frame', `${empty} with no past, ${await firstFrame()} with that week`);
  await fake.stop();
}

/** Fills the store of the past, on a clock that is moved by hand. */
export async function liveAWeek(state, cluster, jobs, afterEachDay = () => {}) {
  const realNow = Date.now;
  const [past, incidents, end] = [new Past(state), new Incidents(), realNow()];
  const rows = jobs.map(({ jid: id, name }) => ({
    cluster,
    job: { id, name, state: 'RUNNING', changedAt: 0, tasks: { running: 1 } },
  }));
  const histories = await Promise.all(rows.map((row) => openRunHistory(past, row)));
  const sick = [
    { rule: 'backpressure', severity: 'warning', summary: 'backpressure from "count"', lead: { to: 'graph' } },
  ];
  for (let at = end - 7 * DAY; at <= end; at += 30_000) {
    Date.now = () => at;
    const findings = Math.floor(at / 3_600_000) % 4 === 0 ? sick : [];
    const flow = { at, countedSince: 0, recordsRead: at * 1.234, lag: 2345, backlog: 120 };
    const seen = { at, flow, failures: NO_FAILURES, checkpoints: { history: [], completed: { duration: 345 } } };
    for (const [index, { job }] of rows.entries()) histories[index].note(job, seen, { findings, unread: [] });
    incidents.step(
      at,
      rows.map(({ job }) => ({ root: 'a', cluster: 'a', job, faults: findings, isJudged: true })),
      () => true,
    );
    await past.flush();
    if ((end - at) % DAY === 0 && at > end - 7 * DAY) afterEachDay();
  }
  Date.now = realNow;
}
