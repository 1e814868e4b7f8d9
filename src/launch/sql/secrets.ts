import { type Hide, maskText, maskValue, secretsIn } from '../../text/secrets';
import { optionsIn } from './options';
import { endOf, isHint, type Token, tokensOf } from './tokens';

/** A hint or an option that is commented out is SQL too. */
const inside = ({ text }: Token): string => text.replace(/^(--|\/[/*])/, '  ');

/** Of comments inside comments, such as a row of dashes. What lies deeper is read as prose. */
const DEEPEST = 3;

/** A secret in a comment is needed by nobody, so it is always masked. One in a hint is needed. */
export function maskScript(text: string, hide?: Hide, depth = 0): string {
  if (depth > DEEPEST) return maskText(text, [], hide);
  const tokens = tokensOf(text);
  const shown = new Map<Token, { from: number; text: string }>();
  for (const { key, parts, from, owner } of optionsIn(tokens)) {
    const written = parts.map((part) => part.text.slice(1, -1)).join('');
    const masked = maskValue(key, written, hide && ((name, value) => hide(name, value, owner)));
    for (const [index, part] of parts.entries())
      if (!shown.has(part) || masked !== written)
        shown.set(part, {
          from: index === 0 ? from : part.at,
          text: masked === written ? part.text : `'${index === 0 ? masked : ''}'`,
        });
  }
  let [masked, done] = ['', 0];
  for (const token of tokens) {
    const isComment = token.kind === 'comment';
    const own = isComment
      ? {
          from: token.at,
          text:
            token.text.slice(0, 2) + maskScript(inside(token), isHint(token) ? hide : undefined, depth + 1).slice(2),
        }
      : shown.get(token);
    if (!own) continue;
    const from = Math.max(done, own.from);
    masked += maskText(text.slice(done, from), [], hide) + text.slice(from, token.at) + own.text;
    done = endOf(token);
  }
  return masked + maskText(text.slice(done), [], hide);
}

/** The values that `maskScript` hides. */
export function secretsInScript(text: string, depth = 0): string[] {
  if (depth > DEEPEST) return secretsIn([text]);
  const tokens = tokensOf(text);
  const options = optionsIn(tokens).map(({ key, value }) => `${key}=${value}`);
  const inComments = tokens.flatMap((token) =>
    token.kind === 'comment' ? secretsInScript(inside(token), depth + 1) : [],
  );
  return [...secretsIn([...options, text]), ...inComments];
}
