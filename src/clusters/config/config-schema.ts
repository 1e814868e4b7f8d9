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

/** For the reference, and for editors. */
function about<Schema extends v.GenericSchema>(meaning: string, schema: Schema): Schema {
  return { ...schema, meaning };
}

const duration = v.optional(parsedBy((value) => parseDuration(value, 'it')));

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
  section({
    ca: about('a PEM file with the authorities to trust', text),
    cert: about('a PEM file with the client certificate', text),
    key: about('a PEM file with its key', text),
    pkcs12: about('a client certificate with its key, in one file', text),
    ...password,
    password: about('of the key or the PKCS12 file', text),
    verifyHostname: about('`false` still verifies the certificate, but not its name', flag),
  }),
  v.check(({ cert, key }) => key === undefined || cert !== undefined, 'has a key but no cert'),
);

const countOf = (prefix: string, settings: object): number =>
  Object.keys(settings).filter((key) => key.startsWith(prefix)).length;

const auth = v.pipe(
  section({
    ...token,
    token: about('is sent as a bearer token', text),
    header: about(
      'the token is sent as it is, in this header',
      v.optional(v.pipe(word, v.regex(/^[\w-]+$/, 'must be the name of a header'))),
    ),
    negotiateCommand: about(
      'prints a Kerberos token for the host in `$FLINKDECK_HOST`, for each request. It is not needed where curl can do that',
      text,
    ),
    username: about('for basic authentication', text),
    ...password,
    password: about("that user's password", text),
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
  s3: v.optional(
    section({
      endpoint: about("the address of an S3 that is not Amazon's", v.optional(webAddress('https://HOST'))),
      profile: about('the AWS profile', text),
      pathStyle: about('the bucket goes into the path; on by default with an `endpoint`', flag),
    }),
  ),
  hdfs: v.optional(
    section({
      nameNodes: about(
        'their web addresses, in place of those in `hdfs-site.xml`',
        v.optional(listOf(webAddress('HOST:9870'))),
      ),
    }),
  ),
  command: about('the rclone command, for any other store', text),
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
  webhook: about('`watch` posts each event to this URL', secretUrl),
  command: about('`watch` runs this for each event', v.optional(parsedBy(commandWords))),
  heartbeat: about('`watch` gets this URL each minute', secretUrl),
});

const context = v.pipe(
  section({
    url: about(
      "the JobManager's address, or several. A bare host means port 8081, and a URL its scheme's port",
      addresses,
    ),
    urls: about('the same', addresses),
    yarn: about(
      'the context is a YARN. Its keys are `resourceManagers`, and the filters `user`, `queue`, `name` and `type`',
      v.optional(section({ resourceManagers: addresses, user: text, queue: text, name: text, type: text })),
    ),
    kubernetes: about(
      "the context is a namespace. Its keys are `context` and `namespace`; by default kubectl's",
      v.optional(section({ context: text, namespace: text })),
    ),
    historyServer: about('the address of a History Server that has its ended jobs', v.optional(parsedBy(parseAddress))),
    readOnly: about('refuses every change, and `info`, which uploads a jar. `--force` does not override it', flag),
    protected: about("a change asks for the context's name; without a terminal it needs `--yes`", flag),
    color: about(
      `marks its name in the header and in dialogs: ${COLORS.join(', ')}`,
      v.optional(v.pipe(v.picklist(COLORS, `must be one of ${COLORS.join(', ')}`), v.metadata({ enum: COLORS }))),
    ),
    savepointDir: about('where a savepoint goes when no directory is given', text),
    flinkConf: about('the directory of the Flink configuration whose job settings go with a submit', text),
    // Whether it speaks TLS may be left to its cluster, so the text is kept.
    sqlGateway: about(
      'the address of its SQL Gateway. With no scheme, TLS is used if the cluster uses it',
      v.optional(parsedBy((value) => (parseAddress(value), value))),
    ),
    team: about('the team store: a directory, or a path in S3 or HDFS', text),
    secrets: about(
      'for each secret of a launch, the command that prints it',
      v.optional(v.pipe(withoutBlanks, v.record(v.string(), word))),
    ),
    storage: v.optional(storage),
    prometheus: about('its URL; or `url` with `tls`, `auth` and `labels`', v.optional(prometheus)),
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
  current: about('the context to use', text),
  theme: about('`dark` (the default), `light`, `high-contrast`, `mono`, or your own', text),
  bell: about('`true` rings when a job turns critical or an operation ends', flag),
  patience: about('how long a cluster may stay silent before an outcome is called unknown; by default 60s', duration),
  lease: about("how long a team's lease on a job lasts without a renewal; by default 30s, and 3s at least", duration),
  warmUp: about("how long a new job's state may grow before `state-growing` applies; by default 2m", duration),
  jarLimit: about('the room for kept jars; by default 2GB', v.optional(parsedBy((value) => parseSize(value, 'it')))),
  keys: about(
    'for the name of a console command: a key, a list of keys, or `none`. A conflict is an error, but `u`, `O`, `[`, `]`, `W`, `J`, `+` and `F` give way',
    named(v.union([word, v.array(word)], 'must be a key or a list of keys')),
  ),
  commands: named(
    section({
      run: about(
        'the program and its arguments. No shell runs it, and nothing is put into its words',
        parsedBy(commandWords),
      ),
      key: about('its key. Without one, it is only in the palette', text),
      label: about('what the help says of it', text),
      changes: about(
        '`true` makes the console ask first, and record it. In a read-only context it is then refused',
        flag,
      ),
      wait: about(
        '`false` goes back to the console as soon as it succeeds. Otherwise its output stays until a key is pressed',
        flag,
      ),
    }),
  ),
  contexts: named(context),
});

export type Settings = v.InferOutput<typeof configSchema>;
export type ContextSettings = v.InferOutput<typeof context>;
export type TlsSection = v.InferOutput<typeof tls>;
export type AuthSection = v.InferOutput<typeof auth>;
