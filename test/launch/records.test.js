import { rmSync } from 'node:fs';
import { expect } from 'vitest';
import { Launches } from '../../src/launch/records';
import { isAllRecorded } from '../../src/operations/core';
import { test } from '../support/fixtures.js';
import { workspaceOf } from '../support/workspace.js';

test.for([
  [
    { kind: 'jar', name: 'a.jar', path: '/a.jar', sha256: 'ab' },
    { name: 'a.jar', path: '/a.jar', sha256: 'ab' },
  ],
  [
    { kind: 'python', script: 'job.py', jar: '/udf.jar' },
    { name: 'job.py', path: '/udf.jar', python: true },
  ],
  [{ kind: 'none' }, { name: 'a session' }],
])('the program %j is stored in format 1, and read back', ([program, jar], { user }) => {
  const rest = { args: ['x'], configuration: {} };
  new Launches(user.home).write('id', { program, ...rest });
  expect(JSON.parse(user.read('launches/id.json'))).toEqual({ v: 1, launch: { jar, ...rest } });
  expect(new Launches(user.home).read('id')).toEqual({ program, ...rest });
});

test('a launch that the disk refused is written with the next entry once there is room', async ({ user }) => {
  const workspace = await workspaceOf(user);
  const launch = { program: { kind: 'jar', name: 'a.jar' }, args: ['x'], configuration: {} };
  const inTheWay = user.write('.local/state/flinkdeck/launches');
  expect(() => workspace.launches.write('a', launch)).toThrow('Cannot write');
  expect(isAllRecorded(workspace)).toBe(false);
  rmSync(inTheWay);
  workspace.journal.recordSnapshot({ path: '/sp' });
  await expect.poll(async () => (await workspaceOf(user)).launches.read('a')).toMatchObject(launch);
  expect(isAllRecorded(workspace)).toBe(true);
});
