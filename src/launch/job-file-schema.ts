// A job file: see docs/reference/job-file.md.
import * as v from 'valibot';
import { parsedBy, section, text, word } from '../clusters/config/schema-parts';
import { parseCount } from '../text/quantities';
import { isRestorePathKey } from './restore-options';

const isMapping = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Any text may be a key, `constructor` too. */
function mapping<T>(key: v.GenericSchema<string>, value: v.GenericSchema<unknown, T>) {
  return v.pipe(
    v.custom<object>(isMapping, 'must hold keys, indented below it'),
    v.transform((entries) => new Map<string, unknown>(Object.entries(entries))),
    v.map(key, value),
  );
}

const value = v.string(({ input }) =>
  input === null
    ? 'has no value. Write "" for an empty one'
    : 'must be one value. Put it in quotes if it has {{ or a colon and a space',
);

/** These choose a cluster or steer a client. */
export const isClientKey = (key: string): boolean =>
  /^(execution\.(target|attached)$|rest\.address$|yarn\.application\.id$|pipeline\.(jars|classpaths)$|\$internal\.)/.test(
    key,
  );

const settingKey = v.pipe(
  word,
  v.regex(/^[^\s=]+$/, 'is no key. Write a setting as key: value'),
  v.check((key) => !isClientKey(key), 'is no setting of a job. A context or a flag chooses the cluster'),
  v.check(
    (key) => !isRestorePathKey(key),
    'would take the job back to that snapshot at each change. Remove it, and give "apply" --from once',
  ),
);

const NO_VALUE = 'has no value. Give it one, or remove the line';

const settingValue = v.pipe(
  v.string(({ input }) =>
    input === null
      ? NO_VALUE
      : 'must be one value. Write the whole key on one line, as in a.b.c: value, and put {{…}} in quotes',
  ),
  v.nonEmpty(NO_VALUE),
);

const job = v.pipe(
  section({
    jar: text,
    sql: text,
    sqlText: text,
    init: v.optional(
      v.pipe(
        v.unknown(),
        v.transform((given) => [given].flat()),
        v.array(word),
      ),
    ),
    image: text,
    class: text,
    args: v.optional(
      v.pipe(
        v.array(value, 'must be a list, such as [--topic, orders]'),
        v.metadata({ type: 'array', items: { type: ['string', 'number', 'boolean', 'null'] } }),
      ),
    ),
    parallelism: v.optional(parsedBy((given) => parseCount(given, 'It'))),
    config: v.optional(
      mapping(settingKey, v.pipe(settingValue, v.metadata({ type: ['string', 'number', 'boolean'] }))),
    ),
  }),
  v.check(
    ({ jar, image, sql, sqlText }) => [jar ?? image, sql, sqlText].filter(Boolean).length === 1,
    'needs a jar or an image, or else sql or sqlText',
  ),
  v.forward(
    v.check(({ init, sql }) => !init || sql !== undefined, 'is for sql'),
    ['init'],
  ),
  v.check(
    (given) => (given.sql ?? given.sqlText) === undefined || (given.class ?? given.args?.[0]) === undefined,
    'is a SQL script, which takes no class and no args',
  ),
);

export const jobFileSchema = section({ jobs: mapping(word, job) });

export type JobEntry = v.InferOutput<typeof job>;
