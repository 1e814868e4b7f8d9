import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { fakeJob, startFakeFlink } from '../support/fake-flink.js';
import { test } from '../support/fixtures.js';

test('clusters that have not answered are not called live or empty', async ({ user, own }) => {
  const fakes = await Promise.all([1, 2].map(() => own(startFakeFlink([]))));
  for (const fake of fakes) fake.intercept = () => true;
  user.configure(`contexts:\n${fakes.map(({ url }, index) => `  c${index}: { url: "${url}" }`).join('\n')}`);
  const deck = user.open(['--all-contexts']);
  await deck.see(/connecting to 2…[^]*Jobs \(-\)[^]*Reading…/);
  for (const fake of fakes) await fake.stop();
  await deck.see(/2 unreachable[^]*Jobs \(-\)[^]*No job is seen/);
  expect(deck.output).not.toMatch(/live|There are no jobs/);
});

test('with 200 clusters rows appear as they arrive, a silent one marks only its own, and memory stays under 200 MB', async ({
  user,
  own,
}) => {
  const fakes = await Promise.all(Array.from({ length: 200 }, () => own(startFakeFlink([]))));
  fakes.forEach((fake, index) => (fake.jobs = [fakeJob(`job-${String(index).padStart(3, '0')}`, index)]));
  user.configure(
    `contexts:\n${fakes.map(({ url }, index) => `  c${index}: { url: "${url}", protected: ${index === 2} }`).join('\n')}`,
  );
  fakes[0].intercept = () => true;
  const deck = user.open(['--all-contexts']);
  await deck.see(/all contexts +200 clusters[^]*Jobs \(199\)[^]*c1 +job-001[^]*c2 PROTECTED +job-002/);

  await fakes[1].stop();
  await deck.see(/unreachable[^]*c1 \d+s old +job-001 .*unknown[^]*c3 +job-003/);
  await deck.press('/job-007\rC', /Cluster +c7 /);
  await deck.confirm('y');
  await expect
    .poll(() => fakes.flatMap(({ calls }, index) => (calls.some(({ method }) => method === 'PATCH') ? index : [])))
    .toEqual([7]);
  expect(Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${deck.pty.pid}/status`, 'utf8'))[1])).toBeLessThan(
    200 * 1024,
  );

  await fakes[0].stop();
  const listed = await user.json('list', '--all-contexts');
  expect(listed).toHaveLength(198);
  expect(listed.status, listed.stderr).toBe(2);
  expect(listed.stderr).toContain('c1 is not listed');
});
