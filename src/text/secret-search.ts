// Where the secrets in a text are. A value is one if its name says so, if it stands where a password does, or if it looks
// random. Each pattern is bounded or consumes what it has read, so the time is linear in the text.

export const MASK = '******';

export interface FoundSecret {
  at: number;
  name: string;
  value: string;
}

const SECRET_NAME =
  /passw(or)?d|passphrase|pwd|(^|[^a-z])(pass|pw|pswd?|sas|auth|sig|signature|jwt|delegation|hmac|cookie|webhook([._-]?url)?)$|secret|token|credential|(api|app|access|account|private|service|encryption|signing|master|licen[cs]e|sas)[._-]?key|keystore[._-]key$|auth[._-]?params|basic[.-]auth|authorization|jaas\.config|http-headers/i;
const NOT_SECRET = /tokeniz/i;
/** A name that ends like this is followed by its secret, whatever that looks like. */
export const PASSWORD_NAME = /(passw(or)?d|passphrase|pwd|secret)$/i;
const NAME_OF_AN_ID = /(id|ids|hash|sha\d*|digest|commit|revision|version|checksum|tags?)$/i;
const LONGEST_NAME = 200;

export function isSecretName(name: string): boolean {
  const end = name.slice(-LONGEST_NAME).replace(/(?<=[a-z])(?=(Pass|Auth|Pw|Sas)$)/, '-');
  return SECRET_NAME.test(end) && !NOT_SECRET.test(end);
}

/** Words change between letters, capitals and digits far less often than random characters do. */
function isJumbled(value: string): boolean {
  const characters = value.replace(/[\W_]/g, '');
  const changes = characters.match(/[a-z](?=[A-Z\d])|[A-Z](?=\d)|\d(?=[a-zA-Z])/g)?.length ?? 0;
  return characters.length >= 20 && characters.length >= 0.85 * value.length && changes >= 0.2 * characters.length;
}

/** In a log or an error, ids are everywhere, so there it takes both cases and a name that is no id's. */
export function looksRandom(name: string, value: string, isOwnValue: boolean): boolean {
  if (!/^[\w+=-][\w+/=-]{19,4000}$/.test(value) || !/\d/.test(value) || /savepoint-|chk-\d/.test(value)) return false;
  const isId = NAME_OF_AN_ID.test(name.slice(-LONGEST_NAME));
  if (/[a-z]/.test(value) && /[A-Z]/.test(value)) return (isOwnValue || !isId) && isJumbled(value);
  return isOwnValue && !isId && /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$|[a-z\d]{24}/i.test(value) && isJumbled(value);
}

/** Whether the same text in another place is this secret too. A word or a name may be there by chance. */
export function isUnmistakable(name: string, value: string): boolean {
  const isOwnName = /(pass(word|wd|phrase)?|pwd?|secret|token|key)$/i.test(name.slice(-LONGEST_NAME));
  return (isOwnName && value.length >= 8 && /[^a-z_. -]/.test(value)) || looksRandom(name, value, true);
}

