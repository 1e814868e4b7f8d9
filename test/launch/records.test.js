import { expect } from 'vitest';
import { Launches } from '../../src/launch/records';
import { test } from '../support/fixtures.js';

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
