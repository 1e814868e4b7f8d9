import {
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  parseDocument,
  Parser,
  visit,
  type Document,
  type Scalar,
} from 'yaml';
import { requireDecoded } from '../../host/text-file';
import { asFailure, Failure } from '../../text/failure';

import { type GenericSchema, safeParse } from 'valibot';

export interface YamlFile {
  /** Every scalar is a string, so `8081` and `"8081"` read alike and `1.20` keeps its zero. */
  content: unknown;
  lineOf: (path: readonly unknown[]) => number;
}

/** Editors and wikis indent with tabs and no-break spaces, which YAML does not take. */
export function respace(text: string, tabWidth: number): string {
  return text
    .replace(/^[ \t\u00a0]+/gm, (indent) => indent.replaceAll('\t', ' '.repeat(tabWidth)).replaceAll('\u00a0', ' '))
    .replace(/(?<=:)\u00a0|(?<!\u00a0)\u00a0+$/gm, ' ');
}

const [DEEPEST, MOST_PARTS] = [100, 200_000];

/** The library builds a whole tree before it judges any of it, so the size of that is found first. */
function requireReadable(file: string, text: string): void {
  const parser = new Parser();
  let parts = 0;
  for (const part of new Lexer().lex(text)) {
    if (!part.startsWith('#')) requireDecoded(file, text, part, parser.offset);
    Array.from(parser.next(part));
    const excess =
      parser.stack.length > DEEPEST ? `nests more than ${DEEPEST} deep` : `has more than ${MOST_PARTS} words and signs`;
    if (parser.stack.length > DEEPEST || ++parts > MOST_PARTS)
      throw new Failure(`${file} ${excess}.`, 'Check that it is the file you meant.');
  }
}

/** The library's own check takes quadratic time. */
function repeatedKeyIn(document: Document): { message: string; pos: [number] } | undefined {
  let found: Scalar | undefined;
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>();
      found = items
        .map(({ key }) => key)
        .filter(isScalar)
        .find(({ value }) => seen.size === seen.add(value).size);
      return found && visit.BREAK;
    },
  });
  return found && { message: 'this key is set twice', pos: [found.range?.[0] ?? 0] };
}

/** YAML takes the first word of such a value for a tag or an anchor, and drops it. */
function lostWordIn(document: Document): { message: string; pos: [number] } | undefined {
  let found: Scalar | undefined;
  visit(document, {
    Scalar(_, node) {
      if (!(node.tag?.startsWith('!') === true || (node.anchor !== undefined && node.source === ''))) return undefined;
      found = node;
      return visit.BREAK;
    },
  });
  return found && { message: 'a value that starts with ! or & has to be in quotes', pos: [found.range?.[0] ?? 0] };
}

export function parseYaml(file: string, text: string): YamlFile {
  requireReadable(file, respace(text, 2));
  const attempt = (tabWidth: number) => {
    const lineCounter = new LineCounter();
    const options = {
      schema: 'failsafe',
      merge: true,
      prettyErrors: false,
      logLevel: 'silent',
      uniqueKeys: false,
    } as const;

    return { lineCounter, document: parseDocument(respace(text, tabWidth), { ...options, lineCounter }) };
  };
  let parsed = attempt(2);
  for (const tabWidth of [4, 8])
    if (parsed.document.errors.length > 0 && text.includes('\t')) parsed = attempt(tabWidth);
  const { document, lineCounter } = parsed;

  const [error = repeatedKeyIn(document) ?? lostWordIn(document)] = document.errors;
  if (error) {
    // The line itself is not quoted: it may hold a password.
    const [reason] = error.message.split(/(?<! or )[:;] /);
    throw new Failure(
      `${file}, line ${lineCounter.linePos(error.pos[0]).line}: ${reason ?? ''}.`,
      'Fix the YAML there; check its indentation and quotes.',
    );
  }
  let content: unknown;
  try {
    content = document.toJS({ maxAliasCount: 1000 });
    // An alias inside its own anchor makes a cycle, which this finds.
    JSON.stringify(content);
  } catch (thrown) {
    const reason = /Unresolved/.test(asFailure(thrown).message)
      ? 'an alias has no anchor'
      : 'its aliases expand too far';
    throw new Failure(`${file}: ${reason}.`, 'Write the values out, and quote any that starts with *.');
  }

  const lineOf = (path: readonly unknown[]): number => {
    let node: unknown = document.contents;
    let offset = 0;
    for (const key of path) {
      const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && item.key.value === key) : undefined;
      node = isSeq(node) ? node.items[Number(key)] : pair?.value;
      const marker = pair?.key ?? node;
      if (isNode(marker)) offset = marker.range?.[0] ?? offset;
    }
    return lineCounter.linePos(offset).line;
  };
  return { content, lineOf };
}

/** An error about the value at that path, with its line. */
export type Mistake = (path: readonly unknown[], problem: string) => Failure;

/** Throws for the first value that the schema does not take. */
export function checkedYaml<T>(
  file: string,
  text: string,
  schema: GenericSchema<unknown, T>,
): { content: T; mistake: Mistake } {
  const { content, lineOf } = parseYaml(file, text);
  const mistake: Mistake = (path, problem) =>
    new Failure(
      `${file}, line ${lineOf(path)}: ${path.filter((key) => typeof key === 'string').join('.') || 'the file'} ${problem.trim().replace(/(?<![.?…])$/, '.')}`,
      /^\t/m.test(text) && /^ /m.test(text)
        ? 'The file is indented with both tabs and spaces; use one kind.'
        : undefined,
    );
  const result = safeParse(schema, content, { abortEarly: true });
  if (result.success) return { content: result.output, mistake };
  const [{ path = [], message }] = result.issues;
  throw mistake(
    path.map(({ key }) => key),
    message,
  );
}
