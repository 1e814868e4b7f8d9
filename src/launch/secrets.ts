// A launch may name where a secret comes from, and a colleague's has a placeholder in the place of each.
import type { Cluster } from '../clusters/cluster';
import { outputOf } from '../clusters/config/credentials';
import type { ClusterDirectory } from '../clusters/directory';
import type { Environment } from '../host/directories';
import { Failure } from '../text/failure';
import { remembered } from '../text/remembered';
import { QUOTED, rememberSecret, SECRET_REFERENCE } from '../text/secrets';
import { type Launch, mapValues, masked, nameOf } from './launch';

/** What a front end can ask its user. Undefined and false are also the answers where there is nobody to ask. */
export interface Questions {
  secret(question: string): Promise<string | undefined>;
  allows(lines: string[]): Promise<boolean>;
}

/**
 * For a team: each secret becomes a placeholder with its name, after that of the first table that has it. Two different ones
 * of one name are numbered.
 */
export function withPlaceholders(launch: Launch): Launch {
  const placeholders = new Map<string, string>();
  const counts = new Map<string, number>();
  return masked(launch, (given, value, owner) => {
    const [, quote = '', bare = value] = QUOTED.exec(value) ?? [];
    const key = given.replace(/^-+/, '');
    const placeholder = remembered(placeholders, `${key}=${bare}`, () => {
      const name = (owner === undefined ? key : `${owner}.${key}`).replace(/[{}'\s]/g, '');
      const number = (counts.get(name) ?? 0) + 1;
      counts.set(name, number);
      return number > 1 ? `${name}-${number}` : name;
    });
    return `${quote}{{secret:ask:${placeholder}}}${quote}`;
  });
}

interface Reference {
  whole: string;
  kind: string;
  name: string;
}

export function referencesIn(launch: Launch): Reference[] {
  const values: string[] = [];
  mapValues(launch, (value) => (values.push(value), value));
  const found = values.flatMap((value) => [...value.matchAll(SECRET_REFERENCE)]);
  return [...new Map(found.map(([whole, kind = '', name = '']) => [whole, { whole, kind, name }])).values()];
}

const variableFor = (name: string): string => `FLINKDECK_SECRET_${name.toUpperCase().replace(/[^A-Z\d]+/g, '_')}`;

/** Has the secrets of a launch masked wherever they show, as far as this host has them without running a command. */
export function rememberSecretsOf(launch: Launch, env: Environment): void {
  for (const { kind, name } of referencesIn(launch)) {
    const value = kind === 'command' ? undefined : env[kind === 'env' ? name : variableFor(name)];
    if (value) rememberSecret(value);
  }
}

const keyOf = (cluster: Cluster, shared: string | undefined, whole: string): string =>
  [cluster.context ?? cluster.name, shared, whole].join();

/** Finds secrets, and keeps them in this process alone. */
export class Secrets {
  questions: Questions = { secret: () => Promise.resolve(undefined), allows: () => Promise.resolve(false) };
  private readonly found = new Map<string, Promise<string>>();
  private readonly allowed = new Set<string>();
  private readonly own = new Set<string>();
  private readonly learned = new Set<string>();
  private turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly clusters: ClusterDirectory) {}

  /** The result puts the launch's secrets into a text. It throws for one that cannot be had. */
  async fillerFor(
    launch: Launch,
    cluster: Cluster,
  ): Promise<(text: string, escape?: (value: string) => string) => string> {
    const values = new Map<string, string>();
    for (const { whole, kind, name } of referencesIn(launch)) {
      const shared = this.own.has(whole) ? undefined : launch.shared;
      const key = keyOf(cluster, shared, whole);
      const finding = remembered(this.found, key, () => this.find(kind, name, { ...launch, shared }, cluster));
      values.set(
        whole,
        await finding.catch((error: unknown) => {
          this.found.delete(key);
          throw error;
        }),
      );
    }
    return (text, escape = String) => text.replace(SECRET_REFERENCE, (whole) => escape(values.get(whole) ?? whole));
  }

  async fill(launch: Launch, cluster: Cluster): Promise<Launch> {
    const filled = await this.fillerFor(launch, cluster);
    return mapValues(launch, (value) => filled(value));
  }

  /** For a reference in a file of the user's own, which a colleague's launch may then use too. Throws if it cannot be had. */
  async requireOwn(whole: string, jobName: string, cluster: Cluster): Promise<void> {
    this.own.add(whole);
    await this.fillerFor({ program: { kind: 'jar', name: jobName }, args: [whole], configuration: {} }, cluster);
  }

  /** For a placeholder of that launch. */
  learn(whole: string, value: string, { shared }: Launch, cluster: Cluster): void {
    this.learned.add(whole);
    rememberSecret(value);
    this.found.set(keyOf(cluster, shared, whole), Promise.resolve(value));
  }

  /** A yes holds for as long as the process runs. */
  async requireAllowed(lines: string[]): Promise<void> {
    const key = lines.join();
    if (!(await this.inTurn(async () => this.allowed.has(key) || (await this.questions.allows(lines)))))
      throw new Failure(lines.map((line) => line.trim()).join(' '), 'Allow it in a terminal, or with --yes.');
    this.allowed.add(key);
  }

  /** Where `find` gets a secret from, in words. */
  sourceOf({ whole, kind, name }: Reference, cluster: Cluster): string {
    if (this.learned.has(whole)) return `${name} from the job file`;
    if (kind !== 'ask') return `from the ${kind === 'env' ? 'variable' : 'command'} ${name}`;
    if (this.clusters.env[variableFor(name)]) return `${name} from ${variableFor(name)}`;
    return `${name} ${this.commandsOf(cluster).has(name) ? "from your context's command" : 'as you type it'}`;
  }

  /** The variables and commands that fill its placeholders, as they would those of any other launch. */
  commonSourcesOf(launch: Launch, cluster: Cluster): string[] {
    const isCommon = ({ whole, kind, name }: Reference): boolean =>
      kind === 'ask' &&
      !this.learned.has(whole) &&
      (Boolean(this.clusters.env[variableFor(name)]) || this.commandsOf(cluster).has(name));
    return referencesIn(launch)
      .filter(isCommon)
      .map((reference) => this.sourceOf(reference, cluster));
  }

  /** A secret may have been mistyped, or changed since. */
  forget(): void {
    this.found.clear();
  }

  private commandsOf(cluster: Cluster): Map<string, string> {
    return new Map(Object.entries(this.clusters.contextOf(cluster)?.secrets ?? {}));
  }

  private inTurn<T>(ask: () => Promise<T>): Promise<T> {
    const answer = this.turn.then(ask);
    this.turn = answer.catch(() => undefined);
    return answer;
  }

  private async find(kind: string, name: string, launch: Launch, cluster: Cluster): Promise<string> {
    const { env } = this.clusters;
    const commands = this.commandsOf(cluster);
    if (kind === 'command' && launch.shared !== undefined && ![...commands.values()].includes(name))
      throw new Failure(
        `A colleague's launch gets a secret from a command, which is not run on this host: ${name}`,
        'If you trust it, add that command under secrets in the context.',
      );
    if (kind === 'env' && launch.shared !== undefined && env[name])
      await this.requireAllowed([`A colleague's launch sends your variable ${name} to the cluster.`]);
    const variable = kind === 'env' ? name : variableFor(name);
    const command = kind === 'command' ? name : commands.get(name);
    const value =
      (kind === 'command' ? undefined : env[variable]) ||
      (command === undefined
        ? await this.inTurn(() => this.questions.secret(`The secret ${name} of ${nameOf(masked(launch).program)}`))
        : (await outputOf(command, "the secret's command", env, 'A secret is missing')).replace(/[\r\n]+$/, ''));
    const others = referencesIn(launch).flatMap((other) =>
      other.kind === 'ask' && other.name !== name && !commands.has(other.name) && !env[variableFor(other.name)]
        ? other.name
        : [],
    );
    if (!value)
      throw new Failure(
        `The launch needs the secret ${name}, which ${command !== undefined ? 'its command does not print' : kind === 'env' ? 'is not set' : 'is not shared'}.`,
        `Set ${variable}, name a command for it under secrets in the context, or run this in a terminal.${launch.fromFile?.secrets ? ' It is the one that the job has now.' : ''}${others.length > 0 ? ` It also needs ${others.join(', ')}.` : ''}`,
      );
    rememberSecret(value);
    return value;
  }
}
