// The tutorial and the guides, as a reader would type them, on the sandbox.
import { randomUUID } from 'node:crypto';
import { copyFileSync, readdirSync, readFileSync, symlinkSync, truncateSync, utimesSync } from 'node:fs';
import { expect } from 'vitest';
import { test as plainTest } from '../../support/fixtures.js';
import { follow, putOnPath } from '../../support/manual.js';

const SANDBOX = '.local/state/flinkdeck/sandbox';
const SLOWLY = { timeout: 900_000 };

const test = plainTest.extend({
  reader: async ({ user }, use) => {
    putOnPath(user);
    await use(user);
    await user.run('sandbox', 'stop');
  },
});

test('the tutorial is true', SLOWLY, async ({ reader }) => {
  expect((await follow(reader, 'docs/getting-started/tutorial.md')).join('\n')).toBe('');
});

test('the guides are true', SLOWLY, async ({ reader }) => {
  const [{ url }] = await reader.json('sandbox', 'start');
  reader.configure(`current: prod\ncontexts:\n  prod: { url: "${url}" }`);
  copyFileSync(reader.path(`${SANDBOX}/demo.jar`), reader.path('app.jar'));
  copyFileSync(reader.path(`${SANDBOX}/demo-2.jar`), reader.path('app-2.jar'));
  // In this order, each with what has happened before its reader comes.
  const pages = {
    async 'take-over'() {
      reader.write('colleague/flinkdeck/.keep');
      symlinkSync(reader.path(SANDBOX), reader.path('colleague/flinkdeck/sandbox'));
      const env = { XDG_STATE_HOME: reader.path('colleague') };
      await reader.start(['run', '-d', 'app.jar', '--name', 'billing'], { env }).ended;
    },
    ...Object.fromEntries(
      ['inspect', 'watch', 'logs', 'doctor', 'upgrade', 'apply', 'maintenance', 'rescale', 'past'].map((name) => [
        name,
        () => {},
      ]),
    ),
    async storage() {
      const [{ jobId }] = await reader.json('cancel', 'billing');
      const orphan = reader.write(`${SANDBOX}/checkpoints/${jobId}/shared/${randomUUID()}`);
      truncateSync(orphan, 300 * 2 ** 20);
      utimesSync(orphan, 1, 1);
    },
    async recover() {
      for (const name of ['clickstream', 'fraud-scoring', 'revenue']) await reader.run('cancel', name);
      await reader.run('sandbox', 'crash');
    },
    team() {},
    '../reference/files'() {},
  };
  const problems = [];
  for (const [name, before] of Object.entries(pages)) {
    await before();
    problems.push(...(await follow(reader, `docs/guides/${name}.md`)));
  }
  expect(problems.join('\n')).toBe('');
  const runs = (name) => /(?<!<!-- not run.*\n\n)```console/.test(readFileSync(`docs/guides/${name}`, 'utf8'));
  expect(readdirSync('docs/guides').filter((name) => runs(name) && !(name.slice(0, -3) in pages))).toEqual([]);
});
