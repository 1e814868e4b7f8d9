import { expect, test } from 'vitest';
import { splitWords } from '../../src/text/shell-words';
import { draftFromCommand } from '../../src/ui/wizard/pasted-command';
import { isRunCommand } from '../../src/ui/wizard/pasted-text';

const RUNBOOK = `# restart the job: flink run old.jar
$ sudo -u flink $FLINK_HOME/bin/flink run-application -t yarn-application \\ \t
    -Dstate.backend=rocksdb -yD a=b \\   # the backend
    # -p 99 \\
    -p 4 -c com.acme.Main -s hdfs:///sp/savepoint-1 -n \\
\u00a0\u3000/opt/jobs/订单.jar --topic "订单 #1" --empty '' --tag a#b --when $(date) –verbose “two words” > out.log 2>&1 &
echo done`;

test.for(['\n', '\r\n', '\r'])('a command from a runbook fills the wizard in, with %j as its line end', (end) => {
  const { draft, remarks } = draftFromCommand(RUNBOOK.replaceAll('\n', end));
  expect(draft).toMatchObject({
    jarText: '/opt/jobs/订单.jar',
    entryClass: 'com.acme.Main',
    parallelism: '4',
    configuration: 'state.backend=rocksdb a=b',
    restorePath: 'hdfs:///sp/savepoint-1',
    allowNonRestoredState: true,
  });
  expect(splitWords(draft.args)).toEqual([
    '--topic',
    '订单 #1',
    '--empty',
    '',
    '--tag',
    'a#b',
    '--when',
    '$(date)',
    '--verbose',
    'two words',
  ]);
  expect(remarks.join(' ')).toMatch(/goes to this cluster.*\$\(date\) is not expanded/);
});

test('what cannot be carried is refused, and a path is no command', () => {
  expect(() => draftFromCommand('flink run -C file:///x.jar a.jar')).toThrow('-C, which REST cannot carry');
  expect(() => draftFromCommand('flink run -d \\')).toThrow('names no jar');
  expect(['/opt/flink/run.jar', 'flink runner', '--name flink'].map(isRunCommand)).toEqual([false, false, false]);
});

test.for([
  ['prompts before the jar', '$ flink run -d \\\n> -p 2 \\\n> -c Probe ./app.jar \\\n> --name orders'],
  ['prompts after the jar', '$ flink run -d -p 2 -c Probe ./app.jar \\\n> --name \\\n> orders'],
  ['a wrapped line', 'bin/flink run -p 2 -c Probe ./app.jar\n--name orders'],
  [
    'comments after backslashes',
    'flink run \\\n-c Probe \\# the class\n-p 2 \\   # width\n./app.jar \\\n--name orders\n',
  ],
  ['a substitution', 'JOB=$(flink run -p 2 -c Probe ./app.jar --name orders)'],
  ['a quoted substitution', 'JOB="$(flink run -p 2 -c Probe ./app.jar --name orders)"'],
  ['backticks', 'JOB=`flink run -p 2 -c Probe ./app.jar --name orders`'],
  ["root's prompt", '# bin/flink run -p 2 -c Probe ./app.jar --name orders'],
])('a command with %s is read whole', ([, text]) => {
  const { draft, remarks } = draftFromCommand(text);
  expect(isRunCommand(text)).toBe(true);
  expect(draft).toMatchObject({ jarText: './app.jar', entryClass: 'Probe', parallelism: '2', args: '--name orders' });
  expect(remarks.join(' ')).not.toContain('Left out');
});

test.for([
  ['flink run a.jar --name x \\\n> out.log', '"> out.log"'],
  ['flink run a.jar --name x\norders --password hunter22', '"orders --password ********"'],
  ['FLINK_CONF_DIR=/etc/prod flink run a.jar --name x', '"FLINK_CONF_DIR=/etc/prod"'],
  ['flink run -sae -Drest.address=prod a.jar --name x', '-Drest.address, -sae'],
])('what is left out of %j is named', ([text, named]) => {
  const { draft, remarks } = draftFromCommand(text);
  expect(draft.args).toBe('--name x');
  expect(remarks).toContain(`Left out: ${named}.`);
});

test('no character that does not show changes how a command is read', () => {
  const unseen = /^[\p{Default_Ignorable_Code_Point}\p{Zs}]$/u;
  const characters = Array.from({ length: 0xe0200 }, (_, code) => String.fromCodePoint(code)).filter((c) =>
    unseen.test(c),
  );
  const plain = draftFromCommand('flink run -p 4 app.jar --name x').draft;
  expect(characters.length).toBeGreaterThan(500);
  for (const c of characters)
    expect(draftFromCommand(`${c}flink${c} run ${c}-p${c} ${c}4 app.jar${c} ${c}--name x${c}`).draft).toEqual(plain);
  for (const dash of ['\u2010', '\u2011', '\u2212', '–'])
    expect(draftFromCommand(`flink run ${dash}p 4 app.jar --name x`).draft).toEqual(plain);
  expect(draftFromCommand('flink run app.jar 👩‍👩‍👧').draft.args).toBe("'👩‍👩‍👧'");
});
