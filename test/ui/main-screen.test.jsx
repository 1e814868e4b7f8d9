import { expect } from 'vitest';
import { fakeJob } from '../support/fake-flink.js';
import { test } from '../support/fixtures.js';
import { mount } from '../support/mount.jsx';
import { workspaceOf } from '../support/workspace.js';
import { reply } from '../support/servers.js';

test('the selection follows its job when the list changes', async ({ user, fake, own }) => {
  user.useCluster(fake.url);
  const app = await own(mount(user));
  await app.see(/▸ clicks/);
  await app.press('jj', /▸ orders/);
  fake.jobs.push(fakeJob('aardvark', 9));
  await app.see(/aardvark[^]*▸ orders/);
  await app.press('y', /clipboard/);
  expect(app.copied).toEqual([fake.jobs[0].jid]);
});

test('a filter that is typed in one burst is text, not commands', async ({ user, fake, own }) => {
  user.useCluster(fake.url);
  const app = await own(mount(user));
  await app.see(/orders/);
  await app.press('/!fraud S\r', /Jobs \(2 of 3\)/);
  expect(app.screen()).not.toMatch(/fraud +RUNNING|─ Stop/);
  await app.press('esc', /Jobs \(3\)/);
});

test('while a leader is elected the last data stays with its age, keys work, and it comes back', async ({
  user,
  fake,
  own,
}) => {
  user.useCluster(fake.url);
  const app = await own(mount(user));
  await app.see(/● live/);
  fake.intercept = (_, response) =>
    !reply(response, 503, {
      errors: ['Service temporarily unavailable due to an ongoing leader election. Please refresh.'],
    });
  await app.see(/electing a leader · data \d+s old[^]*orders +RUNNING/);
  await app.press('G', /▸ orders/);
  fake.intercept = undefined;
  await app.see(/● live/);
});

test('a page says how old its figures are, when they fail alone and when the cluster is gone', async ({
  user,
  fake,
  own,
}) => {
  user.useCluster(fake.url);
  const app = await own(mount(user));
  await app.see(/▸ clicks/);
  await app.press('v', /HEARTBEAT/);
  fake.intercept = ({ url }, response) => url === '/taskmanagers' && !reply(response, 500, { errors: ['broken'] });
  await app.see(/● live[^]*JobManager · \d+s old/);
  await app.press('esc', /1 Jobs/);
  await app.press('\r2', /VERTEX/);
  await fake.stop();
  await app.see(/clicks RUNNING · \d+s old/);
});

test('a cluster that stops answering is called slow', async ({ user, fake, own }) => {
  user.useCluster(fake.url);
  const app = await own(mount(user));
  await app.see(/● live/);
  fake.intercept = () => true;
  await app.see(/slow · data \d+s old/);
  expect(app.screen()).toContain('orders');
});

test('the snapshots open while the cluster is down', async ({ user, fake, own }) => {
  user.useCluster(fake.url);
  await fake.stop();
  (await workspaceOf(user)).journal.recordSnapshot({
    path: 's3://state/savepoint-abc',
    jobName: 'gone',
    drained: true,
  });
  const app = await own(mount(user));
  await app.see(/connection was refused[^]*flinkdeck sandbox[^]*drained.*savepoint-abc/);
  await app.press('3\r', /s3:\/\/state\/savepoint-abc[^]*Job +gone/);
  expect(app.screen()).toContain('offline');
});

test('a figure that cannot be read is a dash', async ({ user, fake, own }) => {
  user.useCluster(fake.url);
  fake.intercept = (request, response) => request.url.includes('/metrics') && !reply(response, 200, []);
  const app = await own(mount(user));
  await app.see(/clicks +RUNNING .* - +- +\w.* ago/);
  expect(app.screen()).not.toMatch(/clicks.* 0 /);
});

test('help and the palette say why a command is unavailable, and follow remapped keys', async ({ user, fake, own }) => {
  fake.version = '1.16.3';
  user.useCluster(fake.url, 'keys: { cancel: none, savepoint: ctrl+s }');
  const app = await own(mount(user));
  await app.see(/Flink 1\.16\.3[^]*▸ clicks[^]*Ctrl-S savepoint/);
  expect(app.screen()).not.toContain('C cancel');
  await app.press('?', /Ctrl-S +Take a savepoint[^]*:cancel +Cancel/);
  await app.press('G', /checkpoint: Triggering a checkpoint needs Flink 1\.17/);
  await app.press('q:checkp', /checkpoint +c +unavailable: .*needs Flink 1\.17/);
  await app.press('esc', /: find/);
  await app.press(':cancel\r', /─ Cancel ─[^]*Job +clicks/);
});

test('a context is switched in place, and its guard is always in view', async ({ user, fake, own }) => {
  user.configure(
    `current: dev\ncontexts:\n  dev: { url: "${fake.url}" }\n  prod: { url: "${fake.url}", readOnly: true }`,
  );
  const app = await own(mount(user));
  await app.press('xprod\r', /prod +READ-ONLY[^]*▸ clicks/);
  await app.press('S', /unavailable\. prod is read-only/);
  await app.press('h', /prod +READ-ONLY[^]*History/);
  expect(fake.calls.filter(({ method }) => method !== 'GET')).toEqual([]);
});

test('a notice that does not fit shows that it is cut', async ({ user, fake, own }) => {
  user.useCluster(fake.url);
  const app = await own(mount(user, { columns: 80, rows: 24 }));
  app.notify({ tone: 'ok', message: 'x'.repeat(400) });
  await app.see(/✔ x+\n( +x+\n)* +x+…\n/);
  app.notify({ tone: 'ok', message: `s3://${'x'.repeat(50)}/${'y'.repeat(50)}/end` });
  await app.see(/✔ s3:\/\/x+\/\n +y+\/end\n/);
});
