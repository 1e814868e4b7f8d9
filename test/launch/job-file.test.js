import { expect } from 'vitest';
import { jobFileLines } from '../../src/cli/reports/job-file-text';
import { differencesThatCount } from '../../src/launch/declared';
import { readJobFile } from '../../src/launch/job-file';
import { inspectJar } from '../../src/launch/local-jar';
import { isSameJar } from '../../src/launch/same-jar';
import { test } from '../support/fixtures.js';
import { zipOf } from '../support/zip.js';
import fc from 'fast-check';

function read(user, text) {
  user.write('deploy/app.jar', zipOf({ 'META-INF/MANIFEST.MF': 'Main-Class: shop.Main\n' }));
  user.write('deploy/back.sql', "SET 'execution.savepoint.path' = 'file:/x';\nINSERT INTO a SELECT 1;");
  return readJobFile(user.write('deploy/jobs.yaml', text));
}

test('arguments and settings stay as they were typed, and paths start at the file', async ({ user }) => {
  const text =
    'jobs:\n  constructor:\n    jar: app.jar\n    args: [1.10, 007, no, null, ~, "", 1e3]\n    config: { a.b: 0x10, c: off }';
  expect(await read(user, text)).toMatchObject([
    {
      ...{ name: 'constructor', program: { path: user.path('deploy/app.jar') }, defaultClass: 'shop.Main' },
      ...{ args: ['1.10', '007', 'no', 'null', '~', '', '1e3'], configuration: { 'a.b': '0x10', c: 'off' } },
    },
  ]);
});

const JOB = 'jobs:\n  orders:\n    jar: app.jar\n';

test.for([
  [`${JOB}    paralelism: 2`, /line 4: jobs.orders.paralelism is not a setting.*parallelism/],
  [`${JOB}    jar: other.jar`, /line 4: this key is set twice/],
  [`${JOB}# ${'x'.repeat(200_000)}\n  orders:\n    jar: app.jar`, /line 5: this key is set twice/],
  [`${JOB}  tally:\n    jar: gone.jar`, /line 5: jobs.tally.jar .*gone.jar: it does not exist/],
  [`${JOB}    args: [--password, !Hunter2, x]`, /line 4: .*starts with ! or &.*in quotes/],
  [`${JOB}    args: [--password, &Hunter2, x]`, /line 4: .*starts with ! or &/],
  [`${JOB}    config:\n      a.b: !two words`, /line 5: .*starts with ! or &/],
  [`${JOB}    args: ['a, b]`, /line 4: .*quote/],
  [`${JOB}    parallelism: 0`, /line 4: .*whole number/],
  [`${JOB}    args: --topic orders`, /line 4: .*must be a list/],
  [`${JOB}    args:\n      - --password\n      - {{secret:env:A}}`, /line 6: .*in quotes/],
  [`${JOB}    args: ['{{secret:A}}']`, /line 4: .*reference that cannot be read/],
  [`${JOB}    config:\n      execution:\n        checkpointing.interval: 1m`, /line 5: .*whole key on one line/],
  [`${JOB}    config:\n      a.b:`, /line 5: .*has no value/],
  [`${JOB}    config:\n      execution.savepoint.path: file:/x`, /line 5: .*at each change/],
  [`${JOB}    config:\n      rest.address: elsewhere`, /line 5: .*chooses the cluster/],
  [`${JOB}    sql: back.sql`, /line 2: .*or else sql/],
  [`${JOB}    init: [a.sql]`, /line 4: .*is for sql/],
  ['jobs:\n  orders:\n    sql: back.sql', /line 3: .*at each change/],
  ['jobs:\n  - name: orders', /line 1: jobs must hold keys/],
  ['', /jobs is missing/],
])('a mistake is named with its line: %#', async ([text, message], { user }) => {
  await expect(read(user, text)).rejects.toThrow(message);
});

