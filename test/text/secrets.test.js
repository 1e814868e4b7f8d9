import { describe, expect, test } from 'vitest';
import { wordsOf } from '../../src/jobs/commands';
import { mapValues, masked, maskParameters, withoutSecrets } from '../../src/launch/launch';
import { referencesIn, withPlaceholders } from '../../src/launch/secrets';
import { maskArguments, maskInPlace, maskText, SECRET_REFERENCE, secretsIn } from '../../src/text/secrets';
import { splitWords } from '../../src/text/shell-words';

describe('a secret that another value repeats', () => {
  const launchOf = (line, configuration = {}, text) => ({
    program: text ? { kind: 'sql', name: 'a.sql', text } : { kind: 'jar', name: 'a.jar' },
    args: splitWords(line),
    configuration,
  });
  const RANDOM = 'q7Zk2Lp9Xw4Rt8Vb3Nm6Hj';

  test.for([
    ['an argument', launchOf('--login admin/hunter22 --password hunter22')],
    ['a setting', launchOf('--password hunter22', { 'app.login': 'admin/hunter22' })],
    ['an argument, of a setting', launchOf('--login hunter22', { 's3.secret-key': 'hunter22' })],
    ['an argument, of a quoted one', launchOf('--login hunter22', { 'app.options': 'M password="hunter22";' })],
    ['an argument, of a random one', launchOf(`--a ${RANDOM} --b x.${RANDOM}.y`)],
    ['a script', launchOf('', {}, "CREATE TABLE t (a INT) WITH ('password' = 'hunter22', 'login' = 'u/hunter22');")],
  ])('is hidden in %s, also from a team', ([, launch]) => {
    const shared = withPlaceholders(launch);
    expect(JSON.stringify([masked(launch), shared])).not.toMatch(new RegExp(`hunter22|${RANDOM}`));
    expect(referencesIn(shared)).toHaveLength(1);
    const secret = launch.args.includes(RANDOM) ? RANDOM : 'hunter22';
    expect(mapValues(shared, (value) => value.replace(SECRET_REFERENCE, secret))).toEqual(launch);
    expect(withoutSecrets(shared)).toEqual(withoutSecrets(launch));
  });

  test('is hidden where it is escaped, and the team is asked for that form', () => {
    const launch = launchOf(`--password 'a"b!c-123' --url x=a%22b%21c-123 --json '{"k":"a\\"b!c-123"}'`);
    expect(JSON.stringify([masked(launch), withPlaceholders(launch)])).not.toContain('c-123');
    expect(referencesIn(withPlaceholders(launch))).toHaveLength(3);
  });

  test('is hidden in an error that quotes both', () => {
    expect(maskText('Bad: [--password, hunter22, --conn, s/hunter22@db]')).not.toContain('hunter22');
  });

  test("is hidden among a job's parameters, though Flink hides the password and a colleague lacks it", () => {
    const launch = launchOf('--password hunter22 --conn s/hunter22@db --login=hunter22 --topic t');
    const parameters = { password: '******', conn: 's/hunter22@db', login: 'hunter22', topic: 'other' };
    for (const each of [launch, withPlaceholders(launch)])
      expect(Object.values(maskParameters(parameters, each))).toEqual(['******', 's/******@db', '******', 'other']);
  });

  test('is hidden in the command of an upgrade, when the job already had it', () => {
    const job = { launch: launchOf('--password hunter22') };
    const intent = { action: 'upgrade', job, changes: { configuration: { 'app.login': 'admin/hunter22' } } };
    expect(wordsOf(intent, 'orders')).toEqual(['orders', '-Dapp.login=admin/******']);
  });

  test.for([
    ['--password postgres --user postgres', '--password ****** --user postgres'],
    ['--max-tokens 10000000 --rate 10000000', '--max-tokens ****** --rate 10000000'],
    ['--secret-name orders-v2 --topic orders-v2', '--secret-name ****** --topic orders-v2'],
  ])('is not one that is there by chance, as in %s', ([line, shown]) => {
    expect(maskArguments(splitWords(line)).join(' ')).toBe(shown);
  });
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
    ["--dsn 'me:hunter22@tcp(db:3306)/x'"],
    [`--sql "CREATE USER me IDENTIFIED BY 'hunter22'"`],
    [`--sql "ALTER ROLE me PASSWORD 'hunter22'"`],
    ['--conf db.password hunter22'],
    ['--user me:hunter22'],
    ['--dbPass hunter22'],
    [`--ddl "WITH ('password' = 'hunter22')"`],
    ["--conf 'password: hunter22'"],
    ["--conf '{user: me, api-token: hunter22}'"],
    ['--uri mongodb://u:hunter22/x@127.0.0.1:27017/db'],
    ['--mysql-password --hunter22'],
    ['--redis.auth hunter22'],
    ['--properties.ssl.keystore.key hunter22'],
    ["--identity '-----BEGIN RSA PRIVATE KEY-----\nhunter22\n-----END RSA PRIVATE KEY-----'"],
    ["--path 'wasbs://c@127.0.0.1/p?sv=1&sig=hunter22'"],
  ])('%s is masked', ([line]) => {
    const words = splitWords(line);
    expect(maskArguments(words).join(' ')).not.toContain('hunter22');
    const launch = { program: { kind: 'none' }, args: words, configuration: {} };
    expect(withoutSecrets(withPlaceholders(launch))).toEqual(withoutSecrets(launch));
    expect(maskInPlace(line)).not.toContain('hunter22');
    expect(maskInPlace(line)).toHaveLength(line.length);
    expect(maskText(`rejected: ${secretsIn(words)[0]}`, secretsIn(words))).toBe('rejected: ******');
  });

  test('one without quotes is known without the bracket that follows it', () => {
    expect(secretsIn(["WITH ('password'=hunter22)"])).toEqual(['hunter22']);
  });

  test.for(['correct horse battery', 'a&b;c,d', "it's mine"])('no end of %j is left by masking twice', (secret) => {
    for (const lead of ['password=', '--password ', 'token: '])
      expect(maskText(maskText(`rejected: \n${lead}${secret}`), [secret])).toBe(`rejected: \n${lead}******`);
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
