// What is wrong with a script's text, whatever its statements are. Flink would misread these, or name another cause.
import { requireDecoded } from '../../host/text-file';
import { Failure } from '../../text/failure';
import type { SqlFile } from './files';
import { failureAt } from './statements';
import { eachToken, endOf, isHint, type Token, tokensOf } from './tokens';

const [DEEPEST, MOST_TOKENS, MOST_STATEMENTS] = [1000, 250_000, 5000];

/** As shells, Hive, schedulers and templates write them. */
const VARIABLE = /\$\{[^}\n]{1,100}\}|\$\[[^\]\n]{1,100}\]|\{\{(?!secret:)\s?[a-z_][^}\n]{0,100}\}\}/gi;
export const FILL_IN = 'flinkdeck and Flink fill in no variables. Do that first, for example with envsubst.';

const LOOK_ALIKES: Record<string, string> = { '‘': "'", '’': "'", '“': "'", '”': "'", '–': '-', '—': '--', '。': '.' };

function strayCharacter(file: SqlFile, at: number): Failure {
  const character = String.fromCodePoint(file.text.codePointAt(at) ?? 0);
  const code = `U+${(file.text.codePointAt(at) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`;
  const plain = LOOK_ALIKES[character] ?? character.normalize('NFKC');
  if (/[\p{Cf}\p{Z}]/u.test(character))
    return failureAt(file, at, `SQL does not take the invisible character ${code}.`, 'Type this line again.');
  const next = /^[ -~]+$/.test(plain) ? `Type the plain ${plain} in its place.` : 'Remove it, or put it in a text.';
  return failureAt(file, at, `SQL does not take the character ${character} (${code}).`, next);
}

export function requireReadableText(file: SqlFile): void {
  const { name, text } = file;
  const tooMuch = (what: string): Failure => new Failure(`${name} ${what}.`, 'Check that it is the file you meant.');
  let [depth, count, statements] = [0, 0, 0];
  let before: Token | undefined;
  for (const token of eachToken(text)) {
    if (++count > MOST_TOKENS) throw tooMuch(`has more than ${MOST_TOKENS} words and signs`);
    const gap = before && before.text !== ';' && before.kind !== 'comment' ? text.slice(endOf(before), token.at) : '';
    if (/[^\0-~]/.test(gap)) throw strayCharacter(file, token.at - gap.length + gap.search(/[^\0-~]/));
    before = token;
    if (token.kind === 'comment' && !isHint(token)) continue;
    requireDecoded(name, text, token.text, token.at);
    if (token.kind !== 'sign') continue;
    if (/[^\0-~]/.test(token.text)) throw strayCharacter(file, token.at);
    const at = text.charAt(token.at - 1) === '$' ? token.at - 1 : token.at;
    const [variable] = /[{[]/.test(token.text) ? text.slice(at, at + 110).matchAll(VARIABLE) : [];
    if (variable?.index === 0)
      throw failureAt(file, at, `${variable[0]} is a variable that is not filled in.`, FILL_IN);
    depth += Number('(['.includes(token.text)) - Number(')]'.includes(token.text));
    if (depth > DEEPEST) throw tooMuch(`nests its brackets more than ${DEEPEST} deep`);
    if (token.text === ';' && ++statements > MOST_STATEMENTS)
      throw tooMuch(`has more than ${MOST_STATEMENTS} statements`);
  }
}

/** Those in its texts, names and hints, where Flink takes them as they stand. */
export function variablesIn(text: string): string[] {
  const quoted = tokensOf(text).filter((token) => token.kind === 'string' || token.kind === 'name' || isHint(token));
  return [...new Set(quoted.flatMap((token) => token.text.match(VARIABLE) ?? []))];
}
