import fc from 'fast-check';
import { expect } from 'vitest';
import { applyChanges, forNextStart, touchedKeys } from '../../src/launch/inheritance';
import { masked, secretsOf } from '../../src/launch/launch';
import { withPlaceholders } from '../../src/launch/secrets';
import { Launches } from '../../src/launch/records';
import { scriptDiff } from '../../src/launch/sql/diff';
import { readScript, settingsOfScript } from '../../src/launch/sql/script';
import { parseScript } from '../../src/launch/sql/statements';
import { variablesIn } from '../../src/launch/sql/text-checks';
import { test } from '../support/fixtures.js';

import { forAll } from '../support/properties.js';

const scriptOf = (text) => ({ kind: 'sql', name: 'a.sql', text });
const launchOf = (text, more) => ({ program: scriptOf(text), args: [], configuration: {}, ...more });
const INSERT = 'INSERT INTO t SELECT 1';

function split(text) {
  const { setup, job } = parseScript(scriptOf(text));
  return [...setup, job].map(({ prefix = '', from, to }) => `${prefix} ${text.slice(from, to)}`.trim());
}

test.for([
  ['no last semicolon', INSERT, [INSERT]],
  ['empty statements', `;; ${INSERT};;`, [INSERT]],
  ['comments', `-- a; 'b\n/* c; */ USE d; -- e\n${INSERT} /* f; */; -- g`, ['USE d', INSERT]],
  ['quotes', `SET 'a' = 'b;''--\\'; USE \`c;\`\`\`; ${INSERT}`, ["SET 'a' = 'b;''--\\'", 'USE `c;```', INSERT]],
  ['a hint', "INSERT INTO t /*+ OPTIONS('a'='b;') */ SELECT 1;", ["INSERT INTO t /*+ OPTIONS('a'='b;') */ SELECT 1"]],
  ['what only shows', `SHOW TABLES; SET; EXPLAIN ${INSERT}; ${INSERT}; SHOW JOBS;`, [INSERT]],
  ['QUIT', `${INSERT}; quit; ${INSERT}`, [INSERT]],
  [
    'a set',
    `execute statement set begin ${INSERT}; ${INSERT}; end;`,
    [`execute statement set begin ${INSERT}; ${INSERT}; end`],
  ],
  ["the client's set", `BEGIN STATEMENT SET; ${INSERT}; END`, [`EXECUTE STATEMENT SET BEGIN ${INSERT}; END`]],
  [
    'a CASE in a set',
    `BEGIN STATEMENT SET; ${INSERT}, CASE WHEN a THEN b END; END;`,
    [`EXECUTE STATEMENT SET BEGIN ${INSERT}, CASE WHEN a THEN b END; END`],
  ],
  ['a computed column', `CREATE TABLE t (a AS 1); ${INSERT}`, ['CREATE TABLE t (a AS 1)', INSERT]],
])('a script with %s is split as by the SQL client', ([, text, statements]) => {
  expect(split(text)).toEqual(statements);
});

test.for([
  [`${INSERT};\n  ${INSERT};`, /^a\.sql:2:3: This would start a second job.*EXECUTE STATEMENT SET BEGIN/],
  [`USE a;\nSET 'a = 1;\n${INSERT}`, /^a\.sql:2:5: This text is never closed/],
  [`/* ${INSERT}`, /^a\.sql:1:1: This comment is never closed/],
  [`CREATE TABLE t (a INT)\n${INSERT};`, /^a\.sql:2:1: The statement before this INSERT has no end/],
  [`BEGIN STATEMENT SET; ${INSERT};`, /^a\.sql:1:1: This statement set has no END/],
  [`BEGIN STATEMENT SET; USE a; ${INSERT}; END;`, /^a\.sql:1:22: A statement set holds only INSERTs/],
  ['SELECT 1;', /^a\.sql:1:1: A query writes to no table/],
  ["CREATE TABLE t WITH ('a'='b') AS SELECT 1;", /^a\.sql:1:1: .*cannot be started again/],
  [`CRATE TABLE t (a INT); ${INSERT}`, /begins with "CRATE TABLE"/],
  [`TRUNCATE TABLE t; ${INSERT}`, /begins with "TRUNCATE TABLE"/],
  [`${INSERT}; DROP TABLE t;`, /^a\.sql:1:25: This comes after the job/],
  ['-- nothing', /^a\.sql has no INSERT/],
])('%j is refused at its place', ([text, said]) => {
  let failure;
  try {
    split(text);
  } catch (error) {
    failure = error;
  }
  expect(`${failure?.message} ${failure?.next}`).toMatch(said);
});

