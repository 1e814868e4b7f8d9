import { isDeepStrictEqual } from 'node:util';
import type { Endpoint } from '../flink/http/endpoint';
import type { Environment } from '../host/directories';
import { Failure } from '../text/failure';
import { isSameEndpoint } from './address';
import type { Cluster, ClusterBase, ClusterRef, Platform } from './cluster';
import type { ContextSettings } from './config/config-schema';
import { hadoopUser, type ResourceManagers, resourceManagersIn } from './yarn/hadoop-conf';
import { type KubernetesTarget, pinTarget } from './kubernetes/kubectl';
import { Kubernetes } from './kubernetes/platform';
import { Yarn } from './yarn/yarn';

/** The source of an address that the user may never have named, as a colleague's. */
export const FROM_JOURNAL = 'the journal';

/** What this needs of the directory of clusters. */
export interface Contexts {
  settings: Record<string, ContextSettings>;
  baseOf(name: string | undefined): ClusterBase;
  endpointFor(urls: readonly string[], context: ContextSettings | undefined, source: string | undefined): Endpoint;
}

/** Makes each YARN and Kubernetes once. One that a context names gets that context's guards, however it was found. */
export class Platforms {
  /** A front end shows what kubectl's login plugin asks of the user. */
  onLoginPrompt: (line: string) => void = () => undefined;
  private readonly made = new Map<string, Platform>();
  private readonly pinned = new Map<string, KubernetesTarget>();

  constructor(
    private readonly contexts: Contexts,
    private readonly env: Environment,
  ) {}

  ofContext(name: string): Platform | undefined {
    const context = this.contexts.settings[name];
    if (context?.kubernetes) return this.kubernetesAt(this.pin(context.kubernetes), name);
    return context?.yarn && this.yarnAt(this.managersOf(name), name);
  }

  /** That of the chosen context, of HADOOP_CONF_DIR, or of the only context that has one. */
  async yarn(chosen: string | undefined): Promise<Platform> {
    const named = Object.entries(this.contexts.settings).filter(([, { yarn }]) => yarn);
    const configured = resourceManagersIn(this.env);
    const { urls } = configured;
    const name =
      named.find(([each]) => each === chosen)?.[0] ??
      (urls.length > 0 ? await this.owner(urls) : named.length === 1 ? named[0]?.[0] : undefined);
    return this.yarnAt(name === undefined ? configured : this.managersOf(name), name);
  }

  /** What is not given is as in the chosen context. Of the contexts at that place, the chosen or the strictest has it. */
  kubernetes(chosen: string | undefined, given: KubernetesTarget): Platform {
    const named = Object.entries(this.contexts.settings).filter(([, { kubernetes }]) => kubernetes);
    const base = (named.find(([name]) => name === chosen) ?? (named.length === 1 ? named[0] : undefined))?.[1]
      .kubernetes;
    const place = this.pin({ context: given.context ?? base?.context, namespace: given.namespace ?? base?.namespace });
    const rank = ([name, context]: [string, ContextSettings]): number =>
      name === chosen ? 3 : context.readOnly ? 2 : Number(context.protected === true);
    const owners = named.filter(([, { kubernetes = {} }]) => isDeepStrictEqual(this.pin(kubernetes), place));
    return this.kubernetesAt(place, owners.sort((a, b) => rank(b) - rank(a))[0]?.[0]);
  }

  /** The platform or member that a journal entry means; undefined for an ordinary address. */
  async resolve({ url, context }: ClusterRef): Promise<Cluster | undefined> {
    const [, scheme, host = '', rest = ''] = /^(yarn|kubernetes):\/\/([^/]+)\/?(.*)$/.exec(url) ?? [];
    if (scheme === undefined) return undefined;
    const parts = rest.split('/').filter(Boolean).map(decodeURIComponent);
    const named = context === undefined ? undefined : this.ofContext(context);

    let platform = [named, ...this.made.values()].find((each) =>
      each?.home.urls.some((home) => `${url}/`.startsWith(`${home}/`)),
    );
    if (!platform && scheme === 'yarn') {
      const configured = resourceManagersIn(this.env);
      const managers = configured.urls.some((each) => each.endsWith(`//${host}`))
        ? configured
        : { urls: [`http://${host}`], source: FROM_JOURNAL };
      platform = this.yarnAt(managers, await this.owner(managers.urls));
    }
    platform ??= this.kubernetes(undefined, {
      context: host === '-' ? undefined : decodeURIComponent(host),
      namespace: parts[0],
    });
    const id = scheme === 'yarn' ? parts.find((part) => part.startsWith('application_')) : parts[1];
    return id === undefined ? platform.home : platform.clusterOf(id);
  }

  private managersOf(name: string): ResourceManagers {
    const urls = this.contexts.settings[name]?.yarn?.resourceManagers?.map(({ url }) => url);
    return urls ? { urls, source: `the context ${name}` } : resourceManagersIn(this.env);
  }

  private async owner(urls: readonly string[]): Promise<string | undefined> {
    for (const [name, context] of Object.entries(this.contexts.settings)) {
      const pairs = context.yarn
        ? this.managersOf(name).urls.flatMap((url) => urls.map((other) => isSameEndpoint(url, other)))
        : [];
      if ((await Promise.all(pairs)).includes(true)) return name;
    }
    return undefined;
  }

  private yarnAt({ urls, source, problem }: ResourceManagers, name: string | undefined): Platform {
    const context = name === undefined ? undefined : this.contexts.settings[name];
    const missing =
      problem ??
      new Failure(
        'No YARN ResourceManager is known.',
        'Set HADOOP_CONF_DIR, or give yarn.resourceManagers in a context.',
      );
    if (urls.length === 0 && name === undefined) throw missing;
    // A context that cannot be used must not stop the others from being listed.
    const endpoint = {
      ...this.contexts.endpointFor(urls, context, source),
      ...(urls.length === 0 && { locate: () => Promise.reject(missing) }),
    };
    const base = { ...this.contexts.baseOf(name), ...(name === undefined && { name: 'yarn' }) };
    return this.once(
      `yarn ${name ?? urls.join()}`,
      () =>
        new Yarn(base, {
          endpoint,
          actingUser: hadoopUser(this.env),
          filter: context?.yarn ?? {},
          clientManagers: () => {
            const found = resourceManagersIn(this.env);
            if (found.problem) throw found.problem;
            return found.urls;
          },
        }),
    );
  }

  private pin({ context, namespace }: KubernetesTarget): KubernetesTarget {
    const key = JSON.stringify([context, namespace]);
    const place = this.pinned.get(key) ?? pinTarget({ context, namespace }, this.env);
    this.pinned.set(key, place);
    return place;
  }

  private kubernetesAt(options: KubernetesTarget, name: string | undefined): Platform {
    const base = {
      ...this.contexts.baseOf(name),
      ...(name === undefined && { name: options.namespace ?? 'kubernetes', flags: ['-t', 'kubernetes-session'] }),
    };
    return this.once(
      `kubernetes ${name ?? JSON.stringify(options)}`,
      () => new Kubernetes(base, options, this.env, (line) => this.onLoginPrompt(line)),
    );
  }

  private once(key: string, make: () => Platform): Platform {
    const platform = this.made.get(key) ?? make();
    this.made.set(key, platform);
    return platform;
  }
}
