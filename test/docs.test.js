// The reference pages are made from the command tables, and the JSON Schema from the configuration's. `npm run docs` rewrites them.
import { format } from 'prettier';
import { expect, test } from 'vitest';
import { GLOBAL_FLAGS } from '../src/cli/arguments/global-flags';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { EXIT_MEANINGS } from '../src/cli/command';
import { RULES } from '../src/health/rule-names';
import { VARIABLES } from '../src/host/variables';
import { parseArguments } from '../src/text/flags';
import { COMMANDS } from '../src/cli/commands';
import { jobFileSchema } from '../src/launch/job-file-schema';
import { configSchema } from '../src/clusters/config/config-schema';
import { keysLabel } from '../src/ui/commands/keymap';
import { ACCEPTABLE } from '../src/text/risk';
import { COMMANDS as KEYS } from '../src/ui/commands/table';

const cell = (text) => text.replaceAll('|', '\\|');
const table = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`).join('\n');
const page = (...blocks) =>
  format(['<!-- Made by `npm run docs`; do not edit. -->', ...blocks].join('\n\n'), { parser: 'markdown' });
const flagTable = (flags) =>
  table(
    ['Flag', 'Meaning'],
    Object.values(flags).map(({ names, value, help }) => [
      `\`${[names.join(', '), value].filter(Boolean).join(' ')}\``,
      help,
    ]),
  );

test('docs/reference/risks.md is current', async () => {
  const intro =
    '`--accept CODE` lets one of these happen. [Safety checks](../concepts/safety.md#consent) says how consent works.';
  const rows = Object.entries(ACCEPTABLE).map(([code, meaning]) => [`\`${code}\``, meaning]);
  await expect(await page('# Risks', intro, table(['Code', 'Lets flinkdeck'], rows))).toMatchFileSnapshot(
    '../docs/reference/risks.md',
  );
});

test('docs/reference/keys.md is current', async () => {
  const headings = {
    Act: 'Actions',
    Move: 'Moving',
    View: 'Views',
    Read: 'In a log, trace or dump',
    Console: 'The console',
  };
  const sections = Object.entries(headings).flatMap(([group, heading]) => [
    `## ${heading}`,
    table(
      ['Keys', 'Name', 'Meaning'],
      Object.entries(KEYS).flatMap(([id, command]) =>
        command.group === group ? [[command.keys.length ? `\`${keysLabel(command)}\`` : '', id, command.label]] : [],
      ),
    ),
  ]);
  const intro =
    'The name is what the palette (`:`) and the `keys` setting take. Ctrl-C always quits, and Ctrl-Z suspends.';
  await expect(await page('# Keys', intro, ...sections)).toMatchFileSnapshot('../docs/reference/keys.md');
});

test('docs/reference/commands.md is current', async () => {
  const sections = COMMANDS.filter(({ name }) => name).flatMap(({ name, usage, summary, example, flags }) => {
    const same = COMMANDS.find((other) => other.flags === flags);
    const options =
      same.name !== name
        ? [`It has the flags of \`${same.name}\`.`]
        : Object.keys(flags).length
          ? [flagTable(flags)]
          : [];
    return [
      `## ${name}`,
      `\`${['flinkdeck', name, usage].filter(Boolean).join(' ')}\`: ${summary}.`,
      `For example: \`flinkdeck ${example}\``,
      ...options,
    ];
  });
  const intro =
    'Without a command, flinkdeck opens the console. [Scripting](scripting.md) has the exit statuses and the JSON fields.';
  await expect(
    await page('# Commands', intro, '## Flags of every command', flagTable(GLOBAL_FLAGS), ...sections),
  ).toMatchFileSnapshot('../docs/reference/commands.md');
});

const code = (text) => `\`${text}\``;
const stepsOf = (schema) =>
  schema.wrapped ? stepsOf(schema.wrapped) : schema.pipe ? schema.pipe.flatMap(stepsOf) : [schema];
const entriesOf = (schema) => stepsOf(schema).find(({ entries }) => entries)?.entries;
const itemOf = (schema) => stepsOf(schema).find(({ type }) => type === 'record').value;

/** A setting without a meaning is a section, or another way to give a secret. */
function settingRows(entries, prefix = '') {
  return Object.entries(entries).flatMap(([key, schema]) => {
    if (schema.meaning) return [[code(prefix + key), schema.meaning]];
    return /^(password|token)./.test(key) ? [] : settingRows(entriesOf(schema), `${prefix}${key}.`);
  });
}

