// Every name in every syntax, and values that are told by their looks.
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { maskArguments, maskCommand, maskInPlace, maskSettings, maskText, secretsIn } from '../../src/text/secrets';
import { joinWords, splitWords } from '../../src/text/shell-words';

function expectHidden(words, secret = 'LEAK') {
  const line = joinWords(words);
  expect(maskArguments(words).join(' '), line).not.toContain(secret);
  expect(maskInPlace(line), line).not.toContain(secret);
  expect(maskText(`Bad arguments: ${words.join(' ')}`, secretsIn(words)), line).not.toContain(secret);
}

test.for([
  "--url 'jdbc:sqlserver://127.0.0.1;password={ab;LEAK}'",
  "--url 'jdbc:postgresql://127.0.0.1/db?password=ab,LEAK'",
  String.raw`--nested '{\"password\":\"LEAK\"}'`,
  '--repo https://LEAK@127.0.0.1/x',
  '--pw LEAK --sas LEAK',
  '--pulsar.client.authParams token:LEAK',
  "--headers 'Authorization=Bearer LEAK'",
  "--header 'Authorization: Basic LEAK'",
  '-Dpipeline.global-job-parameters=db.user:app,db.password:LEAK',
  '--url redis://LEAK@127.0.0.1',
])('%s is masked', (line) => expectHidden(splitWords(line)));

const NAMES = ['password', 'db.password', 'DB_PASSWORD', 'dbPwd', 'pw', 'client-secret', 'apiKey', 'access_token'];
const VALUES = ['LEAK', 'ab,LEAK', 'ab;LEAK', 'ab&LEAK', 'ab LEAK', 'ab|LEAK', 'ab/LEAK', 'é€LEAK', 'ab@LEAK'];
const SYNTAXES = [
  (name, value) => `${name}=${value}`,
  (name, value) => `user=me;${name}=${value};ssl=true`,
  (name, value) => `jdbc:db://127.0.0.1/x?user=me&${name}=${value}&ssl=true`,
  (name, value) => `user=me ${name} = '${value}' ssl=true`,
  (name, value) => `user=me;${name}={${value}}`,
  (name, value) => `user:me,${name}:${value},ssl:true`,
  (name, value) => `user: me\n${name}: ${value}\nssl: true`,
  (name, value) => `${name} => "${value}"`,
  (name, value) => JSON.stringify({ user: 'me', [name]: value }),
  (name, value) => JSON.stringify({ [name]: value }, null, 2).replace('":', '" :'),
  (name, value) => JSON.stringify({ inner: JSON.stringify({ [name]: value }) }),
  (name, value) => JSON.stringify([{ name, value }]),
  (name, value) => `{'${name}': '${value}'}`,
  (name, value) => `<${name}>${value}</${name}>`,
  (name, value) => `<property><name>${name}</name> <value>${value}</value></property>`,
  (name, value) => `<property name="${name}" value="${value}"/>`,
  (name, value) => encodeURIComponent(`${name}=${value}`),
];

test.for(SYNTAXES.map((write) => [write('NAME', 'VALUE'), write]))('a secret is masked in %j', ([, write]) => {
  for (const text of NAMES.flatMap((name) => VALUES.map((value) => write(name, value)))) {
    expectHidden(['--conf', text]);
    expect(maskSettings({ conf: text }).conf).not.toContain('LEAK');
  }
});

test('the pairs after a secret stay, since a colleague gives only the secret', () => {
  expect(maskArguments(['x?password=a,b&ssl=true', 'a:1,db.password:b c,d:2'])).toEqual([
    'x?password=******&ssl=true',
    'a:1,db.password:******,d:2',
  ]);
});

test.for(['base64', 'base64url', 'hex'])('nearly every random value in %s is a secret under any name', (encoding) => {
  const values = Array.from({ length: 500 }, (_, seed) => createHash('sha256').update(`${seed}`).digest(encoding));
  const shown = values.filter((value) =>
    [maskArguments(['--x', value]), maskArguments([`--x=${value}`]), Object.values(maskSettings({ x: value }))]
      .join()
      .includes(value),
  );
  expect(shown.length).toBeLessThan(15);
});

test.for([
  'com.example.OrderEnrichmentJobV2',
  'OrderEnrichmentJobVersion2Final',
  'orders-enriched-eu-west-1-2024-v2',
  'ORDERS_ENRICHED_EU_WEST_1_2024',
  'flinkdeck-0a1b2c3d4e5f',
  'application_1700000000000_0042',
  '/data/9f8e7d6c5b4a39281706f5e4d3c2b1a0/chk-7',
  'state/savepoint-9f8e7d-0a1b2c3d4e5f',
  'registry.example/app@sha256:9f8e7d6c5b4a39281706f5e4d3c2b1a09f8e7d6c5b4a39281706f5e4d3c2b1a0',
  '9f8e7d6c5b4a39281706f5e4d3c2b1a0:2,0a1b2c3d4e5f0a1b2c3d4e5f0a1b2c3d:4',
  'http://token-service:8080/x',
  'arn:aws:secretsmanager:eu-west-1:111122223333:secret:db',
  'password={{secret:env:PW}}',
])('%s is no secret', (value) => {
  expect(maskArguments(['--x', value])).toEqual(['--x', value]);
});

test("a job's id stays in its command, and ids stay in an error", () => {
  const id = '9f8e7d6c5b4a39281706f5e4d3c2b1a0';
  expect(maskCommand(['--force', id], id)).toEqual({ words: ['--force', id], secrets: [] });
  const error = `Job ${id} failed (job=${id}, clusterId=MkU3OEVBNTcwNTJENDM2Qk) at Token.read(Token.java:12)`;
  expect(maskText(error)).toBe(error);
});

test('a known secret is masked where an error has escaped it', () => {
  expect(maskText('sent a%22b%26cd and a\\"b&cd', ['a"b&cd'])).toBe('sent ****** and ******');
});
