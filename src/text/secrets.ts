export const MASK = '******';

/** Says where a secret comes from, and is none itself. `ask` stands for one that a colleague has not shared. */
export const SECRET_REFERENCE = /\{\{secret:(env|command|ask):(.+?)\}\}/g;

/** What stands in the place of a secret of that name. `owner` is the SQL table that has it. */
export type Hide = (name: string, value: string, owner?: string) => string;
const withMask: Hide = () => MASK;

/** What references have been filled with. They are in no launch, and an error may quote them. */
const filledIn: string[] = [];
export const rememberSecret = (value: string): void => void filledIn.push(value);

export function withoutFilledIn(text: string): string {
  return withoutKnown(text, filledIn);
}

/** The ways in which a secret can show. A pattern that has masked the text before stops at a space or a comma. */
function formsOf(secret: string): string[] {
  return [secret, ...[...secret.matchAll(/(?<=.)[\s&;,'"\]}]/gs)].map(({ index }) => MASK + secret.slice(index))];
}

function withoutKnown(text: string, known: readonly string[]): string {
  return known
    .filter((secret) => secret.length >= 4)
    .flatMap(formsOf)
    .reduce((rest, form) => rest.replaceAll(form, MASK), text);
}

const SECRET_NAME =
  /passw(or)?d|passphrase|pwd|(^|[^a-z])(pass|auth|sig|signature)$|secret|token|credential|(api|access|account|private|service|encryption|signing|master)[._-]?key|keystore[._-]key$|auth-params|basic[.-]auth|authorization|jaas\.config|http-headers/i;
const NOT_SECRET = /tokeniz/i;
/** A name that ends like this is followed by its secret, whatever that looks like. */
const PASSWORD_NAME = /(passw(or)?d|passphrase|pwd|secret)$/i;

/** Each matches what leads up to a value, which is its last group. */
const LOGINS = [
  // The password may hold a slash. Digits before a slash are a port.
  /:\/\/[^\s/:@]*:(?=([^\s/]+|(?!\d+[/?;,])[^\s"']+)@)/g,
  /jdbc:oracle:\w+:[^\s/@:]+\/(?=("[^"]*"|\S+)@)/g,
];
const PRIVATE_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY-----(?=([^]*?(?=-----END|$)))/g;
/** The same, with a name as the first group. */
const PAIRS = [
  // `password=x`, `'password' = 'x'`, `"password": "x"`
  /(?<![\w.-])([\w.-]{1,200})(?:["']?\s?=\s?|["']:\s?)(?=("[^"]*"|'[^']*'|[^\s&;,]+))/g,
  // As a log or a setting quotes a command line: `--password x`, `[--password, x]`, `--password;x`.
  /(?<![\w-])(--[\w.-]{1,200})(?:,? |;)(?=('[^']*'|(?!--)[^\s;,\]]+))/g,
  // `token: x` where a key of YAML can stand. Elsewhere it is prose, unless the name is that of a password.
  /(?<=(?:^|[{,'"])[ \t]{0,40})(?![\w.]{1,200}(?:Exception|Error):)([\w.-]{1,200}):[ \t]+(?=("[^"]*"|'[^']*'|[^\n,}'"]+))/gm,
  /(?<![\w.-])([\w.-]{0,200}(?:passw(?:or)?d|pwd)): (?=("[^"]*"|'[^']*'|(?!(?:YES|NO)\))\S+))/gi,
];

function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name.replace(/(?<=[a-z])(?=(Pass|Auth)$)/, '-')) && !NOT_SECRET.test(name);
}

/** Whether the word after this option is its secret. Another option is not, unless a password has to come. */
function takesSecret(option: string, next: string): boolean {
  if (!next.startsWith('--')) return isSecretName(option);
  return PASSWORD_NAME.test(option) && !/^--(no|use|ask|with)-/.test(option);
}

/** Secrets that sit inside a longer text: a password in a URL, or `password=…` in a JDBC string, SQL or JSON. */
function embeddedSecrets(text: string): { at: number; name: string; value: string }[] {
  const logins = LOGINS.flatMap((pattern) => [...text.matchAll(pattern)]);
  const pairs = PAIRS.flatMap((pattern) => [...text.matchAll(pattern)]).filter(({ 1: name = '' }) =>
    isSecretName(name),
  );
  const keys = [...text.matchAll(PRIVATE_KEY)];
  return [...logins, ...keys, ...pairs]
    .map((found) => ({
      at: found.index + found[0].length,
      name: logins.includes(found) ? 'password' : keys.includes(found) ? 'private-key' : (found[1] ?? ''),
      value: found.at(-1) ?? '',
    }))
    .filter(({ value }) => !value.startsWith(MASK) && !/^["']?\{\{secret:/.test(value))
    .sort((a, b) => a.at - b.at);
}

/** Masks what looks secret, and every `known` secret: a job's error often quotes its own arguments. */
export function maskText(text: string, known: readonly string[] = [], hide = withMask): string {
  text = withoutKnown(text, hide === withMask ? [...known, ...filledIn] : known);
  let masked = '';
  let done = 0;
  for (const { at, name, value } of embeddedSecrets(text)) {
    if (at >= done) masked += text.slice(done, at) + hide(name, value);
    done = Math.max(done, at + value.length);
  }
  return masked + text.slice(done);
}

const hasReference = (value: string): boolean => value.search(SECRET_REFERENCE) >= 0;

export function maskValue(name: string, value: string, hide = withMask): string {
  return isSecretName(name) && !hasReference(value) ? hide(name, value) : maskText(value, [], hide);
}

export function maskSettings(settings: Record<string, string>, hide = withMask): Record<string, string> {
  return Object.fromEntries(Object.entries(settings).map(([name, value]) => [name, maskValue(name, value, hide)]));
}

/** The tail of an argument that is secret as a whole: the value of `--password X` or of `--password=X`. */
function secretTail(argument: string, previous = ''): string | undefined {
  if (hasReference(argument)) return undefined;
  if (/^-[^=\s]+$/.test(previous) && takesSecret(previous, argument)) return argument;
  const [, name = '', value] = /^([\w.-]+)=(.+)$/s.exec(argument) ?? [];
  return isSecretName(name) ? value : undefined;
}

export function maskArguments(args: readonly string[], hide = withMask): string[] {
  return args.map((argument, index) => {
    const tail = secretTail(argument, args[index - 1]);
    if (!tail) return maskText(argument, [], hide);
    const lead = argument.slice(0, -tail.length);
    return lead + hide(lead.slice(0, -1) || (args[index - 1] ?? ''), tail);
  });
}

/** The values that the functions above hide, longest first. */
export function secretsIn(args: readonly string[], settings: Record<string, string> = {}): string[] {
  const words = [...args, ...Object.entries(settings).map(([name, value]) => `${name}=${value}`)];
  return words
    .flatMap((word, index) => [
      secretTail(word, words[index - 1]) ?? '',
      // One without quotes runs on into the bracket that closes its list.
      ...embeddedSecrets(word).map(({ value }) => value.replace(/^["']|["']$|(?<=^[^"'(]+)\)+$/g, '')),
    ])
    .filter(Boolean)
    .sort((a, b) => b.length - a.length);
}

const TYPED_PAIR = /(?<![\w.-])(-[\w.-]+\s+|[\w.-]+=)(?=((?:"[^"]*"?|'[^']*'?|\\.|[^\s"'])+))/g;

/** For a line that is being edited: hides secrets character by character, so that the cursor keeps its place. */
export function maskInPlace(line: string): string {
  const typed = [...line.matchAll(TYPED_PAIR)]
    .filter(({ 1: name = '', 2: value = '' }) => takesSecret(name.replace(/[\s=]+$/, ''), value))
    .map(({ index, 0: lead, 2: value = '' }) => ({ at: index + lead.length, value }));
  for (const { at, value } of [...typed, ...embeddedSecrets(line)]) {
    line = line.slice(0, at) + '*'.repeat(value.length) + line.slice(at + value.length);
  }
  return line;
}