test('whatever is exported reads back as it was, and is printable', async ({ user }) => {
  const sign = fc.constantFrom(...'a1 :#-~"\'\\,[]{}&*!|>%@\t\n\x1b\u00a0\u0085\u202e\u2028\ufeff\ufffdé😀');
  const text = fc.oneof(fc.string({ unit: sign }), fc.constantFrom('null', '~', '-', '---', '<<', '1.10'));
  const roundTrip = async (name, args, value, literal) => {
    const sqlText = `  INSERT INTO a\n\nSELECT '${literal.replace(/['\ufffd]/g, '')}' ;\n`;
    const job = { isIncomplete: false, doubts: [name] };
    const lines = jobFileLines([
      { ...job, name: `${name}1`, entry: { jar: 'app.jar', args, config: { key: `${value}.` } } },
      { ...job, name: 'script', entry: { sqlText } },
      { ...job, name, isIncomplete: true, entry: { args } },
    ]);
    expect(lines.join('')).not.toMatch(/[\p{Cc}\u202e]/u);
    const jobs = await read(user, lines.join('\n'));
    expect(jobs).toMatchObject([{ name: `${name}1`, args, configuration: { key: `${value}.` } }, {}]);
    expect(jobs[1].program.text.trimEnd()).toBe(sqlText.trimEnd());
  };
  await fc.assert(fc.asyncProperty(text, fc.array(text), text, text, roundTrip), { seed: 1, numRuns: 150 });
});

test.for([
  ['other time stamps, another order and a directory', { b: 'buckeroo', 'c/': '', a: '1' }, true],
  ['other content', { a: '2', b: 'buckeroo' }, false],
  ['other content with the same checksum', { a: '1', b: 'plumless' }, false],
  ['a file under another name', { a: '1', c: 'buckeroo' }, false],
  ['one more file', { a: '1', b: 'buckeroo', c: '' }, false],
])('a jar with %s', async ([, entries, isSame], { user }) => {
  const jar = async (name, ...zip) => (await inspectJar(user.write(name, zipOf(...zip)))).jar;
  const [was, is] = [await jar('was.jar', { a: '1', b: 'buckeroo' }), await jar('is.jar', entries, 77)];
  expect(await isSameJar(was, is, { directories: { state: user.home } })).toBe(isSame);
});

const withArguments = (...args) => ({ program: { kind: 'jar', name: 'a.jar' }, args, configuration: {} });
const password = (value) => withArguments('--password', value);
const script = (text) => ({ program: { kind: 'sql', name: 'a.sql', text }, args: [], configuration: {} });
const table = (secret) => script(`CREATE TABLE t (n INT) WITH ('password' = '${secret}'); INSERT INTO t SELECT 1;`);

test.for([
  [
    'a comment or the layout',
    script('INSERT INTO a SELECT 1;'),
    script('-- why\nINSERT INTO a\n  SELECT 1;'),
    undefined,
  ],
  ['a hint', script('INSERT INTO a SELECT 1;'), script("INSERT INTO a /*+ OPTIONS('a'='b') */ SELECT 1;"), /^script/],
  ['spaces in a text', script("INSERT INTO a SELECT 'a b';"), script("INSERT INTO a SELECT 'a  b';"), /^script/],
  ['where an argument ends', withArguments('a b'), withArguments('a', 'b'), /^arguments/],
  ['a secret', password('first-one'), password('second-one'), /has changed/],
  ["a script's secret", table('first-one'), table('second-one'), /has changed/],
  ['a reference for a secret', table('first-one'), table('{{secret:env:A}}'), undefined],
  ['another reference', password('{{secret:env:A}}'), password('{{secret:env:B}}'), /has changed/],
  ['a secret for a reference', password('{{secret:env:A}}'), password('first-one'), /has changed/],
  ['a secret that the team lacks', password('{{secret:ask:password}}'), password('first-one'), /may have changed/],
])('what is a change: %s', ([, before, after, line]) => {
  expect(differencesThatCount(before, after)).toEqual(line ? [expect.stringMatching(line)] : []);
});
