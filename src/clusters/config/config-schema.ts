import * as v from 'valibot';
import { Failure } from '../../text/failure';
import { parseDuration, parseSize } from '../../text/quantities';
import { parseAddress } from '../address';
import { COLORS } from '../cluster';
import { commandWords } from './command-words';
import { parsedBy, section, text, withoutBlanks, word } from './schema-parts';

const flag = v.optional(
  v.pipe(
    word,
    v.regex(/^(true|false|yes|no|on|off)$/i, 'must be true or false'),
    v.transform((value) => /^(true|yes|on)$/i.test(value)),
    v.metadata({ type: 'boolean' }),
  ),
);

/** A YAML list, or one value with commas. */
function listOf<T>(item: v.GenericSchema<string, T>) {
  const split = (value: unknown): unknown =>
    typeof value === 'string' ? value.split(',').map((part) => part.trim()) : value;
  return v.pipe(
    v.unknown(),
    v.transform(split),
    v.array(item, 'must be a value or a list'),
    v.minLength(1, 'is empty'),
  );
}

const addresses = v.optional(listOf(parsedBy(parseAddress)));
const password = { password: text, passwordEnv: text, passwordFile: text, passwordCommand: text };
const token = { token: text, tokenEnv: text, tokenFile: text, tokenCommand: text };

const tls = v.pipe(
  section({ ca: text, cert: text, key: text, pkcs12: text, ...password, verifyHostname: flag }),
  v.check(({ cert, key }) => key === undefined || cert !== undefined, 'has a key but no cert'),
);

const countOf = (prefix: string, settings: object): number =>
  Object.keys(settings).filter((key) => key.startsWith(prefix)).length;

const auth = v.pipe(
  section({
    ...token,
    header: v.optional(v.pipe(word, v.regex(/^[\w-]+$/, 'must be the name of a header'))),
    negotiateCommand: text,
    username: text,
    ...password,
  }),
  v.check(
    (set) =>
      countOf('negotiate', set) + countOf('token', set) + countOf('password', set) === 1 &&
      countOf('username', set) === countOf('password', set),
    'needs one of tokenEnv, tokenFile, tokenCommand and negotiateCommand, or a username and one of passwordEnv, passwordFile and passwordCommand',
  ),
);

/** A store's address. Flink's port is no default here. */
function webAddress(example: string) {
  return parsedBy((value) => {
    if (!/^https?:\/\/|:\d+(\/|$)/i.test(value)) throw new Failure('It has no port.', `Write it as ${example}.`);
    return parseAddress(value).url;
  });
}

const storage = section({
  s3: v.optional(section({ endpoint: v.optional(webAddress('https://HOST')), profile: text, pathStyle: flag })),
  hdfs: v.optional(section({ nameNodes: v.optional(listOf(webAddress('HOST:9870'))) })),
  command: text,
});

const labelName = v.pipe(word, v.regex(/^[a-z_]\w*$/i, 'is not the name of a label'));

/** A URL alone, or a section. */
const prometheus = v.pipe(
  v.unknown(),
  v.transform((given) => (typeof given === 'string' ? { url: given } : given)),
  section({
    url: parsedBy((value) => parseAddress(value, '9090')),
    tls: v.optional(tls),
    auth: v.optional(auth),
    labels: v.optional(v.pipe(withoutBlanks, v.record(labelName, word))),
  }),
  v.metadata({ type: ['object', 'string'] }),
);

/** The whole of such a URL is a secret, so no message quotes it. */
const secretUrl = v.optional(
  v.pipe(
    word,
    v.check((url) => /^https?:\/\/\S+$/.test(url) && URL.canParse(url), 'must be an http:// or https:// URL'),
  ),
);

const notify = section({
  webhook: secretUrl,
  command: v.optional(parsedBy(commandWords)),
  heartbeat: secretUrl,
});

const context = v.pipe(
  section({
    url: addresses,
    urls: addresses,
    yarn: v.optional(section({ resourceManagers: addresses, user: text, queue: text, name: text, type: text })),
    kubernetes: v.optional(section({ context: text, namespace: text })),
    historyServer: v.optional(parsedBy(parseAddress)),
    readOnly: flag,
    protected: flag,
    color: v.optional(v.pipe(v.picklist(COLORS, `must be one of ${COLORS.join(', ')}`), v.metadata({ enum: COLORS }))),
    savepointDir: text,
    flinkConf: text,
    // Whether it speaks TLS may be left to its cluster, so the text is kept.
    sqlGateway: v.optional(parsedBy((value) => (parseAddress(value), value))),
    team: text,
    secrets: v.optional(v.pipe(withoutBlanks, v.record(v.string(), word))),
    storage: v.optional(storage),
    prometheus: v.optional(prometheus),
    notify: v.optional(notify),
    tls: v.optional(tls),
    auth: v.optional(auth),
  }),
  v.check(
    ({ url, urls, yarn, kubernetes }) => [url ?? urls, yarn, kubernetes].filter(Boolean).length === 1,
    'needs a url, or yarn, or kubernetes: one of them',
  ),
);

function named<T>(item: v.GenericSchema<unknown, T>) {
  return v.optional(v.pipe(withoutBlanks, v.record(v.string(), item)), {});
}

export const configSchema = section({
  current: text,
  theme: text,
  bell: flag,
  patience: v.optional(parsedBy((value) => parseDuration(value, 'it'))),
  lease: v.optional(parsedBy((value) => parseDuration(value, 'it'))),
  warmUp: v.optional(parsedBy((value) => parseDuration(value, 'it'))),
  jarLimit: v.optional(parsedBy((value) => parseSize(value, 'it'))),
  keys: named(v.union([word, v.array(word)], 'must be a key or a list of keys')),
  commands: named(section({ run: parsedBy(commandWords), key: text, label: text, changes: flag, wait: flag })),
  contexts: named(context),
});

export type Settings = v.InferOutput<typeof configSchema>;
export type ContextSettings = v.InferOutput<typeof context>;
export type TlsSection = v.InferOutput<typeof tls>;
export type AuthSection = v.InferOutput<typeof auth>;
