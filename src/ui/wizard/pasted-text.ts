// Finds a `flink run` command in text from a runbook, a wiki or a terminal. Nothing in it is ever run or expanded.
import { asItLooks } from '../../text/printable';

const ACTION = String.raw`flink(?:deck)?["']?(?:\s|\\\s)+run(?:-application)?(?=\s|\\|$)`;
const COMMAND = new RegExp(String.raw`^(?![ \t]*#)[^\n]*?${ACTION}`, 'm');
/** Root's prompt looks like a comment, so it counts only where there is no other command. */
const AFTER_ROOT_PROMPT = new RegExp(String.raw`^[ \t]*# +(?:sudo (?:-u \S+ )?)?\S*${ACTION}`, 'm');

const TOKEN = new RegExp(
  [
    /'[^']*'|"(?:\\.|[^"\\])*"/,
    // A continuation, with the comments that people put after it and below it.
    /(?:\\[^\S\n]*(?:[^\S\n]#[^\n]*)?|(?<=\s)\\#[^\n]*)\n(?:[^\S\n]*#[^\n]*\n)*/,
    // A line that a wiki has wrapped.
    /\n[^\S\n]*(?=--?[A-Za-z])/,
    /\\.|(?<=\s)#[^\n]*|(?<=\s)\d?>|./,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gsu',
);

export interface PastedCommand {
  /** What follows `run`, as one line. */
  line: string;
  /** What was not taken: variables that are set before the command, and whatever follows its end. */
  leftOut: string[];
  /** Lines were joined though no backslash continued them. */
  joined: boolean;
}

/** A wiki curls quotes, turns two hyphens into a dash, and adds characters that do not show. */
function straighten(text: string): string {
  return asItLooks(text)
    .replace(/\r\n?/g, '\n')
    .replace(/(?<=\s)[–—](?=[a-z]{2})/g, '--')
    .replace(/(?<=\s)[–—](?=[a-zA-Z])/g, '-')
    .replace(/(?<=[\s=])[“‘]([^“”‘’"\n]*)[”’](?=\s|$)/g, '"$1"');
}

/** A terminal starts each continued line with `>`. After a line that has none, it is a redirection. */
function withoutPrompts(text: string, lead: string): string {
  const prompted = /^[^\n]*\\[^\S\n]*\n> /.test(text);
  const redirects = !/[$#%] /.test(lead) && /^[^\n]*\.jar\b[^\n]*\n> (?!-)[^\n\\]*(\n|$)/i.test(text);
  return prompted && !redirects ? text.replace(/(?<=\\[^\S\n]*\n)> /g, ' ') : text;
}

const findCommand = (text: string): RegExpExecArray | null => COMMAND.exec(text) ?? AFTER_ROOT_PROMPT.exec(text);

export function isRunCommand(text: string): boolean {
  return findCommand(straighten(text)) !== null;
}

/** Continuations are joined, comments go, and the command ends where a shell would end it. */
export function readPastedCommand(pasted: string): PastedCommand {
  const whole = straighten(pasted);
  const { 0: lead = '', index = 0 } = findCommand(whole) ?? {};
  const text = withoutPrompts(whole.slice(index + lead.length).replace(/\\\s*$/, ''), lead);
  const closer = lead.split('`').length % 2 === 0 ? '`' : /\([^)]*$/.test(lead) ? ')' : undefined;
  let [line, rest, depth, joined] = ['', '', 0, false];
  for (const { 0: token, index: at } of text.matchAll(TOKEN)) {
    const closes = token === closer && depth === 0;
    const wraps = token.startsWith('\n') && /^--?[A-Za-z]/.test(text.slice(at + token.length));
    if (closes || (!wraps && depth === 0 && /^(\d?>|[\n;|&])$/.test(token))) {
      rest = text.slice(closes ? at + 1 : at).replace(closes ? /^"/ : /^;/, '');
      break;
    }
    if (token === '(' && line.endsWith('$')) depth++;
    if (token === ')' && depth > 0) depth--;
    joined ||= wraps;
    if (token.startsWith('"')) line += token.replaceAll('\\\n', '');
    else if (/^\\[^]*\n$/.test(token)) line += token === '\\\n' ? '' : ' ';
    else line += /^(#.+|\s+)$/.test(token) ? ' ' : token;
  }
  const variables = lead.match(/\b[A-Z_][A-Z\d_]*=(?!"?(\$\(|`))\S+/g) ?? [];
  const after = rest
    .replace(/^\s*#.*/gm, '')
    .replace(/\s+/g, ' ')
    .trim();
  return { line, joined, leftOut: [...variables, ...(after ? [after] : [])] };
}
