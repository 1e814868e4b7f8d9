import { dirname } from 'node:path';
import type { Endpoint, TlsSettings } from '../flink/http/endpoint';
import type { Gateway } from '../flink/sql/gateway';
import { Rest } from '../flink/http/rest';
import { type Environment, expandPath } from '../host/directories';
import { storageFinder, type StorageAccess } from '../storage/find';
import type { StorageFinder } from '../storage/storage';
import { Failure } from '../text/failure';
import { suggest } from '../text/nearest';
import { remembered } from '../text/remembered';
import { ifKnown, orUnknown } from '../text/unknown';
import { gatewayAddress, hostOf, isLoopback, isSameEndpoint, parseAddress } from './address';
import type { Cluster, ClusterBase, ClusterRef, Platform } from './cluster';
import type { Config } from './config/config';
import type { ContextSettings } from './config/config-schema';
import { basicHeader, headersFrom, tlsFrom } from './config/credentials';
import { clientConf } from './flink-conf';
import { endpointOf } from './flink-endpoint';
import { applicationIdOf, isJobManagerOf } from './job-manager-of';
import { FROM_JOURNAL, Platforms } from './platforms';
import { proxyFor } from './proxy';
import { Kerberos } from '../flink/http/kerberos';
import { commandWords } from './config/command-words';
import { hadoopUser } from './yarn/hadoop-conf';
import { nameNodesIn } from './yarn/hdfs-conf';

function urlsOf({ url = [], urls = [] }: ContextSettings): string[] {
  return [...url, ...urls].map((address) => address.url);
}

export interface SandboxAccess {
  /** Tells of it, when another address does not answer. */
  mention(urls: readonly string[]): Promise<string | undefined>;
  /** Its key, for addresses on loopback that are its own. */
  tlsFor(urls: readonly string[]): Promise<TlsSettings | undefined>;
}

export interface Prometheus {
  rest: Rest;
  host: string;
  /** They tell this cluster's series from those of others. */
  labels: Record<string, string>;
}

/** Finds clusters by address, context or journal entry, and keeps one connection to each. */
export class ClusterDirectory {
  private readonly known = new Map<string, Cluster>();
  private readonly stores = new Map<string | undefined, StorageFinder>();
  private readonly gateways = new Map<string, Gateway>();
  private readonly prometheuses = new Map<object, Prometheus>();
  readonly platforms: Platforms;
  readonly kerberos: Kerberos;

  constructor(
    readonly config: Config,
    readonly env: Environment,
    /** --read-only, which holds for every cluster. */
    private readonly readOnly = false,
    private readonly sandbox?: SandboxAccess,
  ) {
    this.kerberos = new Kerberos(env);
    const endpointFor = (urls: readonly string[], context?: ContextSettings, source?: string): Endpoint => ({
      urls,
      explain: source === undefined ? undefined : this.explainer(urls, source),
      ...(context && this.credentialsOf(context)),
      proxyFor: (url) => proxyFor(url, env),
      kerberos: context || source !== FROM_JOURNAL ? this.kerberos : undefined,
    });
    this.platforms = new Platforms(
      { settings: config.contexts, baseOf: (name) => this.baseOf(name), endpointFor },
      env,
    );
  }

  settingsOf(name: string): ContextSettings {
    const { contexts, file } = this.config;
    const context = Object.hasOwn(contexts, name) ? contexts[name] : undefined;
    if (!context) throw new Failure(`There is no context "${name}" in ${file}.`, suggest(name, Object.keys(contexts)));
    return context;
  }

  ofContext(name: string): Cluster {
    const context = this.settingsOf(name);
    const urls = urlsOf(context);
    const make = (): Cluster => ({
      ...this.baseOf(name),
      kind: 'cluster',
      url: urls[0] ?? '',
      urls,
      rest: this.connect({ urls, ...this.credentialsOf(context) }, this.sourceOfContext(name)),
    });
    return this.platforms.ofContext(name)?.home ?? remembered(this.known, `context ${name}`, make);
  }

  private baseOf(name: string | undefined): ClusterBase {
    const context = name === undefined ? undefined : this.config.contexts[name];
    const url = context?.historyServer?.url;
    const archive = (at: string): Cluster => ({
      kind: 'cluster',
      name: `${name ?? ''}/history`,
      url: at,
      urls: [at],
      rest: this.connect(
        { urls: [at], ...(context && this.credentialsOf(context)) },
        `historyServer in ${this.config.file}`,
      ),
      readOnly: true,
      protected: false,
      flags: ['-m', at],
      fromFlinkConf: false,
      isArchive: true,
    });
    return {
      name: name ?? '',
      context: (context?.yarn ?? context?.kubernetes) && name,
      readOnly: this.readOnly || context?.readOnly === true,
      protected: context?.protected === true,
      savepointDirectory: context?.savepointDir,
      flinkConf: this.flinkConfOf(context),
      color: context?.color,
      flags: name === undefined ? [] : ['--context', name],
      fromFlinkConf: false,
      archive: url === undefined ? undefined : remembered(this.known, `archive ${url}`, () => archive(url)),
    };
  }