test('a script reads the same in any encoding and with any line ending', ({ user }) => {
  const text = `-- größe\nSET 'a' = 'é';\n${INSERT};\n`;
  const saved = [
    `\ufeff${text}`,
    text.replaceAll('\n', '\r\n'),
    text.replaceAll('\n', '\r'),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
  ];
  for (const content of saved) expect(readScript(user.write('a.sql', content)).text).toBe(text);
});

test('its settings are those that hold when the job starts', () => {
  const text = `SET 'a'='0'; RESET; SET 'b' = 'it''s'; SET c.d=file:///e; SET 'f'='1'; RESET 'f'; ${INSERT}; SET 'g'='1';`;
  expect(settingsOfScript(scriptOf(text))).toEqual({ b: "it's", 'c.d': 'file:///e' });
});

const SECRETS = `CREATE TABLE t (a INT) WITH (
  'password'   =
     'one''s',
  -- 'password' = 'second-one',
  'url' = 'jdbc:mysql://db/x?user=u&password=third',
  'properties.sasl.jaas.config' = 'Module required password="fourth";');
INSERT INTO t /*+ OPTIONS('token'  = 'fifth', 'pwd' = 'fifth-123', 'login' = 'u/fifth-123') */ SELECT 1`;

test('a diff does not show an old password that is left in another option', () => {
  const table = (password) =>
    launchOf(`CREATE TABLE t (a INT) WITH ('password' = '${password}', 'login' = 'u/old-pass-1');`);
  expect(scriptDiff(table('old-pass-1'), table('new-pass-2'))).toEqual(['only a secret in it has changed']);
});

test('no secret is shown, however it is laid out, and the record keeps the whole script', ({ user }) => {
  const launch = launchOf(SECRETS, { gateway: 'gateway:8083' });
  const shown = [masked(launch).program.text, ...scriptDiff(launchOf(INSERT), launch)].join('\n');
  expect(shown).not.toMatch(/one|third|fourth|fifth/);
  expect(shown).toContain("'url' = 'jdbc:mysql://db/x?user=u&password=******'");
  expect(secretsOf(launch)).toEqual(expect.arrayContaining(["one's", 'second-one', 'third', 'fourth', 'fifth']));
  expect(scriptDiff(launch, launchOf(SECRETS.replace('fifth', 'sixth')))).toEqual(['only a secret in it has changed']);
  new Launches(user.home).write('a', launch);
  expect(new Launches(user.home).read('a')).toEqual(launch);
});

test("a new script's SET goes before what was inherited, and only its new statements are yet to run", () => {
  const old = forNextStart(
    launchOf(`SET 'parallelism.default'='2'; DROP TABLE a; ${INSERT}`, {
      parallelism: 2,
      configuration: { x: '1', y: '1' },
    }),
  );
  const changes = {
    program: scriptOf(`SET 'parallelism.default'='3'; SET 'x'='2'; drop  table a /* again */; DROP TABLE b; ${INSERT}`),
  };
  const next = applyChanges(old, changes);
  expect([next.parallelism, next.configuration, touchedKeys(old, changes)]).toEqual([
    3,
    { y: '1' },
    ['parallelism.default', 'x'],
  ]);
  expect(next.program.ran).toEqual([old.program.ran[1]]);
});

test.for([
  "'password' 'hidden'",
  "'password': 'hidden'",
  "'password' = 'secret-hid'\n'den'",
  "'password' = U&'hidden'",
  "'password' = _UTF8'hidden'",
  "'user' = 'u' 'password' = 'hidden'",
  "'url' = 'jdbc:x://db?pass'\n'word=hidden'",
])('a secret that is written as %j is not shared', (option) => {
  const { text } = withPlaceholders(launchOf(`CREATE TABLE t (a INT) WITH (${option});\n${INSERT}`)).program;
  expect(text).not.toMatch(/hid|den/);
  expect(text.match(/\{\{.*?\}\}/g)).toEqual(['{{secret:ask:t.password}}']);
  expect(text.split('\n')).toHaveLength(option.split('\n').length + INSERT.split('\n').length);
});

test("a hole keeps its table's name when another table comes before it", () => {
  const table = (name, password) => `CREATE TABLE IF NOT EXISTS ${name} (a INT) WITH ('password' = '${password}');`;
  const placeholders = (...tables) =>
    withPlaceholders(launchOf(tables.join('') + INSERT)).program.text.match(/(?<=ask:).*?(?=\}\})/g);
  expect(placeholders(table('`db`.orders', 'a'))).toEqual(['orders.password']);
  expect(placeholders(table('rates', 'b'), table('orders', 'a'), table('copy', 'a'))).toEqual([
    'rates.password',
    'orders.password',
    'orders.password',
  ]);
});

