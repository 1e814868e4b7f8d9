// `storage` on a disk, beside `find`. A tenth of the files is needed by retained checkpoints, and the rest is unused.
import { randomUUID } from 'node:crypto';
import { closeSync, futimesSync, mkdirSync, openSync, utimesSync, writeFileSync } from 'node:fs';
import { startFakeFlink } from '../support/fake-flink.js';
import { reply } from '../support/servers.js';
import { command, ms, report } from './measure.js';

const FILES_A_JOB = 10_000;
const int = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
const text = (value) => Buffer.concat([int(value.length).subarray(2), Buffer.from(value)]);

/** Format 3, with one subtask whose RocksDB has these shared files. */
function metadataOf(files) {
  const head = [0x4960672d, 3, 0, 1, 0, 1].map(int);
  const operator = [Buffer.alloc(16, 1), int(1), int(128), [0], int(1), int(0), int(0), int(0)];
  const shared = files.flatMap((file) => [text('sst'), [2], int(0), int(0), text(`file:${file}`)]);
  const keyed = [[5], int(0), int(1), text('backend'), int(0), int(128), [0], int(files.length), ...shared, int(0)];
  return Buffer.concat([...head, ...operator, ...keyed, [0], int(0), int(0)].map((part) => Buffer.from(part)));
}

function writeJob(directory) {
  for (const folder of ['shared', 'chk-1']) mkdirSync(`${directory}/${folder}`, { recursive: true });
  const files = Array.from({ length: FILES_A_JOB }, () => `${directory}/shared/${randomUUID()}`);
  for (const file of files) {
    const handle = openSync(file, 'w');
    futimesSync(handle, 1, 1);
    closeSync(handle);
  }
  writeFileSync(`${directory}/chk-1/_metadata`, metadataOf(files.slice(0, FILES_A_JOB / 10)));
  utimesSync(`${directory}/chk-1/_metadata`, 1, 1);
}

export async function room(user) {
  const [fake, root] = [await startFakeFlink([]), user.path('checkpoints')];
  fake.intercept = ({ url }, response) =>
    url === '/jobmanager/config' && !reply(response, 200, [{ key: 'state.checkpoints.dir', value: `file:${root}` }]);
  user.useCluster(fake.url);
  const figures = ({ ms: time, megabytes }) => `${ms(time)} and ${megabytes.toFixed(0)} MB`;
  let written = 0;
  for (const count of [100_000, 1_000_000]) {
    for (; written < count; written += FILES_A_JOB) writeJob(`${root}/${randomUUID().replaceAll('-', '')}`);
    const ours = await command(user, ['storage']);
    const theirs = await command(user, [root, '-fprintf', '/dev/null', '%s %T@'], ['find']);
    report(`\`storage\` of ${count.toLocaleString('en')} files`, `${figures(ours)}; \`find\` ${ms(theirs.ms)}`);
  }
  report('`storage clean` of them', figures(await command(user, ['storage', 'clean', '--used-by', 'test', '--yes'])));
  await fake.stop();
}