/** Secrets that need no name. The value is the last group. */
const BY_FORM: [name: string, pattern: RegExp][] = [
  // The password may hold a slash. Digits before a slash are a port.
  ['password', /:\/\/[^\s/:@]{0,200}:([^\s/]{1,500}|(?!\d+[/?;,])[^\s"']{1,200})(?=@)/g],
  ['password', /jdbc:oracle:\w{1,20}:[^\s/@:]{1,200}\/("[^"]{0,200}"|\S{1,200})(?=@)/g],
  ['password', /(?<![\w.-])[\w.-]{1,200}:(?!\/\/)(\S{1,200})(?=@(?:tcp|unix)\()/g],
  ['password', /\b(?:IDENTIFIED (?:WITH \w{1,40} )?BY|PASSWORD) '([^']{1,500})(?=')/gi],
  ['token', /\b(?:https?|wss?|rediss?|nats):\/\/([^\s/:@"'?#]{1,500})(?=@)/g],
  ['token', /\bBearer ([\w.~+/=-]{16,})/g],
  ['token', /(?<![\w.-])((?:eyJ[\w-]{8}[\w.-]{20}|(?:gh[pousr]_|glpat-|xox[abpr]-|[sr]k_live_)[\w-]{16})[\w.-]*)/g],
  ['private-key', /-----BEGIN [A-Z ]{0,40}PRIVATE KEY-----([^]*?)(?=-----END|$)/g],
];

/** What stands between a name and its value. */
const SEPARATOR = new RegExp(
  [
    // A name and a value as two fields, in XML or JSON.
    /(?<element><\/(?:name|key)>\s{0,200}<value>|>)/,
    /\\{0,7}["'],?\s{1,40}value\s?[=:]\s?|\\{0,7}",\s{0,40}\\{0,7}"value\\{0,7}"\s?:\s?/,
    /(?:\\{0,7}["'`])?[ \t]{0,40}(?:=>|:=|=)[ \t]{0,40}|%3[Dd]|\\{0,7}["']\s{0,40}:\s{0,40}/,
    /(?<colon>[ \t]{0,40}:[ \t]{0,40})|(?<option>,? (?!--)|;(?!--))/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'y',
);

const QUOTED = /\\{1,7}".*?(?:\\{1,7}"|$)|"[^"\\]*(?:\\.[^"\\]*)*"|'[^']*(?:''[^']*)*'|\{.*?(?:\}+|$)/my;
/** A comma or a semicolon ends a value only where another pair follows. In an argument, so does a space. */
const IN_TEXT = /(?:(?:Bearer|Basic|Token|Digest|ApiKey) )?(?:[^\s&;,|]+|[&;,|](?![\w.-]{1,200}[=:]|\s|$)){1,10000}/iy;
const IN_VALUE = /(?:[^\s&;,|]+|[ &;,|](?! ?[\w.-]{1,200}[=:]|-|\s?$)){1,10000}/y;
const OF_OPTION = /[^\s;,\]]+/y;
const OF_YAML = /(?:[^\n,}'"]+|,(?! )){1,10000}/y;
const OF_ELEMENT = /<!\[CDATA\[.*?(?:\]\]>|$)|[^<]+/my;
const RANDOM = /(["']?)([\w+/=-]{20,500})(?![\w+/=.:-])/y;

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** How the value after this name and separator is read. Undefined where they are only prose, a host or a tag. */
function valuePattern(before: string, name: string, between: RegExpExecArray, isValue: boolean): RegExp | undefined {
  const { element, colon, option } = between.groups ?? {};
  if (element !== undefined) return element !== '>' || /<(\w+:)?$/.test(before) ? OF_ELEMENT : undefined;
  if (option !== undefined) return name.startsWith('--') ? OF_OPTION : undefined;
  const plain = isValue ? IN_VALUE : IN_TEXT;
  if (colon === undefined) return plain;
  if (/(Exception|Error)$/.test(name) || /(\/\/|@|\{\{|:)$/.test(before)) return undefined;
  if (colon === ':') return /(pass(word|wd)?|pwd?|secret|token|key|authorization)$/i.test(name) ? plain : undefined;
  if (/(^|[\n{,'"])[ \t-]*$/.test(before)) return OF_YAML;
  return /(passw(or)?d|pwd|authorization)$/i.test(name) ? plain : undefined;
}

function byName(text: string, isValue: boolean): FoundSecret[] {
  const found: FoundSecret[] = [];
  const names = /(?<![\w.-])(?:--[\w.-]+|[\w.-]+(?=[ \t]{0,40}[=:]|[<>\\"'`%]))/g;
  for (let match = names.exec(text); match; match = names.exec(text)) {
    const [name] = match;
    const between = matchAt(SEPARATOR, text, names.lastIndex);
    if (!between || (between.groups?.option !== undefined && !name.startsWith('--'))) continue;
    const at = names.lastIndex + between[0].length;
    const pattern = (): RegExp | undefined =>
      valuePattern(text.slice(Math.max(0, match.index - 42), match.index), name, between, isValue);
    const own = isSecretName(name) ? pattern() : undefined;
    const [value = ''] = own
      ? ((own === OF_ELEMENT ? null : matchAt(QUOTED, text, at)) ?? matchAt(own, text, at) ?? [])
      : [];
    if (value !== '') {
      // In a printed command, a last quote closes the word.
      const isClosed = own === IN_TEXT && /^[^'].*'$/.test(value);
      if (!/^(YES|NO)\)/.test(value)) found.push({ at, name, value: isClosed ? value.slice(0, -1) : value });
      names.lastIndex = at + value.length;
      continue;
    }
    const [, quote = '', random = ''] = matchAt(RANDOM, text, at) ?? [];
    if (looksRandom(name, random, isValue) && pattern()) found.push({ at: at + quote.length, name, value: random });
  }
  return found;
}

/** In the order of the text; they may overlap. `isValue` is for one argument or setting, which is no prose. */
export function findSecrets(text: string, isValue = false): FoundSecret[] {
  const byForm = BY_FORM.flatMap(([name, pattern]) =>
    [...text.matchAll(pattern)].map(({ 0: whole, 1: value = '', index }) => ({
      at: index + whole.length - value.length,
      name,
      value,
    })),
  );
  return [...byForm, ...byName(text, isValue)]
    .filter(({ value }) => !value.startsWith(MASK) && !/^(Bearer |Basic )?\\*["']?\{\{secret:/.test(value))
    .sort((a, b) => a.at - b.at);
}
