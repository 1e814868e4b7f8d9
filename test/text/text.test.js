import fc from 'fast-check';
import stringWidth from 'string-width';
import { describe, expect, test } from 'vitest';
import { printable, printableJson } from '../../src/text/printable';
import { age, bytes, duration, parseDuration } from '../../src/text/quantities';
import { maskArguments, maskInPlace, maskText, secretsIn } from '../../src/text/secrets';
import { joinWords, splitWords } from '../../src/text/shell-words';
import width, { shorten } from '../../src/text/width';
import { forAll } from '../support/properties.js';

const hostile = fc.string({
  unit: fc.constantFrom(
    '\x1b',
    '[',
    ']',
    '2J',
    '\x07',
    '\x9b',
    '\u202e',
    '\n',
    'a',
    '注',
    '👩‍👩‍👧',
    "'",
    '"',
    '\\',
    '$',
    ' ',
    '#',
  ),
});

test('no control character gets to a terminal, and JSON keeps the value', () => {
  forAll(hostile, (text) => {
    expect(printable(text)).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(printableJson(text)).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(JSON.parse(printableJson(text))).toBe(text);
  });
});

test('shortened text fits', () => {
  forAll(hostile.map(printable), fc.nat(12), fc.constantFrom('start', 'end'), (text, columns, keep) => {
    expect(stringWidth(shorten(text, columns, keep))).toBeLessThanOrEqual(columns);
  });
});

test('the quick way to a width agrees with string-width', () => {
  const characters = Array.from({ length: 0x2800 - 0x20 }, (_, index) => String.fromCodePoint(index + 0x20));
  expect(characters.filter((character) => width(character) !== stringWidth(character))).toEqual([]);
});

test('words survive being joined and split', () => {
  forAll(fc.array(hostile), (words) => void expect(splitWords(joinWords(words))).toEqual(words));
  expect(() => splitWords("it's")).toThrow('left open');
});

test('quantities read as people say them, and a missing one is a dash', () => {
  expect([8000, 540_000, 3_600_000, 273_600_000, -5, NaN].map(age)).toEqual(['8s', '9m', '1h', '3d 4h', '0s', '-']);
  expect([420, 1500, 125_000, undefined].map(duration)).toEqual(['420ms', '1.5s', '2m 5s', '-']);
  expect([0, 1010, 1.2 * 2 ** 30, -1].map(bytes)).toEqual(['0 B', '1.0 KB', '1.2 GB', '-']);
  expect(parseDuration('30d', '')).toBe(30 * 86_400_000);
  expect(() => parseDuration('30', '--older-than')).toThrow('--older-than is "30", not a duration');
});

describe('secrets', () => {
  test.for([
    ['--password hunter22'],
    ['--db.password=hunter22'],
    ["'[--user, me, --password, hunter22]'"],
    ["'--user;me;--password;hunter22'"],
    ['-Ds3.secret-key=hunter22'],
    ['--apiKey -hunter22'],
    ['--url jdbc:mysql://db/x?user=me&password=hunter22'],
    ['--broker amqp://me:hunter22@host'],
    [`--jaas 'Module required username="me" password="hunter22";'`],
    [`--json '{"token": "hunter22"}'`],
    ["--passphrase 'two hunter22 words'"],
    ['--url jdbc:oracle:thin:app/hunter22@127.0.0.1:1521:db'],
    ['--dbPwd hunter22'],
    ['--dbPass hunter22'],
    [`--ddl "WITH ('password' = 'hunter22')"`],
    ["--conf 'password: hunter22'"],
    ["--conf '{user: me, api-token: hunter22}'"],
    ['--uri mongodb://u:hunter22/x@127.0.0.1:27017/db'],
    ['--mysql-password --hunter22'],
    ['--redis.auth hunter22'],
    ["--path 'wasbs://c@127.0.0.1/p?sv=1&sig=hunter22'"],
  ])('%s is masked', ([line]) => {
    const words = splitWords(line);
    expect(maskArguments(words).join(' ')).not.toContain('hunter22');
    expect(maskInPlace(line)).not.toContain('hunter22');
    expect(maskInPlace(line)).toHaveLength(line.length);
    expect(maskText(`rejected: ${secretsIn(words)[0]}`, secretsIn(words))).toBe('rejected: ******');
  });

  test('what is no secret stays', () => {
    const words = ['--key', 'user_id', '--tokenizer', 'words', '--passes', '3', 'wasb://box@account/path'];
    expect(maskArguments(words)).toEqual(words);
  });

  test.for([
    'org.apache.hadoop.security.token.SecretManagerException: it has expired',
    "Unexpected token: '}'",
    "Access denied for user 'me' (using password: YES)",
    'http://host:8081/users/me@example.com',
    '--use-token --verbose',
  ])('%s is left as it is', (text) => {
    expect(maskText(text)).toBe(text);
  });
});
