import { createHash } from 'node:crypto';
import { expect, onTestFinished, vi } from 'vitest';
import { adoptJob } from '../../src/launch/inheritance';
import { findJar, keepJar } from '../../src/launch/jar-store';
import { test } from '../support/fixtures.js';
import { workshopOf } from '../support/mount.jsx';

test("an adopted job's jar outlives the next build", async ({ user }) => {
  const workshop = await workshopOf(user);
  const build = (content) => ({
    name: 'app.jar',
    path: user.write('app.jar', content),
    sha256: createHash('sha256').update(content).digest('hex'),
  });
  const jar = build('first');
  adoptJob(workshop, { id: 'a', name: 'orders' }, { name: 'c', url: 'u' }, { jar, args: [], configuration: {} });
  await keepJar(jar, workshop);
  vi.setSystemTime(Date.now() + 86_400_000);
  onTestFinished(() => vi.useRealTimers());
  await keepJar(build('second'), workshop);
  expect(await findJar(jar, workshop)).toContain(jar.sha256);
});

test("past the size limit, each job's newest jar stays before any job's older ones", async ({ user }) => {
  user.configure('jarLimit: 3.5KB');
  const workshop = await workshopOf(user);
  const jars = [];
  for (const [index, name] of ['quiet', 'busy', 'busy', 'busy', 'busy'].entries()) {
    const content = String(index).repeat(1024);
    const jar = {
      name: 'app.jar',
      path: user.write('app.jar', content),
      sha256: createHash('sha256').update(content).digest('hex'),
    };
    await keepJar(jar, workshop);
    const id = String(index);
    workshop.launches.write(id, { jar, args: [], configuration: {} });
    const request = { kind: 'submit', job: { id, name }, launch: id, command: [] };
    workshop.journal.append({
      type: 'began',
      id,
      user: 'me',
      owner: { host: 'h', pid: 1 },
      cluster: { name: 'c', url: 'u' },
      request,
      facts: { jobId: id },
    });
    workshop.journal.append({ type: 'ended', id, outcome: { status: 'succeeded' } });
    jars.push(jar);
  }
  user.write('app.jar', 'the next build');
  expect(await Promise.all(jars.map(async (jar) => (await findJar(jar, workshop)) !== undefined))).toEqual([
    true,
    false,
    false,
    true,
    true,
  ]);
});
