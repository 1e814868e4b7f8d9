// The reference pages are made from the command tables, and the JSON Schema from the configuration's. `npm run docs` rewrites them.
import { format } from 'prettier';
import { expect, test } from 'vitest';
import { GLOBAL_FLAGS } from '../src/cli/arguments/global-flags';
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
  const intro = '`--accept CODE` lets one of these happen. [Safety checks](safety.md#consent) says how consent works.';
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
  const sections = COMMANDS.filter(({ name }) => name).flatMap(({ name, usage, summary, flags }) => {
    const same = COMMANDS.find((other) => other.flags === flags);
    const options =
      same.name !== name
        ? [`It has the flags of \`${same.name}\`.`]
        : Object.keys(flags).length
          ? [flagTable(flags)]
          : [];
    return [`## ${name}`, `\`${['flinkdeck', name, usage].filter(Boolean).join(' ')}\`: ${summary}.`, ...options];
  });
  const intro =
    'Without a command, flinkdeck opens the console. [Scripting](scripting.md) has the exit statuses and the JSON fields.';
  await expect(
    await page('# Commands', intro, '## Flags of every command', flagTable(GLOBAL_FLAGS), ...sections),
  ).toMatchFileSnapshot('../docs/reference/commands.md');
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
      properties: Object.fromEntries(Object.entries(section.entries).map(([key, entry]) => [key, jsonSchemaOf(entry)])),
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
