import { describe, expect, test } from 'vitest';
import { maskArguments, maskInPlace, maskText, secretsIn } from '../../src/text/secrets';
import { splitWords } from '../../src/text/shell-words';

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
