// How soon a command is done and the console is there, beside Flink's own tools and a Node that does nothing.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { startFlink } from '../support/flink.js';
import { savepointLines } from './long-journal.js';
import { median, ms, report, SIZE, timeOf, untilWritten } from './measure.js';
import { prepareLoader } from './snapshots.js';
import { liveAWeek } from './watch.js';

const STATE = '.local/state/flinkdeck';

async function compare(user, whose, { binFlink, loader, savepoint }) {
  const firstFrame = async () => {
    const deck = user.open([], SIZE);
    const time = await untilWritten(deck, 'orders');
    await deck.press('q');
    await deck.exited;
    return time;
  };
  const measures = [
    () => timeOf(user, ['list'], binFlink),
    () => timeOf(user, [savepoint], loader),
    () => timeOf(user, ['-e', '0'], [process.execPath]),
    () => timeOf(user, ['list']),
    () => timeOf(user, ['inspect', savepoint]),
    firstFrame,
  ];
  const times = measures.map(() => []);
  for (let round = 0; round < 15; round++)
    for (const [index, measure] of measures.entries()) times[index].push(await measure());
  const [flinkList, flinkLoader, node, list, inspect, frame] = times.map(median);
  const beside = (ours, name, theirs) => `${ms(ours)}; ${name} ${ms(theirs)}: ${(theirs / ours).toFixed(1)} times`;
  report(`${whose}: bare Node`, beside(node, '`bin/flink list`', flinkList));
  report(`${whose}: \`list\``, beside(list, '`bin/flink list`', flinkList));
  report(`${whose}: \`inspect\``, beside(inspect, "Flink's loader", flinkLoader));
  report(`${whose}: first frame with data`, beside(frame, '`bin/flink list`', flinkList));
}

export async function start(user) {
  const flink = await startFlink('1.20');
  try {
    // bin/flink runs as it is shipped, without the tests' JVM options.
    Object.assign(user.env, { FLINK_CONF_DIR: join(flink.layout.directory, 'conf'), JVM_ARGS: undefined });
    if (process.env.BENCH_PROGRAM) user.program = [process.env.BENCH_PROGRAM];
    const tools = { binFlink: [join(flink.layout.home, 'bin/flink')], ...(await prepareLoader(user)) };
    await timeOf(user, ['run', '-d', flink.jar, '--name', 'orders', '--pace', '200', '--checkpoint', '10000']);
    await compare(user, 'a new user', tools);

    const cluster = { name: 'prod', url: flink.url };
    const others = Array.from({ length: 19 }, (_, index) => ({ jid: `${index}`.padStart(32, '0'), name: `${index}` }));
    await liveAWeek(user.path(STATE), cluster, [...(await flink.jobs()), ...others]);
    user.write(`${STATE}/journal.jsonl`, user.read(`${STATE}/journal.jsonl`) + savepointLines(0, 100_000, cluster));
    mkdirSync((user.env.FLINKDECK_TEAM = user.path('team')), { mode: 0o770 });
    await timeOf(user, ['wait']);
    await compare(user, 'with a long journal, a team and a past', tools);
  } finally {
    await flink.stop();
  }
}
