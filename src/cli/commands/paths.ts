import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { VARIABLES } from '../../host/variables';
import { defineCommand, EXIT } from '../command';
import { alignColumns } from '../../text/columns';

export const paths = defineCommand({
  name: 'paths',
  usage: '',
  summary: "print where flinkdeck's files are",
  example: 'paths',
  operands: 0,
  flags: {},
  run({ directories: { configFile, state, cache }, env, output }) {
    const all = Object.entries({ configuration: configFile, journal: join(state, 'journal.jsonl'), state, cache }).map(
      ([name, path]) => ({ name, path, exists: existsSync(path) }),
    );
    output.result(all);
    output.lines(alignColumns(all.map(({ name, path, exists }) => [name, exists ? path : `${path} (not there yet)`])));
    const set = Object.keys(VARIABLES).filter((name) => /^(FLINK|XDG|HADOOP|YARN)/.test(name) && env[name]);
    if (set.length > 0) output.note(`These variables are set: ${set.join(', ')}`);
    return Promise.resolve(EXIT.done);
  },
});