test('a statement is sent as it was written, whatever stands in it and around it', () => {
  const inside = ["'a;b'", "'--'", "E'it\\'s;'", "'c:\\'", '`x;y`', '/* ; */ x', "-- it's;\nx", "// it's;\nx", "'注;'"];
  const ends = ['x', "/*+ OPTIONS('k' = 'v') */", "/*+ OPTIONS('path' = '/a/*/b;') */", '/* no */ /*+ BROADCAST(t) */'];
  const around = fc.constantFrom('', '\n', "-- it's; here\n", "// it's; here\n", '/* ; */');
  forAll(
    fc.array(fc.constantFrom(...inside)),
    fc.constantFrom(...ends),
    around,
    around,
    (words, end, before, after) => {
      const statement = [INSERT, ...words, end].join(' ');
      expect(split(`${before}SET 'a' = 'b';${before}${statement} ${after};${after}`)).toEqual([
        "SET 'a' = 'b'",
        statement,
      ]);
    },
  );
});

test.for([
  [
    Buffer.from(`-- \xcc\xee\n${INSERT} WHERE c <> '\xcc\xee';`, 'latin1'),
    'line 2: this is not UTF-8',
    'save it as UTF-8',
  ],
  [Buffer.from(`${INSERT} /*+ OPTIONS('a' = '\xe9') */;`, 'latin1'), 'line 1: this is not UTF-8', 'save it as UTF-8'],
  [`EXECUTE STATEMENT SET;\nBEGIN;\n${INSERT};\nEND;`, '1:22: A semicolon ends this statement set', 'no semicolon'],
  [`EXECUTE STATEMENT SET BEGIN;\n${INSERT};\nEND;`, 'A semicolon ends this statement set', 'no semicolon'],
  [`CREATE TABLE t (a INT) WITH (\${kind} = 'x');\n${INSERT}`, '1:30: ${kind} is a variable', 'envsubst'],
  [`${INSERT} FROM {{ table }}`, '{{ table }} is a variable', 'envsubst'],
  [`SET 'a' = 'b'；\n${INSERT}`, '1:14: SQL does not take the character ； (U+FF1B)', 'plain ;'],
  [`${INSERT} WHERE a = ‘b’`, 'the character ‘', "plain '"],
  [`${INSERT}\u00a0FROM s`, 'invisible character U+00A0', 'Type this line again'],
  [`${INSERT} \u200bFROM s`, 'invisible character U+200B', 'Type this line again'],
])('bad text %# is refused with its cause', ([content, message, next], { user }) => {
  expect(() => readScript(user.write('a.sql', content))).toThrow(
    expect.objectContaining({ message: expect.stringContaining(message), next: expect.stringContaining(next) }),
  );
});

test('a byte that does not decode does no harm in a comment', ({ user }) => {
  const { text } = readScript(user.write('a.sql', Buffer.from(`-- \xcc\xee\n${INSERT} /* \xe9 */;`, 'latin1')));
  expect(split(text)).toEqual([INSERT]);
});

test('variables are found in texts, names and hints, and a secret is none', () => {
  const text = "-- ${no}\nSELECT '${day}', `t_${env}`, '{{ ds }}', '{{secret:env:A}}', '$.a[0]' /*+ O('a'='${h}') */";
  expect(variablesIn(text)).toEqual(['${day}', '${env}', '{{ ds }}', '${h}']);
});

test('init files run before the script, and an error has its place in its own file', ({ user }) => {
  const init = [user.write('a.sql', "SET 'a' = '1' -- no semicolon"), user.write('b.sql', "SET 'b' = '2';\nQUIT;")];
  expect(split(readScript(user.write('job.sql', INSERT), init).text)).toEqual([
    "SET 'a' = '1'",
    "SET 'b' = '2'",
    INSERT,
  ]);
  expect(() => readScript(user.write('job.sql', `\nSELECT 1;${INSERT}`), init)).toThrow('job.sql:2:1');
  expect(() => readScript(user.write('job.sql', INSERT), [user.write('c.sql', '\n GRANT x;')])).toThrow('c.sql:2:2');
  expect(() => readScript(user.path('job.sql'), [user.path('job.sql')])).toThrow('An init file cannot start a job');
});

test('an upgrade keeps the init files unless it names others, and a rollback takes none along', ({ user }) => {
  const [job, init] = [user.write('job.sql', INSERT), user.write('init.sql', "SET 'a' = '1';")];
  const running = forNextStart({ ...launchOf(''), program: readScript(job, [init]) });
  const settingsWith = (program) => settingsOfScript(applyChanges(running, { program }).program);
  expect(settingsWith(readScript(job))).toEqual({ a: '1' });
  expect(touchedKeys(running, { program: readScript(job) })).toEqual([]);
  expect(settingsWith(readScript(job, ['/dev/null']))).toEqual({});
  expect(settingsWith(forNextStart(launchOf(INSERT)).program)).toEqual({});
});
