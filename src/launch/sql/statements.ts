// A script as its statements, split as Flink's SQL client does. One script is one job.
import { Failure } from '../../text/failure';
import { maskText } from '../../text/secrets';
import { placeIn, type SqlFile } from './files';
import { endOf, isHint, type Token, tokensOf, valueOf } from './tokens';

/** A part of the script's text, without comments at its ends or a semicolon. A hint at its end belongs to it. */
export interface Statement {
  from: number;
  to: number;
  tokens: Token[];
  /** Its first words, in capitals, with a space after each. */
  lead: string;
}

export interface ParsedScript {
  /** What sets the job up. */
  setup: Statement[];
  /** `prefix` and the statement's text are one INSERT, statement set or EXECUTE PLAN. */
  job: Statement & { prefix: string };
}

export function failureAt(source: SqlFile, at: number, message: string, next?: string): Failure {
  const { name, line, column } = placeIn(source, at);
  return new Failure(`${name}:${line}:${column}: ${message}`, next);
}

function statementOf(withHints: Token[]): Statement {
  const tokens = withHints.filter((token) => !isHint(token));
  const [first, last] = [tokens[0], withHints.at(-1)];
  const lead = tokens.slice(0, 8).map(({ text }) => `${text.toUpperCase()} `);
  return { from: first?.at ?? 0, to: last ? endOf(last) : 0, tokens, lead: lead.join('') };
}

const UNCLOSED: Record<string, string> = { "'": 'text', '/': 'comment' };

function split(source: SqlFile): Statement[] {
  const parts: Token[][] = [[]];
  for (const token of tokensOf(source.text)) {
    if (token.kind === 'unclosed') {
      const what = UNCLOSED[token.text.charAt(0)] ?? 'name';
      const next = what === 'text' ? "Close it. A quote inside a text is written twice: 'it''s'." : 'Close it.';
      throw failureAt(source, token.at, `This ${what} is never closed.`, next);
    }
    if (token.text === ';') parts.push([]);
    else if (token.kind !== 'comment' || isHint(token)) parts.at(-1)?.push(token);
  }
  const statements = parts.map(statementOf).filter(({ tokens }) => tokens.length > 0);
  const quit = statements.findIndex(({ lead }) => /^(QUIT|EXIT) $/.test(lead));
  return quit < 0 ? statements : statements.slice(0, quit);
}

const OPENS_SET = /^(BEGIN STATEMENT SET $|(EXECUTE |EXPLAIN (\S+ )*)?STATEMENT SET )/;
const INSERT = /^(EXECUTE )?INSERT /;

/** The two ways to write a statement set become one. */
function joinSets(source: SqlFile, statements: Statement[]): ParsedScript['job'][] {
  const joined: ParsedScript['job'][] = [];
  for (let index = 0; index < statements.length; index++) {
    const first = statements[index];
    if (!first) break;
    if (!OPENS_SET.test(first.lead)) {
      joined.push({ ...first, prefix: '' });
      continue;
    }
    if (/^(EXECUTE )?STATEMENT SET (BEGIN )?$/.test(first.lead))
      throw failureAt(
        source,
        first.to,
        'A semicolon ends this statement set before its first INSERT.',
        'Write EXECUTE STATEMENT SET BEGIN, with no semicolon between or after those words.',
      );
    const end = statements.findIndex(({ lead }, at) => at > index && lead === 'END ');
    if (end < 0)
      throw failureAt(source, first.from, 'This statement set has no END.', 'Add END; after its last INSERT.');
    const [inner, to = 0] = [statements.slice(index + 1, end), statements[end]?.to];
    const stray = inner.find(({ lead }) => !INSERT.test(lead));
    if (stray) throw failureAt(source, stray.from, 'A statement set holds only INSERTs.', 'Move this before the set.');
    const body = first.lead.startsWith('BEGIN') ? inner[0] : undefined;
    const tokens = [first, ...inner].flatMap((each) => each.tokens);
    if (body || !first.lead.startsWith('BEGIN'))
      joined.push({
        ...first,
        tokens,
        from: (body ?? first).from,
        to,
        prefix: body ? 'EXECUTE STATEMENT SET BEGIN' : '',
      });
    index = end;
  }
  return joined;
}

