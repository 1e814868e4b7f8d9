import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { expect } from 'vitest';
import { test } from '../support/fixtures.js';

/** Runs a small script through the cache in a process of their own. */
function starter(user, directory) {
  const program =
    'module.exports = { withDefaultFlags: (work) => work() }; require("node:fs").writeSync(1, "started");';
  const source = `(function (module, require) { ${program} })`;
  buildSync({ entryPoints: ['src/host/code-cache.ts'], format: 'cjs', outfile: user.path('cache.cjs') });
  const script = 'require("./cache.cjs").runWithCodeCache(...process.argv.slice(1))';
  return () =>
    execFileSync(process.execPath, ['-e', script, 'main-1.js', source, directory, 'list'], {
      cwd: user.home,
      encoding: 'utf8',
    });
}

test('compiled code is kept, used as it is, and made again when it is damaged', ({ user }) => {
  const start = starter(user, user.path('code'));
  expect(start()).toBe('started');
  const file = user.path(`code/${readdirSync(user.path('code')).find((name) => name.startsWith('main'))}`);
  const { ino } = statSync(file);
  expect(start()).toBe('started');
  expect(statSync(file).ino).toBe(ino);

  const damaged = readFileSync(file).fill(255, 60);
  writeFileSync(file, damaged);
  expect(start()).toBe('started');
  expect(readFileSync(file)).not.toEqual(damaged);
});

test('the program starts where nothing can be kept', ({ user }) => {
  expect(starter(user, `${user.write('a-file')}/code`)()).toBe('started');
});
