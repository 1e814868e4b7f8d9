// Looking into a snapshot beside Flink's own loader, and listing a crowded directory.
import { execFileSync } from 'node:child_process';
import { closeSync, mkdirSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { directoriesFor } from '../../src/host/directories';
import { installFlink } from '../../src/sandbox/install';
import { startFakeFlink } from '../support/fake-flink.js';
import { command, median, ms, report, SIZE, timeOf, untilWritten } from './measure.js';

const int = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
const text = (value) => Buffer.concat([int(value.length).subarray(2), Buffer.from(value)]);

/** Format 3, with one operator whose subtasks each hold a list of 20 KB inline, as Flink's default threshold allows. */
function writeMetadata(directory, subtasks, size = 20_000) {
  mkdirSync(directory, { recursive: true });
  const file = openSync(join(directory, '_metadata'), 'w');
  const write = (...parts) => writeSync(file, Buffer.concat(parts.map((part) => Buffer.from(part))));
  write(
    int(0x4960672d),
    int(3),
    int(0),
    int(1),
    int(0),
    int(1),
    Buffer.alloc(16, 1),
    int(subtasks),
    int(32768),
    [0],
    int(subtasks),
  );
  for (let index = 0; index < subtasks; index++) {
    write(int(index), int(1), [4], int(1), text('buffered'), [0], int(1), int(0), int(0));
    write([1], text('inline'), int(size), Buffer.alloc(size), int(0), [0, 0], int(0), int(0));
  }
  closeSync(file);
  return directory;
}

/** Flink's own reader of `_metadata` as a program, and a real savepoint. */
export async function prepareLoader(user) {
  const classPath = `${await installFlink('2.3', directoriesFor(process.env).cache, process.env, () => {})}/lib/*:${user.home}`;
  execFileSync('javac', ['-proc:none', '-cp', classPath, '-d', user.home, 'test/bench/Loader.java']);
  execFileSync('tar', ['xzf', 'test/fixtures/snapshots.tar.gz', '-C', user.home]);
  const savepoint = execFileSync('find', [
    user.path('2.3.0/savepoint-native-rocksdb'),
    '-name',
    '_metadata',
    '-printf',
    '%h',
  ]).toString();
  return { loader: ['java', '-cp', classPath, 'Loader'], savepoint };
}

export async function inspect(user) {
  const [{ loader }, path] = [await prepareLoader(user), writeMetadata(user.path('large'), 25_000)];
  const [ours, theirs] = [[], []];
  for (let round = 0; round < 7; round++) {
    ours.push(await command(user, ['inspect', path]));
    theirs.push(await timeOf(user, [path], loader));
  }
  const [time, memory] = [median(ours.map((run) => run.ms)), Math.max(...ours.map(({ megabytes }) => megabytes))];
  report(
    '`inspect` of a `_metadata` of 500 MB',
    `${ms(time)} and ${memory.toFixed(0)} MB; Flink's loader ${ms(median(theirs))}`,
  );
}

export async function crowdedDirectory(user) {
  const fake = await startFakeFlink();
  user.configure(
    `current: prod\ncontexts:\n  prod: { url: "${fake.url}", savepointDir: "${user.path('savepoints')}" }`,
  );
  const nameOf = (index) => `savepoint-ffffff-${index.toString(16).padStart(12, '0')}`;
  let written = 0;
  for (const count of [10_000, 100_000]) {
    for (; written < count; written++) {
      writeMetadata(user.path(`savepoints/${nameOf(written)}`), 1, 100);
    }
    const runs = [];
    for (let round = 0; round < 3; round++) runs.push(await command(user, ['savepoints']));
    const deck = user.open([], SIZE);
    const shown = untilWritten(deck, 'ffffff');
    await deck.see('1 Jobs');
    await deck.press('a');
    report(
      `${count.toLocaleString('en')} savepoints on a disk`,
      `\`savepoints\` ${ms(median(runs.map((run) => run.ms)))} and ${runs[0].megabytes.toFixed(0)} MB; in the console after ${ms(await shown)}`,
    );
    await deck.kill();
  }
  await fake.stop();
}