const STARTS_JOB = /^((EXECUTE )?INSERT|(EXECUTE|BEGIN) STATEMENT SET|(COMPILE AND )?EXECUTE PLAN) /;
const ONLY_SHOWS = /^((SHOW|DESCRIBE|DESC|EXPLAIN|HELP|CLEAR) |SET $)/;
const OF_SESSION = /^(SET|RESET|USE|ADD JAR|REMOVE JAR|(UN)?LOAD MODULE|(CREATE|DROP|ALTER) TEMPORARY) /;
const OF_CATALOG = /^(CREATE|DROP|ALTER) (CATALOG|DATABASE|TABLE|VIEW|FUNCTION|MODEL) /;

/** It changes a catalog, and so lasts if that catalog does. */
export const changesCatalog = ({ lead }: Statement): boolean => OF_CATALOG.test(lead);

function isTableFromQuery({ lead, tokens }: Statement): boolean {
  let depth = 0;
  const isOutside = ({ text }: Token): boolean => (depth += text === '(' ? 1 : text === ')' ? -1 : 0) === 0;
  const hasQuery = tokens.filter(isOutside).some(({ text }) => text.toUpperCase() === 'AS');
  return /^(CREATE (OR REPLACE |TEMPORARY )?|REPLACE )TABLE /.test(lead) && hasQuery;
}

function requireSetup(source: SqlFile, statement: Statement): void {
  const { lead, from, tokens } = statement;
  const refuse = (message: string, next: string): never => {
    throw failureAt(source, from, message, next);
  };
  if (isTableFromQuery(statement))
    refuse('CREATE TABLE … AS starts a job that cannot be started again.', 'Write it as a CREATE TABLE and an INSERT.');
  if (/^(SELECT|WITH|VALUES|TABLE|\() /.test(lead))
    refuse('A query writes to no table, so it is no job.', 'Put INSERT INTO and a table before it, or remove it.');
  // Without its semicolon, a statement would take the job's INSERT with it.
  const insert = tokens.find(
    ({ text }, index) => /^INSERT$/i.test(text) && /^(INTO|OVERWRITE)$/i.test(tokens[index + 1]?.text ?? ''),
  );
  if (insert)
    throw failureAt(source, insert.at, 'The statement before this INSERT has no end.', 'Put a semicolon after it.');
  if (OF_SESSION.test(lead) || OF_CATALOG.test(lead)) return;
  refuse(
    `A job's script cannot hold a statement that begins with "${maskText(
      tokens
        .slice(0, 2)
        .map(({ text }) => text)
        .join(' '),
    ).slice(0, 40)}".`,
    'It takes SET, USE, ADD JAR, CREATE, ALTER and DROP, and then one INSERT or statement set.',
  );
}

/** An init file's text up to its last statement, ready to stand before another file. */
export function initText(source: SqlFile): string {
  const statements = joinSets(source, split(source));
  const job = statements.find(({ lead }) => STARTS_JOB.test(lead));
  if (job) throw failureAt(source, job.from, 'An init file cannot start a job.', 'Move this to the script.');
  return `${source.text.slice(0, statements.at(-1)?.to ?? 0)};\n`;
}

export function parseScript(source: SqlFile): ParsedScript {
  const statements = joinSets(source, split(source)).filter(({ lead }) => !ONLY_SHOWS.test(lead));
  const [job, second] = statements.filter(({ lead }) => STARTS_JOB.test(lead));
  for (const statement of statements) if (!STARTS_JOB.test(statement.lead)) requireSetup(source, statement);
  if (!job) throw new Failure(`${source.name} has no INSERT, so it starts no job.`, 'Add one, or a statement set.');
  if (second)
    throw failureAt(
      source,
      second.from,
      'This would start a second job, and one script is one job.',
      'To join them, put EXECUTE STATEMENT SET BEGIN before the first INSERT, and END; after the last.',
    );
  const late = statements.find((statement) => statement.from > job.from && changesCatalog(statement));
  if (late) throw failureAt(source, late.from, 'This comes after the job has started.', 'Move it up, or remove it.');
  return { setup: statements.filter(({ from }) => from < job.from), job };
}

/** The key of a SET or a RESET, with the value of a SET. Flink also takes them without quotes. */
export function settingIn({ lead, tokens }: Statement): { key: string; value?: string } | undefined {
  if (!/^(RE)?SET /.test(lead)) return undefined;
  const sign = tokens.findIndex(({ text }) => text === '=');
  const textOf = (some: Token[]): string => some.map(valueOf).join('').trim();
  return sign < 0
    ? { key: textOf(tokens.slice(1)) }
    : { key: textOf(tokens.slice(1, sign)), value: textOf(tokens.slice(sign + 1)) };
}
