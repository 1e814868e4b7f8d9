import { expect } from 'vitest';
import { freePort } from '../../../src/sandbox/local-cluster';
import { test } from '../../support/fixtures.js';
import { Flink, isOnDisk, layOutFlink, until } from '../../support/flink.js';

test("a History Server is read-only, and has an ended job's exception and checkpoint after its cluster is gone", async ({
  user,
  own,
}) => {
  const [port, archive] = [await freePort(), `file://${user.path('archive')}`];
  user.write('archive/.keep');
  const flink = await own(
    layOutFlink('1.20', {
      'jobmanager.archive.fs.dir': archive,
      'historyserver.archive.fs.dir': archive,
      'historyserver.archive.fs.refresh-interval': 500,
      'historyserver.web.address': '127.0.0.1',
      'historyserver.web.port': port,
    }),
  );
  flink.launch('historyserver');
  await flink.start('jobmanager', 'taskmanager');
  const set = [
    'restart-strategy.type=none',
    'execution.checkpointing.externalized-checkpoint-retention=RETAIN_ON_CANCELLATION',
  ];
  const job = await flink.submit('departed', { 'throw-at': 60, set });
  const history = new Flink({ url: `http://127.0.0.1:${port}` });
  await until('the archive', async () => (await history.state(job).catch(() => undefined)) === 'FAILED');
  await flink.kill('jobmanager');

  user.useCluster(history.url);
  expect((await user.json('doctor'))[0].findings[0].summary).toBe('failed: bad record');
  expect((await user.run('cancel', job)).stderr).toContain('History Server, which is read-only');
  const [retained] = await user.json('savepoints');
  expect(retained.origin).toBe('retained');
  expect(isOnDisk(retained.path)).toBe(true);

  user.configure(`current: prod\ncontexts:\n  prod: { url: "${flink.url}", historyServer: "${history.url}" }`);
  const deck = user.open();
  await deck.see(/departed +FAILED.*bad record/);
  await deck.press('3r', 'Jar ›');
  await deck.press('esc', '1 Jobs');
  await deck.press('1\r\r', /Exception of departed[^]*Recovery is suppressed/);
});