  async atAddress(
    text: string,
    properties: Record<string, string> = {},
    name?: string,
    source = 'the command line',
  ): Promise<Cluster> {
    const parts = text.split(',');
    // As in bin/flink, -m gives the address and Flink's configuration says whether it speaks TLS.
    const tls = await clientConf(this.env, properties).then(
      (conf) => endpointOf(conf).tls,
      () => undefined,
    );
    const addresses = parts.map((part) => parseAddress(part));
    const urls = addresses.map(({ url }, index) =>
      tls && !parts[index]?.includes('://') ? url.replace(/^http:/, 'https:') : url,
    );
    const login = addresses[0]?.login;
    const headers = login === undefined ? undefined : () => Promise.resolve(basicHeader(login));
    return this.withContext(
      { urls, tls, headers },
      { name, flags: ['-m', urls.join(',')], fromFlinkConf: false },
      source,
    );
  }

  /** The cluster that a journal entry means. */
  async resolve(ref: ClusterRef): Promise<Cluster> {
    const onPlatform = await this.platforms.resolve(ref);
    if (onPlatform) return onPlatform;
    const open = [...this.known.values()].filter(({ urls }) => urls.includes(ref.url));
    const context = Object.entries(this.config.contexts).find(
      ([name, settings]) => name === ref.name && urlsOf(settings).includes(ref.url),
    );
    return context ? this.ofContext(context[0]) : (open[0] ?? this.atAddress(ref.url, {}, ref.name, FROM_JOURNAL));
  }

  /** How a cluster's snapshots are read: by its context's settings, or without one as this host's own tools would. */
  storageOf(ref: Pick<ClusterRef, 'name' | 'context'> | undefined): StorageFinder {
    return remembered(this.stores, this.nameOfContext(ref), () => storageFinder(this.storageAccess(ref)));
  }

  /** What its context leaves out is done as this host's own tools do it. */
  storageAccess(ref: Pick<ClusterRef, 'name' | 'context'> | undefined): StorageAccess {
    const { env, kerberos } = this;
    const { s3 = {}, hdfs, command = 'rclone' } = this.contextOf(ref)?.storage ?? {};
    const nameNodesOf = (authority: string): string[] => hdfs?.nameNodes ?? nameNodesIn(env, authority);
    return {
      s3,
      hdfs: { user: hadoopUser(env), kerberos, nameNodesOf },
      rclone: { command: commandWords(command), env },
    };
  }

  /** A cluster's SQL Gateway, with the TLS and authentication of its context. Undefined where none is named. */
  gatewayOf(cluster: Cluster, named: string | undefined): Gateway | undefined {
    const [name, context] = [this.nameOfContext(cluster), this.contextOf(cluster)];
    const address = named ?? context?.sqlGateway;
    if (address === undefined) return undefined;
    const source = named === undefined ? `sqlGateway in ${this.config.file}` : '--gateway';
    return remembered(this.gateways, `${name ?? ''} ${address}`, () => {
      const { url, login } = gatewayAddress(address, context?.tls !== undefined || cluster.url.startsWith('https:'));
      const { tls, headers } = (context && this.credentialsOf(context)) ?? {};
      const own = login === undefined ? headers : () => Promise.resolve(basicHeader(login));
      return {
        url,
        rest: this.connect(
          { urls: [url], service: 'a SQL Gateway', tls, headers: own },
          source,
          address === context?.sqlGateway,
        ),
      };
    });
  }

  /** It has credentials of its own, and never gets the cluster's. */
  prometheusOf(cluster: ClusterRef): Prometheus | undefined {
    const { prometheus } = this.contextOf(cluster) ?? {};
    if (!prometheus) return undefined;
    return remembered(this.prometheuses, prometheus, () => {
      const { url, labels = {} } = prometheus;
      const endpoint = { urls: [url.url], service: 'Prometheus', ...this.credentialsOf({ ...prometheus, url: [url] }) };
      return {
        rest: new Rest({ ...endpoint, kerberos: this.kerberos, proxyFor: (to) => proxyFor(to, this.env) }),
        host: new URL(url.url).host,
        labels,
      };
    });
  }

  contextOf(ref: Pick<ClusterRef, 'name' | 'context'> | undefined): ContextSettings | undefined {
    const name = this.nameOfContext(ref);
    return name === undefined ? undefined : this.settingsOf(name);
  }

  private nameOfContext(ref: Pick<ClusterRef, 'name' | 'context'> | undefined): string | undefined {
    return [ref?.context, ref?.name].find((each) => each !== undefined && Object.hasOwn(this.config.contexts, each));
  }

  close(): void {
    for (const { rest } of [...this.known.values(), ...this.gateways.values(), ...this.prometheuses.values()])
      rest.close();
  }

