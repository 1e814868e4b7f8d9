import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { reply } from '../support/servers.js';
import { PROGRAM } from '../support/user.js';

test('a log of 1 GB streams past in under 200 MB, while keys work', async ({ user, fake }) => {
  const chunk = Buffer.from(`2026-01-01 00:00:00,000 INFO  Noise - ${'x'.repeat(89)}\n`.repeat(512));
  const ending = Buffer.from('2026-01-01 00:00:01,000 ERROR Last - the end, password=hunter22 \x1b]0;owned\x07\n');
  let carryOn;
  const halfWay = new Promise((resolve) => (carryOn = resolve));
  async function* log() {
    for (let sent = 0; sent < 2 ** 30; sent += chunk.length) {
      if (sent === 2 ** 29) await halfWay;
      yield chunk;
    }
    yield ending;
  }
  fake.intercept = (request, response) =>
    request.url === '/jobmanager/log' &&
    Readable.from(log()).pipe(response.writeHead(200, { 'content-length': 2 ** 30 + ending.length }));

  const deck = user.open(['-m', fake.url]);
  await deck.see('orders');
  await deck.press('l', /\d+% of 1\.0 GB/);
  await deck.press(':', '─ Commands');
  await deck.press('esc');
  carryOn();
  await deck.see(/the end, password=\*{6}[^]*only the last 1\.\d MB of 1\.0 GB · following every 17m/);
  await deck.press('w', /WARN and worse/);
  expect(deck.screen).not.toContain('Noise');
  expect(deck.output).not.toContain('owned');
  expect(Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${deck.pty.pid}/status`, 'utf8'))[1])).toBeLessThan(
    200 * 1024,
  );
});

test('logs reads 300 MB within a small heap, and follows without fetching a log that has not grown', async ({
  user,
  fake,
}) => {
  const line = (text) => `2026-01-01 00:00:00,000 INFO  Noise ${text}\n`;
  const { jid } = fake.jobs[0];
  const noise = Buffer.from(line(`- ${'x'.repeat(989)}`).repeat(1000));
  let [pieces, downloads, listings] = [[...Array(300).fill(noise), line(`${jid} - the first`)], 0, 0];
  fake.intercept = ({ url }, response) => {
    const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
    if (url === '/taskmanagers')
      return !reply(response, 200, {
        taskmanagers: [{ id: 'tm', slotsNumber: 1, freeSlots: 0, timeSinceLastHeartbeat: 1 }],
      });
    if (url === '/taskmanagers/tm/log') return response.end('');
    if (url === '/jobmanager/logs' && ++listings) return !reply(response, 200, { logs: [{ name: 'jm.log', size }] });
    return (
      url === '/jobmanager/log' &&
      ++downloads &&
      Readable.from(pieces).pipe(response.writeHead(200, { 'content-length': size }))
    );
  };
  const program = [process.execPath, '--max-old-space-size=60', PROGRAM];
  expect(await user.start(['logs', jid, '-m', fake.url], { program }).ended).toMatchObject({
    status: 0,
    stdout: `[jobmanager] ${line(`${jid} - the first`)}`,
    stderr: expect.not.stringContaining('flink-job-id'),
  });

  [pieces, downloads] = [[line(`${jid} - one`)], 0];
  const { result } = user.start(['logs', jid, '-f', '-m', fake.url]);
  await expect.poll(() => listings).toBe(2);
  expect(downloads).toBe(1);
  pieces = [line(`${jid} - two, after it has rolled over`)];
  await expect.poll(() => result.stdout).toMatch(/^.*one\n.*two.*\n$/);
  expect(result.stderr).toContain('has rolled over');
});