const { contexts, commands, ...settings } = entriesOf(configSchema);
const TABLES = {
  settings: table(['Setting', 'Meaning'], settingRows(settings)),
  context: table(['Setting', 'Meaning'], settingRows(entriesOf(itemOf(contexts)))),
  commands: table(['Setting', 'Meaning'], settingRows(entriesOf(itemOf(commands)))),
  variables: table(
    ['Variable', 'Meaning'],
    Object.entries(VARIABLES).map(([name, meaning]) => [code(name), meaning]),
  ),
  statuses: table(
    ['Status', 'Meaning'],
    EXIT_MEANINGS.map((meaning, status) => [String(status), meaning]),
  ),
  rules: table(
    ['Rule', 'Signal', 'Threshold', 'What to do'],
    Object.entries(RULES).map(([name, about]) => [code(name), ...about]),
  ),
};

test.for(['configuration', 'environment', 'scripting', 'health-rules'])(
  'the tables of %s.md are current',
  async (name) => {
    const file = `docs/reference/${name}.md`;
    const text = readFileSync(file, 'utf8').replace(
      /(<!-- made: (\w+) -->)[^]*?(?=<!-- end -->)/g,
      (_, mark, made) => `${mark}\n\n${TABLES[made]}\n\n`,
    );
    await expect(await format(text, { parser: 'markdown', printWidth: 120, singleQuote: true })).toMatchFileSnapshot(
      `../${file}`,
    );
  },
);

const filesIn = (folder, end) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => end.test(name))
    .map((name) => join(folder, name));

test('each variable that the source reads is in the reference', () => {
  const source = filesIn('src', /\.tsx?$/)
    .map((file) => readFileSync(file, 'utf8'))
    .join();
  const read = [...source.matchAll(/(?<!process\.)\benv\.([A-Z_]+)\b/g)].map(([, name]) => name);
  expect(read.filter((name) => !(name in VARIABLES))).toEqual([]);
});

test('each link of the manual leads to a file and a heading', () => {
  const anchorsOf = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...filesIn('docs', /\.md$/), 'README.md', 'CHANGELOG.md', 'CONTRIBUTING.md'].flatMap((file) =>
    [...readFileSync(file, 'utf8').matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(file), path) : file;
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${file} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test("each command's example is a command line that it takes", () => {
  for (const command of COMMANDS) {
    const words = command.example.split(' ');
    if (command.name) expect(words.shift()).toBe(command.name);
    const { operands } = parseArguments(words, { ...command, flags: { ...command.flags, ...GLOBAL_FLAGS } });
    expect(operands.length).toBeLessThanOrEqual(command.operands);
  }
});

/** Follows a Valibot schema as far as JSON Schema can: its keys, lists and switches. */
function jsonSchemaOf(schema) {
  if (schema.wrapped) return jsonSchemaOf(schema.wrapped);
  const steps = (each) => (each.pipe ? each.pipe.flatMap(steps) : [each]);
  const find = (type) => steps(schema).find((step) => step.type === type);
  const [section, named] = [find('strict_object'), find('record') ?? find('map')];
  if (section)
    return {
      type: ['object', 'null'],
      additionalProperties: false,
      properties: Object.fromEntries(
        Object.entries(section.entries).map(([key, entry]) => [
          key,
          { ...jsonSchemaOf(entry), description: entry.meaning },
        ]),
      ),
      ...find('metadata')?.metadata,
    };
  if (named) return { type: ['object', 'null'], additionalProperties: jsonSchemaOf(named.value) };
  const own = find('metadata')?.metadata;
  if (find('array') ?? find('union')) return { type: ['string', 'array'], items: { type: 'string' }, ...own };
  return own ?? { type: ['string', 'number'] };
}

test.for([
  ['config.schema.json', "flinkdeck's config.yaml", configSchema],
  ['job-file.schema.json', 'A job file for flinkdeck', jobFileSchema],
])('%s is current', async ([file, title, source]) => {
  const schema = { $schema: 'http://json-schema.org/draft-07/schema#', title, ...jsonSchemaOf(source) };
  await expect(await format(JSON.stringify(schema), { parser: 'json', printWidth: 120 })).toMatchFileSnapshot(
    `../${file}`,
  );
});
