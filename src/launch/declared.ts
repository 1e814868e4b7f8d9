// A job of a job file, held against the launch that it has.
import { randomBytes, scryptSync } from 'node:crypto';
import { choosesCluster } from '../clusters/selection';
import { MASK } from '../text/secret-search';
import { QUOTED, repeatsOf, SECRET_REFERENCE } from '../text/secrets';
import { type Changes, differences } from './inheritance';
import type { JarStore } from './jar-store';
import type { DeclaredJob } from './job-file';
import { jarOf, type Launch, mapValues, masked, scriptOf, settingsOf } from './launch';
import { isSameJar } from './same-jar';
import { isHint, tokensOf } from './sql/tokens';

type Secret = { kind: 'written' | 'reference' | 'unshared'; text: string };

/** The launch with a mask for each secret and each reference to one, and those in their order. */
function takeApart(launch: Launch): { shape: Launch; secrets: Secret[] } {
  const script = scriptOf(launch.program);
  const [written, secrets]: [string[], Secret[]] = [[], []];
  const bare = {
    ...launch,
    program: script ? { ...script, text: withoutComments(script.text) } : launch.program,
    configuration: Object.fromEntries(settingsOf(launch)) as Launch['configuration'],
    carried: undefined,
    gateway: undefined,
  };
  const marked = masked(bare, (_, value) => {
    const [, quote = '', text = value] = QUOTED.exec(value) ?? [];
    return `${quote}{{secret:ask:#${written.push(text) - 1}}}${quote}`;
  });
  const shape = mapValues(marked, (value) =>
    value.replace(SECRET_REFERENCE, (whole, kind: string, name: string) => {
      const own = name.startsWith('#') ? written[Number(name.slice(1))] : undefined;
      secrets.push({
        kind: own !== undefined ? 'written' : kind === 'ask' ? 'unshared' : 'reference',
        text: own ?? whole,
      });
      return MASK;
    }),
  );
  return { shape, secrets };
}

function withoutComments(text: string): string {
  return tokensOf(text)
    .filter((token) => token.kind !== 'comment' || isHint(token))
    .map((token) => token.text)
    .join(' ');
}

/** It is slow, and so short that most wrong guesses at a weak password fit it too. */
function hashOf(secrets: readonly Secret[], salt = randomBytes(8).toString('hex')): string | undefined {
  const written = secrets.flatMap(({ kind, text }) => (kind === 'written' ? text : []));
  return written.length > 0 ? `${salt} ${scryptSync(JSON.stringify(written), salt, 3).toString('hex')}` : undefined;
}

/** What a reference stands for is not compared, since no record has it. */
function changeOfSecrets(was: readonly Secret[], is: readonly Secret[], hash: string | undefined): string | undefined {
  const pairs = is.map((secret, index) => [was[index], secret] as const);
  const isOther = ([old, secret]: (typeof pairs)[number]): boolean =>
    old?.kind === secret.kind ? old.text !== secret.text : old?.kind === 'reference';
  if (pairs.some(isOther)) return 'a secret has changed';
  if (!pairs.some(([old, { kind }]) => old?.kind === 'unshared' && kind === 'written')) return undefined;
  if (hash === undefined) return "a secret may have changed: the team's record does not have the old one";
  return hashOf(is, hash.split(' ')[0]) === hash ? undefined : 'a secret has changed';
}

/** As `differences`, but for what does not count: a script's comments and layout, and how a secret is given. */
export function differencesThatCount(before: Launch, after: Launch): string[] {
  const [was, is] = [takeApart(before), takeApart(after)];
  const lines = differences(was.shape, is.shape).map(repeatsOf((hide) => masked(before, hide)));
  // They are compared by their places, which hold only while none is added or taken out.
  const ofSecrets =
    was.secrets.length === is.secrets.length && changeOfSecrets(was.secrets, is.secrets, before.fromFile?.secrets);
  return ofSecrets ? [...lines, ofSecrets] : lines;
}

/**
 * What makes `base` the launch that the file asks for. With `hasOtherSettings`, some of its settings are not the file's to
 * remove: those of its own cluster, or of a resource.
 */
export async function changesFor(
  { name, program: given, defaultClass, entryClass, args, parallelism, configuration, image }: DeclaredJob,
  base: Launch | undefined,
  hasOtherSettings: boolean,
  store: JarStore,
): Promise<Changes> {
  const [was, is] = [jarOf(base?.program), jarOf(given)];
  const isRebuilt = was && is && was.sha256 !== is.sha256 && (await isSameJar(was, is, store));
  // The manifest's class may be named or left out.
  const isSameClass =
    (isRebuilt === true || was?.sha256 === is?.sha256) &&
    (entryClass ?? defaultClass) === (base?.entryClass ?? defaultClass);
  const removed = (hasOtherSettings ? (base?.fromFile?.keys ?? []) : Object.keys(base?.configuration ?? {})).filter(
    (key) => !choosesCluster(key) || !hasOtherSettings,
  );
  return {
    program: isRebuilt ? was : given,
    // An image may be all that the file says of a job.
    entryClass: isSameClass ? undefined : (entryClass ?? (given && '')),
    args: args ?? (given && []),
    parallelism,
    image,
    configuration: { ...Object.fromEntries(removed.map((key) => [key, ''])), ...configuration },
    fromFile: { name, keys: Object.keys(configuration) },
  };
}

/** With what tells a colleague's host later whether the secrets that the file has written out are still the same. */
export function withSecretsHash(changes: Changes, launch: Launch): Changes {
  const { fromFile } = changes;
  return fromFile ? { ...changes, fromFile: { ...fromFile, secrets: hashOf(takeApart(launch).secrets) } } : changes;
}

/** A colleague's launch may be given other secrets than its file had. `filled` has them in place of its placeholders. */
export function withHashOf(filled: Launch, launch: Launch): Launch {
  const { fromFile } = launch;
  const secrets = hashOf(takeApart(filled).secrets, fromFile?.secrets?.split(' ')[0]);
  return fromFile && secrets !== fromFile.secrets ? { ...launch, fromFile: { ...fromFile, secrets } } : launch;
}

/** The placeholders of a colleague's launch with their values, where the file still has the very secrets that it had. */
export function unsharedSecretsIn(before: Launch, after: Launch): [whole: string, value: string][] {
  const hash = before.fromFile?.secrets;
  const { secrets } = takeApart(after);
  if (hash === undefined || hashOf(secrets, hash.split(' ')[0]) !== hash) return [];
  const values = secrets.filter(({ kind }) => kind === 'written');
  const placeholders = takeApart(before).secrets.filter(({ kind }) => kind === 'unshared');
  return placeholders.length === values.length
    ? placeholders.map(({ text }, index) => [text, values[index]?.text ?? ''])
    : [];
}