  /** An address that belongs to a context gets its name, credentials and guards, however it was given. */
  async withContext(
    endpoint: Endpoint,
    given: { name?: string; flags: string[]; fromFlinkConf: boolean },
    source: string,
  ): Promise<Cluster> {
    const owners: [string, ContextSettings][] = [];
    for (const entry of Object.entries(this.config.contexts)) {
      const pairs = urlsOf(entry[1]).flatMap((url) => endpoint.urls.map((other) => isSameEndpoint(url, other)));
      if ((await Promise.all(pairs)).includes(true)) owners.push(entry);
    }
    const [name, context] = owners[0] ?? [];
    const urls = [...new Set([...(context ? urlsOf(context) : []), ...endpoint.urls])];
    const [url = ''] = urls;
    const cluster = remembered(this.known, `address ${endpoint.urls.join()}`, () => {
      const credentials = context && this.credentialsOf(context);
      // The context's own addresses are used, so that its credentials go where it sends them and nowhere else.
      const reach = context ? urlsOf(context) : endpoint.urls;
      return {
        ...given,
        kind: 'cluster' as const,
        name: name ?? given.name ?? url.replace(/^https?:\/\//, ''),
        url,
        urls,
        rest: this.connect(
          {
            urls: reach,
            tls: credentials?.tls ?? endpoint.tls,
            headers: endpoint.headers ?? credentials?.headers,
          },
          source,
          context !== undefined || source !== FROM_JOURNAL,
        ),
        readOnly: this.readOnly || owners.some(([, owner]) => owner.readOnly),
        color: context?.color,
        protected: owners.some(([, owner]) => owner.protected),
        savepointDirectory: context?.savepointDir,
        flinkConf: this.flinkConfOf(context),
      };
    });
    return context ? cluster : this.withGuardsOfPlatforms(cluster);
  }

  /** A JobManager of a guarded YARN or Kubernetes has its guards, and so has one where that cannot be ruled out. */
  private async withGuardsOfPlatforms(cluster: Cluster): Promise<Cluster> {
    for (const [name, { yarn, kubernetes, readOnly, protected: isProtected }] of Object.entries(this.config.contexts)) {
      if (!(yarn ?? kubernetes) || !(readOnly || isProtected)) continue;
      const id = ifKnown(await orUnknown(applicationIdOf(cluster.rest, yarn ? 'yarn' : 'kubernetes')));
      const isMember = async (platform: Platform, own: string): Promise<boolean> =>
        (await platform.byId(own)) !== undefined && isJobManagerOf(cluster.rest, platform.clusterOf(own));
      const platform = id === undefined ? undefined : this.platforms.ofContext(name);
      if (!platform || (await orUnknown(isMember(platform, id ?? ''))) === false) continue;
      cluster.readOnly ||= readOnly === true;
      cluster.protected ||= isProtected === true;
      cluster.color ??= platform.home.color;
    }
    return cluster;
  }

  private credentialsOf(
    context: Pick<ContextSettings, 'url' | 'urls' | 'tls' | 'auth'>,
  ): Pick<Endpoint, 'tls' | 'headers'> {
    const sources = { directory: dirname(this.config.file), env: this.env };
    const login = (context.url ?? context.urls)?.[0]?.login;
    const inUrl = login === undefined ? undefined : () => Promise.resolve(basicHeader(login));
    return {
      tls: context.tls && tlsFrom(context.tls, sources),
      headers: context.auth ? headersFrom(context.auth, sources) : inUrl,
    };
  }

  private flinkConfOf(context: ContextSettings | undefined): string | undefined {
    return context?.flinkConf === undefined ? undefined : expandPath(context.flinkConf, dirname(this.config.file));
  }

  private sourceOfContext(name: string): string {
    const { current, file } = this.config;
    if (this.env.FLINKDECK_CONTEXT === name) return `the context ${name} in ${file}, which FLINKDECK_CONTEXT names`;
    return `the ${current === name ? 'current ' : ''}context ${name} in ${file}`;
  }

  private explainer(urls: readonly string[], source: string): Endpoint['explain'] {
    return async () =>
      [`The address comes from ${source}.`, await this.sandbox?.mention(urls)].filter(Boolean).join(' ');
  }

  private connect(endpoint: Endpoint, source: string, isUsersOwn = true): Rest {
    const kerberos = isUsersOwn ? this.kerberos : undefined;
    const explain = this.explainer(endpoint.urls, source);
    const isLocal = (): boolean => endpoint.urls.every((url) => isLoopback(hostOf(new URL(url))));
    const tls: Endpoint['tls'] = async () =>
      (isLocal() ? await this.sandbox?.tlsFor(endpoint.urls) : undefined) ?? endpoint.tls?.();
    return new Rest({ ...endpoint, explain, tls, kerberos, proxyFor: (url) => proxyFor(url, this.env) });
  }
}
