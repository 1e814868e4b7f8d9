import { expect } from 'vitest';
import { fakeJob } from '../support/fake-flink.js';
import { test } from '../support/fixtures.js';

const NAME = 'a $(touch owned); b';
const commands = {
  show: { key: 'ctrl+g', label: 'Show the job', run: `sh -c 'printenv FLINKDECK_JOB_NAME FLINKDECK_JOB_URL'` },
  wreck: {
    key: 'f2',
    run: String.raw`sh -c 'stty -echo -opost; printf "\033[?1000h\033[5;6r\033(0"; echo BUSY; sleep 600'`,
  },
  purge: { key: 'f3', changes: true, wait: false, run: `sh -c 'printenv FLINKDECK_JOB_ID > purged'` },
};
const [F2, F3] = ['\x1bOQ', '\x1bOR'];

async function open(user, fake, context = {}) {
  fake.jobs = [fakeJob(NAME, 0)];
  user.configure(JSON.stringify({ current: 'prod', contexts: { prod: { url: fake.url, ...context } }, commands }));
  const deck = user.open();
  await deck.see('touch owned');
  return deck;
}

test('a command gets the selection as text, and the terminal comes back whatever it does', async ({ user, fake }) => {
  const deck = await open(user, fake);
  await deck.press('?', /Your own[^]*Ctrl-G +Show the job/);
  await deck.press('q', '1 Jobs');
  await deck.press('\x07', 'Press any key');
  expect(deck.screen).toContain(`${NAME}\n${fake.url}/#/job/running/${fake.jobs[0].jid}/overview`);
  await deck.press('q', '1 Jobs');

  await deck.press(F2, 'BUSY');
  await deck.press('\x03', 'Press any key');
  await deck.press('q', /1 Jobs[^]*wreck failed: It ended with SIGINT[^]*\? help/);
  expect([deck.terminal.modes.mouseTrackingMode, user.read('owned')]).toEqual(['none', '']);
  await deck.press(':show', /show +Ctrl-G/);
});

test('one that changes something is confirmed and recorded', async ({ user, fake }) => {
  const deck = await open(user, fake, { protected: true });
  await deck.press(F3, 'Run a command');
  expect(user.read('purged')).toBe('');
  await deck.confirm('prod');
  await deck.see(/Command purge on .* succeeded/);
  expect(user.read('purged')).toBe(`${fake.jobs[0].jid}\n`);
  expect(await user.json('history')).toMatchObject([{ kind: 'command', outcome: 'succeeded', jobName: NAME }]);
});

test('and is refused in a read-only context', async ({ user, fake }) => {
  const deck = await open(user, fake, { readOnly: true });
  await deck.press(F3, 'prod is read-only');
  expect(user.read('purged')).toBe('');
});
