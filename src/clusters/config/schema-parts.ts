// What the schemas of YAML files are made of.
import * as v from 'valibot';
import { asFailure } from '../../text/failure';
import { suggest } from '../../text/nearest';

const isBlank = (value: unknown): boolean => value === null || value === '' || value === 'null' || value === '~';

/** The presence of these says it all. */
const MAY_BE_BLANK = ['yarn', 'kubernetes'];
/** Taking these for unset would drop a guard, or choose another cluster or record. */
const NEVER_BLANK = ['readOnly', 'protected', 'team', 'flinkConf', 'namespace', 'context'];

/** Any other key with nothing after it counts as not set. */
export const withoutBlanks = v.pipe(
  v.custom<object | null>(
    (value) => isBlank(value) || (typeof value === 'object' && !Array.isArray(value)),
    'must hold keys, indented below it',
  ),
  v.transform((value) =>
    Object.fromEntries(
      Object.entries(isBlank(value) ? {} : (value ?? {})).flatMap(([key, entry]: [string, unknown]) => {
        if (!isBlank(entry) || MAY_BE_BLANK.includes(key)) return [[key, entry]];
        return NEVER_BLANK.includes(key) ? [[key, null]] : [];
      }),
    ),
  ),
);

type Section<Entries extends v.ObjectEntries> = v.SchemaWithPipe<
  readonly [typeof withoutBlanks, v.StrictObjectSchema<Entries, (issue: v.StrictObjectIssue) => string>]
>;

export function section<Entries extends v.ObjectEntries>(entries: Entries): Section<Entries> {
  const unknownKey = (issue: v.StrictObjectIssue): string =>
    issue.expected === 'never'
      ? `is not a setting. ${suggest(String(issue.input), Object.keys(entries))}`
      : 'is missing';
  return v.pipe(withoutBlanks, v.strictObject(entries, unknownKey));
}

/** Reads a text by a function that throws a Failure. */
export function parsedBy<T>(
  parse: (text: string) => T,
): v.SchemaWithPipe<readonly [typeof word, v.RawTransformAction<string, T>]> {
  return v.pipe(
    word,
    v.rawTransform<string, T>(({ dataset, addIssue, NEVER }) => {
      try {
        return parse(dataset.value);
      } catch (error) {
        const { message, next = '' } = asFailure(error);
        addIssue({ message: `is wrong: ${message} ${next}` });
        return NEVER;
      }
    }),
  );
}

export const word = v.string(({ input }) =>
  input === null ? 'has no value. Give it one, or remove the line' : 'must be a single value',
);
export const text = v.optional(word);
