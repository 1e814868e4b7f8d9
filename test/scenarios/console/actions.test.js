// Suspend, resume, prune, snapshots, jars and the wizard, from the keyboard.
import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { onRealFlink } from '../../support/fixtures.js';
import { isOnDisk } from '../../support/flink.js';
import { runShop } from '../../support/shop.js';

const uploads = async (flink) => (await flink.get('/jars')).files.map(({ id }) => id);

onRealFlink((test) => {
  test('marked jobs are suspended and resumed, each with its state', async ({ flink, user, expect }) => {
    const jobs = [await runShop(user, flink, { name: 'one-a' }), await runShop(user, flink, { name: 'one-b' })];
    const deck = user.open();
    await deck.see('one-b');
    await deck.press('/one-\r  ', '2 marked');
    await deck.press(':suspend\r');
    await deck.confirm('suspend');
    await deck.see(/2 suspended[^]*2 of 2 operations succeeded/);
    await deck.press(':resume\r', /Job +one-\w[^]*suspended \d+s ago/);
    await deck.press('\t\x1b[C\t\t', '2 jobs');
    await deck.confirm('resume');
    await deck.see(/one-a +RUNNING[^]*one-b +RUNNING/);
    await deck.seeGone('suspended');
    for (const [index, name] of ['one-a', 'one-b'].entries())
      expect(await flink.restoredPath(await flink.running(name))).toBe(flink.savepointsOf(jobs[index])[0]);
  });

  test('a resume looks again once it is confirmed, and starts no second copy', async ({ flink, user, expect }) => {
    await runShop(user, flink, { name: 'raced' });
    await user.run('suspend', '--yes', 'raced');
    const deck = user.open();
    await deck.see('1 suspended');
    await deck.press(':resume\r', '│ y resume');
    await flink.startCounter('raced');
    await deck.confirm('y');
    await deck.see(/Job "raced" .* two copies would run.\s+Nothing was changed/);
    expect(await flink.liveJobs('raced')).toHaveLength(1);
  });

  test("a prune keeps the newest, and other jobs' savepoints", async ({ flink, user, expect }) => {
    const paths = [];
    const jobs = {
      pruned: await runShop(user, flink, { name: 'pruned' }),
      spared: await runShop(user, flink, { name: 'spared' }),
    };
    for (const name of ['spared', 'spared', 'pruned', 'pruned', 'pruned'])
      paths.push((await user.json('savepoint', jobs[name]))[0].path);
    const deck = user.open();
    await deck.select('pruned');
    await deck.press(':prune\r', 'Nothing to prune');
    await deck.press('\t\t\x15x', 'Keep must be a whole number');
    await deck.press('\x151\r', 'Deletes 2 savepoints');
    await deck.confirm('prune');
    await deck.see('2 of 2 operations succeeded');
    expect(paths.map(isOnDisk)).toEqual([true, true, false, false, true]);
  });

  test.for(['Flink Streaming Job', 'twice'])(
    'of two jobs named %s, pane 3 and a prune keep to the selected one',
    async (name, { flink, user, expect }) => {
      const [mine, other] = [await runShop(user, flink, { name }), await runShop(user, flink, { name, keys: 7 })];
      const paths = [];
      for (const job of [mine, mine, other, other]) paths.push((await user.json('savepoint', job))[0].path);
      const deck = user.open();
      await deck.see('● live');
      await deck.press(`/${mine}\r`, new RegExp(`─ ${name} · ${mine.slice(0, 8)}[^]*Savepoints \\(2\\)`));
      expect(deck.screen).not.toContain(`savepoint-${other.slice(0, 6)}`);
      await deck.press(':prune\r', 'Nothing to prune');
      await deck.press('\t\t\x151\r', 'Deletes 1 savepoint,');
      await deck.confirm('prune');
      await deck.see('succeeded');
      expect(paths.map(isOnDisk)).toEqual([false, true, true, true]);
    },
  );

  test("a snapshot's page restores it, by way of the review, and disposes of another", async ({
    flink,
    user,
    expect,
  }) => {
    const job = await runShop(user, flink, { name: 'paged' });
    const [{ path: older }] = await user.json('savepoint', job);
    const [{ path }] = await user.json('stop', job);
    const deck = user.open();
    await deck.see('paged');
    await deck.press(`:${path.split('/').at(-1)}\r`, /Snapshot of paged[^]*In use +No job[^]*--name paged/);
    await deck.press('r', '│ Enter submit');
    await deck.press('\x1b[A\x1b[A', '▸ Configuration');
    await deck.press('enter', /So far[^]*Arguments +--name paged/);
    await deck.press('\t pipeline.max-par\t', 'pipeline.max-parallelism=');
    await deck.press('128\r', /Configuration .*pipeline.max-parallelism=128[^]*│ Enter submit/);
    await deck.confirm('enter');
    expect(await flink.restoredPath(await flink.running('paged'))).toBe(path);

    await deck.press(`:${older.split('/').at(-1)}\r`, /Origin +manual/);
    await deck.press('X');
    await deck.confirm('dispose');
    await deck.see(/Status +disposed/);
    expect([older, path].map(isOnDisk)).toEqual([false, true]);
  });

  test('a restore path is completed, also to a savepoint that the journal does not know', async ({
    flink,
    user,
    expect,
  }) => {
    const job = await flink.startCounter('unknown');
    const path = await flink.savepoint(job);
    const copy = user.path('kept/savepoint-copy');
    cpSync(fileURLToPath(path), copy, { recursive: true });
    const deck = user.open();
    await deck.see('● live');
    await deck.press(`n${flink.jar}\r`, 'Entry class ›');
    await deck.press('\r--name completed\r\r', 'Restore from ›');
    await deck.press(user.path('ke'), 'kept/  on this host');
    await deck.press('tab', 'savepoint-copy/  on this host');
    await deck.press('tab', /› \S*kept\/savepoint-copy /);
    await deck.press('enter', 'Allow non-restored state');
    await deck.press('enter');
    await deck.confirm('enter');
    expect(await flink.restoredPath(await flink.running('completed'))).toBe(`file:${copy}`);
  });

  test('an uploaded jar is run, and is deleted only once no job depends on that one copy', async ({
    flink,
    user,
    expect,
  }) => {
    const id = await flink.upload('theirs.jar');
    const deck = user.open();
    await deck.see('● live');
    await deck.press('v7', '▸ theirs.jar');
    await deck.press('enter', 'TestJob  from the manifest');
    await deck.press('\r--name from-upload\r\r\x1b[B\r');
    await deck.confirm('enter');
    const job = await flink.running('from-upload');
    await deck.see(/▸ theirs.jar .* from-upload/);
    expect(await user.json('jars')).toContainEqual(
      expect.objectContaining({ id, name: 'theirs.jar', jobs: [{ id: job, name: 'from-upload' }] }),
    );

    expect(await user.run('jars', 'delete', id)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('no copy of theirs.jar'),
    });
    await deck.press('X', 'Accept only-jar');
    await deck.press('esc');
    await user.run('cancel', job);
    await deck.press('X', 'someone else may need it');
    await deck.confirm('y');
    await deck.see('Deletion of theirs.jar succeeded');
    expect(await uploads(flink)).not.toContain(id);
  });

  test('"jars delete" deletes all that it names or nothing, and obeys the guards', async ({ flink, user, expect }) => {
    const ids = [await flink.upload('twin.jar'), await flink.upload('twin.jar')];
    const refusal = async (...args) => (await user.run('jars', ...args)).stderr;
    expect(await refusal('delete', 'twin.jar')).toContain('matches 2 jars');
    expect(await refusal('delete', ids[0], 'nothing.jar')).toContain('There is no jar "nothing.jar"');
    expect(await refusal('delete', '--read-only', ids[0])).toContain('read-only');
    expect(await uploads(flink)).toEqual(expect.arrayContaining(ids));
    expect(await user.json('jars', 'delete', ids[0], ids[1].slice(0, 8))).toMatchObject(
      ids.map(() => ({ kind: 'delete-jar', outcome: 'succeeded' })),
    );
    expect((await uploads(flink)).filter((id) => ids.includes(id))).toEqual([]);
  });
});
