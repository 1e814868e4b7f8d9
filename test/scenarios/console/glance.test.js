// What the console says of a job, held against what the job really does.
import { onRealFlink } from '../../support/fixtures.js';
import { runShop } from '../../support/shop.js';

const TALL = { columns: 140, rows: 40 };

onRealFlink((test) => {
  test("a young job's rate and lag are right while Flink's own meter is not, and a frozen watermark falls behind", async ({
    flink,
    user,
    expect,
  }) => {
    // Two sources of 25 records a second, and a sleep that is never shorter than asked.
    await flink.startCounter('steady', { pace: 40, join: true, watermarks: 'moving' });
    await flink.startCounter('frozen', { watermarks: 'frozen' });
    const deck = user.open([], TALL);
    const rate = () => Number(/steady +RUNNING.*[▁-█] +(\d+) +[0-4]s /.exec(deck.screen)?.[1]);
    await expect.poll(rate).toBeGreaterThan(40);
    expect(rate()).toBeLessThan(60);
    expect(Date.now() - (await flink.jobs('steady'))[0]['start-time']).toBeLessThan(45_000);
    await deck.see(/frozen +RUNNING.* 1h ↑/);
  });

  test('the bottleneck is named below the list, and has the full bar in the graph', async ({ flink, user }) => {
    await flink.startCounter('slow', { pace: 0, slow: 50, padding: 20_000 });
    const deck = user.open([], { columns: 80, rows: 24 });
    await deck.see(
      /▲ backpressure from "count" \(for .*[^]*Speed it up[^]*events ░+ \d+% backpressured {2}→ {2}count █+ \d+% busy/,
    );
    await deck.press('\r2', /Source: events +\d+% ▏ +\d+% ░{5}[^]*→ pace[^]*count +\d+% █{5}/);
    await deck.see(/\d+ +\d+ {2}pace/);
  });

  test('the cursor and the page follow an upgrade, and the timeline tells of it and of a failure', async ({
    flink,
    user,
    expect,
  }) => {
    await flink.startCounter('another');
    const old = await runShop(user, flink, { name: 'orders' });
    const deck = user.open(['--job', 'orders'], TALL);
    await deck.see(new RegExp(`1 Overview[^]*${old} .*started .* ago by`));
    const [{ jobId }] = await user.json(
      'upgrade',
      '--yes',
      'orders',
      flink.jar,
      '--name',
      'renamed',
      '--throw-at',
      '150',
    );
    await deck.see(new RegExp(`─ renamed [^]*${jobId} .*upgraded`));
    await deck.press(
      '7',
      /✖ failure: IllegalArgumentException: bad record[^]*restored from checkpoint \d+[^]*upgraded by \w+: arguments: [^]*down for [^]*started by/,
    );
    await deck.press('esc', /earlier runs? folded[^]*▸ renamed/);
    expect(await flink.state(old)).toBe('FINISHED');
  });

  test("the checkpoints' summary and the metrics are Flink's", async ({ flink, user, expect }) => {
    const job = await flink.startCounter('counted', {
      checkpoint: 3_600_000,
      set: 'execution.checkpointing.min-pause=1h',
    });
    await flink.savepoint(job);
    await expect.poll(async () => (await flink.checkpoints(job)).counts.completed).toBe(1);
    const { p50 } = (await flink.checkpoints(job)).summary.end_to_end_duration;
    const deck = user.open(['--job', job.slice(0, 8)], TALL);
    await deck.see('1 Overview');
    await deck.press('3', new RegExp(`1 completed[^]*duration +median ${p50 < 1000 ? `${p50}ms` : '[\\d.]+s'} +p99`));
    await deck.press('5', /▸ lastCheckpointDuration[^]*numRestarts +0 [^]*events counted +\d+ +an accumulator/);
  });

  test('--job names a job that is not there before the console opens', async ({ flink, user, expect }) => {
    await flink.startCounter('orders');
    const deck = user.open(['--job', 'odrers']);
    expect(await deck.exited).toBe(1);
    expect(deck.screen).toMatch(/There is no job "odrers"[^]*Did you mean "orders"/);
  });

  test('help fits one screen, and every screen reads in ASCII', async ({ flink, user, expect }) => {
    await flink.startCounter('plain', { pace: 0, slow: 50, padding: 20_000, watermarks: 'moving' });
    const deck = user.open(['--job', 'plain'], { columns: 120, rows: 35, env: { LANG: 'C', NO_COLOR: '1' } });
    const screens = {
      1: /backpressured[^]*ago -+ now/,
      2: /100% #+/,
      3: 'median',
      5: 'MEANING',
      7: 'started',
      esc: 'backpressured',
    };
    for (const [key, sign] of Object.entries(screens)) {
      await deck.see('plain');
      await deck.press(key, sign);
      // A character that has no stand-in becomes a question mark.
      expect(deck.screen.replace(/\? (help|unknown|\d)/g, '')).not.toMatch(/[^ -~\n]|\?/);
    }
    await deck.press('?', /:suspend[^]*:theme[^]*Ctrl-C quits/);
  });
});
