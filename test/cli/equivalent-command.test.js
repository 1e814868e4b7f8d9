import fc from 'fast-check';
import { expect, test } from 'vitest';
import { acceptedBy } from '../../src/cli/consent';
import { changesOf, optionsOf } from '../../src/cli/arguments/intent-flags';
import { GLOBAL_FLAGS } from '../../src/cli/arguments/global-flags';
import { COMMANDS } from '../../src/cli/commands';
import { checkedJobArguments } from '../../src/cli/arguments/stray-flags';
import { commandOf, wordsOf } from '../../src/jobs/commands';
import { parseArguments } from '../../src/text/flags';
import { joinWords, splitWords } from '../../src/text/shell-words';
import { ALL_ACCEPTABLE } from '../../src/text/risk';
import { forAll } from '../support/properties.js';

const JOB = { id: 'ab'.repeat(16), name: 'orders' };

/** As a shell and flinkdeck would read the command that is shown. */
function parse(request) {
  const [name, ...words] = splitWords(joinWords(commandOf(request)));
  const command = COMMANDS.find((each) => each.name === name);
  return { command, args: parseArguments(words, { ...command, flags: { ...command.flags, ...GLOBAL_FLAGS } }) };
}

const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });
const path = fc.constantFrom('/state/sp 1', "s3://b/it's", 'hdfs:///a=b');
const format = fc.constantFrom('canonical', 'native');
const parallelism = fc.integer({ min: 1, max: 999 });
const configuration = fc.dictionary(fc.constantFrom('a.b', 'pipeline.name'), fc.constantFrom('', '1 s', '-x=y'), {
  noNullPrototype: true,
});
const word = fc.constantFrom('--dry-run', '--', '-s', '/x', 'a b', '', '--topic');

const CHANGES = {
  restart: { configuration },
  rollback: { configuration },
  rescale: { configuration, parallelism },
  upgrade: {
    configuration,
    parallelism: maybe(parallelism),
    entryClass: fc.constantFrom(undefined, '', 'a.B'),
    args: maybe(fc.array(word)),
    image: maybe(fc.constant('acme/app:2')),
    program: fc.constant({ kind: 'jar', name: 'app.jar', path: '/target/app.jar' }),
  },
};

const intents = fc.constantFrom(...Object.keys(CHANGES)).chain((purpose) =>
  fc.record({
    purpose: fc.constant(purpose),
    changes: fc.record(CHANGES[purpose]),
    from: fc.oneof(
      fc.constantFrom(undefined, 'checkpoint', 'nothing', purpose === 'rollback' ? 'old savepoint' : undefined),
      fc.record({ path }),
    ),
    noSavepoint: fc.boolean(),
    directory: maybe(path),
    format: maybe(format),
    allowNonRestoredState: fc.boolean(),
    claimMode: fc.constantFrom(undefined, 'NO_CLAIM', 'CLAIM', 'LEGACY'),
    noRollback: fc.boolean(),
    timeout: maybe(fc.integer({ min: 0, max: 86_400_000 })),
    byRestart: purpose === 'rescale' ? fc.boolean() : fc.constant(false),
    accepted: fc.constantFrom([], ['no-rollback'], ['second-copy', 'older-state'], ALL_ACCEPTABLE),
    upgradeMode: fc.constantFrom(undefined, 'savepoint', 'last-state'),
  }),
);

test('the equivalent command of a change asks for the same change', () => {
  forAll(intents, (intent) => {
    const { command, args } = parse({
      kind: 'replace',
      purpose: intent.purpose,
      words: wordsOf({ ...intent, job: {} }, JOB.id),
    });
    const { program: jar, ...changes } = intent.changes;
    expect(args.operands).toEqual(jar ? [JOB.id, jar.path] : [JOB.id]);
    const asked = { ...optionsOf(args), purpose: command.name, changes: changesOf(args), accepted: acceptedBy(args) };
    expect(asked).toEqual({ ...intent, changes });
    expect(checkedJobArguments({}, args, command.flags)).toEqual(changes.args ?? []);
  });
});

test('so does that of a stop, a drain and a suspend', () => {
  forAll(fc.constantFrom('stop', 'drain', 'suspend'), maybe(path), format, (kind, directory, type) => {
    const request = kind === 'suspend' ? { kind: 'stop', purpose: kind } : { kind };
    const { command, args } = parse({ ...request, job: JOB, directory, format: type });
    expect({
      kind: args.has('drain') ? 'drain' : command.name,
      operands: args.operands,
      directory: args.value('directory'),
      type: args.value('format') ?? 'canonical',
    }).toEqual({ kind, operands: [JOB.id], directory, type });
  });
});
