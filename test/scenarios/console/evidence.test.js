// From a finding to what is behind it.
import { onRealFlink } from '../../support/fixtures.js';

onRealFlink((test) => {
  test('from the job list, the trace is two keys away and its log line three', async ({ flink, user, expect }) => {
    await flink.submit('crashing', { 'throw-at': 3 });
    const deck = user.open([], { columns: 80, rows: 24 });
    await deck.see(/▸ crashing .*✖ restart loop[^]*✖ restart loop: bad record \(for \d+s\)/);
    await deck.press('enter', /restart-loop[^]*seen \d+ times/);
    await deck.press('enter', /Exception of crashing[^]*RuntimeException: wrapped/);
    await deck.press('l', /Log of crashing on TaskManager[^]*WARN +Task - count \(1\/1\)#\d+/);
    await deck.press('/bad record\r', /Caused by: .*bad record[^]*\d+ of \d+ lines/);
    await deck.press('qq4', /COUNT +FIRST +LAST[^]* ago +IllegalArgumentException: bad record/);
    expect(deck.screen.match(/ ago +Illegal/g)).toHaveLength(1);
  });

  test('backpressure leads to its vertex, its hot method, its thread and its metrics', async ({
    flink,
    user,
    expect,
  }) => {
    await flink.startCounter('clogged', { pace: 0, slow: 100, padding: 16_000, join: true, checkpoint: 3000 });
    const deck = user.open([], { columns: 80, rows: 24 });
    await deck.see(/▸ clogged .*▲ backpressure[^]*▲ backpressure from "count"/);
    await deck.press('\r2', /● +Source: \w+.*\n.*\n│ +│ ● +Source: .*\d\d%.*\n.*\n│ +●─╯ +count +(9\d|100)% █+ +0%/);
    await deck.press('1\r', /› count[^]*0 +RUNNING +(9\d|100)%/);
    await deck.press('t', /│ "count \(1\/1\)#0".*\n[^]*threads at/);
    await deck.press('q2', /Hottest methods[^]*Thread\.sleep[^]*TestJob\$Count\.map/);
    await deck.press('3/busytimemsper !changelog\r', /▸ busyTimeMsPerSecond/);
    await deck.press('enter', /(9\d|100)% +the max over its subtasks[^]*┤.*─/);
    await deck.press('qq3', 'completed');
    await deck.press('G\r', /ACKED[^]*count +1\/1/);
    await deck.press('G\r', /START DELAY +ALIGNMENT +SYNC +ASYNC/);
    await deck.press('qqqv', /127\.0\.0\.1:\S+ +\d+\/40 +\d+% of/);
    await deck.press('2/savepoints\r', /savepoints.dir: file:|savepoint-dir: file:/);
    await deck.press('3', /following every/);
    expect(deck.screen).toMatch(/INFO/);
  });
});
