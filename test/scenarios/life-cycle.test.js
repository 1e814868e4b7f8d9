import { onRealFlink } from '../support/fixtures.js';
import { isOnDisk, until } from '../support/flink.js';

onRealFlink((test, version) => {
  test('a job is submitted, saved, stopped, restored with its count, and drained', async ({ flink, user, expect }) => {
    const deck = user.open();
    await deck.see('● live');
    await deck.fillWizard({ jar: flink.jar, args: `--name journal --report '${user.path('report')}'` });
    await deck.see(/Source: events.*│ 1 [^]*count +│ 1 +│ HASH/);
    await deck.confirm('enter');
    const first = await flink.running('journal');
    await until('a count', () => user.counts('saved').at(-1) > 0);

    await deck.select('journal');
    await deck.press('s');
    await deck.confirm('enter');
    await deck.see('Savepoint of "journal" succeeded');
    const [manual] = flink.savepointsOf(first);
    expect(await flink.state(first)).toBe('RUNNING');

    await deck.press('S');
    await deck.confirm('y');
    await deck.see('Stop of "journal" succeeded');
    expect(await flink.state(first)).toBe('FINISHED');
    const final = flink.savepointsOf(first).find((path) => path !== manual);
    const countAtStop = user.counts('saved').at(-1);

    await deck.press('3', new RegExp(`▸ .* stop .*${final.slice(-12)}`));
    await deck.press('r', 'Review');
    await deck.confirm('enter');
    await deck.see('state restored');
    const second = await flink.running('journal');
    expect(await flink.restoredPath(second)).toBe(final);
    expect(user.counts('restored')).toEqual([countAtStop]);
    await until('the count to carry on', () => user.counts('saved').at(-1) > countAtStop);

    await deck.select('journal');
    await deck.press('D');
    await deck.confirm('drain');
    await deck.see('Drain of "journal" succeeded');
    expect(await flink.state(second)).toBe('FINISHED');
    await deck.see(/journal +drain +drained/);

    await deck.press('q');
    expect(await deck.exited).toBe(0);
    for (const path of [manual, final, ...flink.savepointsOf(second)]) expect(deck.screen).toContain(path);
  });

  test('cancel says what is lost, and dispose deletes a savepoint that a colleague took', async ({
    flink,
    user,
    expect,
  }) => {
    const job = await flink.startCounter('audit');
    const savepoint = await flink.savepoint(job);
    const deck = user.open();
    await deck.select('audit');
    await deck.see(savepoint.slice(-12));
    await deck.press('C', 'No retained checkpoint: cancelling loses all state since the snapshot of');
    await deck.confirm('y');
    await deck.see('Cancel of "audit" succeeded');
    expect(await flink.state(job)).toBe('CANCELED');

    await deck.press(`3/${savepoint.slice(-12)}\r`, 'Savepoints (1)');
    await deck.press('X');
    await deck.confirm('dispose');
    await deck.see(/audit +\w+ +disposed/);
    expect(isOnDisk(savepoint)).toBe(false);
  });

  test('a console that is killed during a savepoint shows its path when it is opened again', async ({
    flink,
    user,
    expect,
  }) => {
    const job = await flink.startCounter('patient', { checkpoint: 0, 'hold-snapshot': user.path('hold') });
    const hold = user.hold();
    const deck = user.open();
    await deck.select('patient');
    await deck.press('s');
    await deck.confirm('enter');
    await deck.see(/Savepoint of "patient".* 1\/2 subtasks/);
    await deck.kill();
    hold.release();
    const savepoint = await until('the savepoint', () => flink.savepointsOf(job)[0]);

    const reopened = user.open();
    await reopened.see('Savepoint of "patient" succeeded');
    await reopened.see(savepoint);
    expect(flink.savepointsOf(job)).toHaveLength(1);
  });

  test('a checkpoint is triggered where Flink can, and explained where it cannot', async ({ flink, user, expect }) => {
    const job = await flink.startCounter('seldom', { checkpoint: 3_600_000 });
    const deck = user.open();
    await deck.select('seldom');
    await deck.see(`Flink ${version}`);
    if (version === '1.13') {
      await deck.press('c', 'Triggering a checkpoint needs Flink 1.17; this cluster runs 1.13.6');
      await deck.press('s', '● automatic');
      await deck.press('\t\t\x1b[C\x1b[C', 'The native savepoint format needs Flink 1.15');
      expect((await user.run('run', '-d', '-Dpipeline.name=x', flink.jar)).stderr).toContain(
        '-D on Flink 1.13.6 needs',
      );
    } else {
      await deck.press('c');
      await deck.confirm('enter');
      await deck.see(/succeeded: checkpoint \d+/);
      await expect
        .poll(async () => (await flink.checkpoints(job)).latest.completed?.id)
        .toBe(Number(/checkpoint (\d+)/.exec(deck.screen)[1]));
    }
  });
});
