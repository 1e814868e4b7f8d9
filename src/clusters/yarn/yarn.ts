import * as v from 'valibot';
import type { Endpoint, Location } from '../../flink/http/endpoint';
import { absentOn404, Gone, Unreachable } from '../../flink/http/errors';
import { readText } from '../../flink/http/reply-body';
import { Rest, route } from '../../flink/http/rest';
import { Failure } from '../../text/failure';
import { maskText } from '../../text/secrets';
import { ifKnown, orUnknown } from '../../text/unknown';
import { isSameEndpoint } from '../address';
import { type Application, type ApplicationFilter, isOver } from '../application';
import type { ClusterBase, FlinkCluster, Platform, PlatformHome } from '../cluster';
import { memberOf } from '../platform';

const text = v.nullish(v.string(), '');
const app = v.object({
  id: v.string(),
  name: v.string(),
  user: text,
  queue: text,
  state: v.string(),
  finalStatus: v.string(),
  startedTime: v.number(),
  diagnostics: text,
  trackingUrl: text,
  amRPCAddress: text,
  amContainerLogs: text,
  unmanagedApplication: v.nullish(v.boolean()),
});
type App = v.InferOutput<typeof app>;
const apps = v.object({ apps: v.nullish(v.object({ app: v.nullish(v.array(app), []) }), {}) });

const attempts = v.object({
  appAttempts: v.object({ appAttempt: v.array(v.object({ id: v.number(), logsLink: text })) }),
});

const LOG_BYTES = 2 * 1024 * 1024;
const ONLY_THE_PROXY = "Only YARN's proxy reaches this JobManager, and it passes reads and cancel alone.";

function applicationOf({ id, name, user, queue, state, finalStatus, startedTime, diagnostics }: App): Application {
  const over = state === 'FINISHED' || state === 'FAILED' || state === 'KILLED';
  const phase = over
    ? finalStatus === 'SUCCEEDED'
      ? 'succeeded'
      : 'failed'
    : state === 'RUNNING'
      ? 'running'
      : 'starting';
  const status = state === 'FINISHED' ? `${state} ${finalStatus}` : state;
  return {
    id,
    name,
    user,
    phase,
    status,
    queueOrNamespace: queue,
    startedAt: startedTime,
    diagnostics: maskText(diagnostics.trim()) || undefined,
  };
}

export interface YarnOptions {
  /** Of the ResourceManagers. */
  endpoint: Endpoint;
  /** Whom we claim to be under simple authentication; ACLs hide an application's address from others. */
  actingUser: string;
  filter: ApplicationFilter;
  /** The ResourceManagers that bin/flink would use. */
  clientManagers: () => string[];
}

export class Yarn implements Platform {
  readonly kind = 'yarn';
  readonly label = 'YARN';
  readonly home: PlatformHome;
  private readonly members = new Map<string, FlinkCluster>();
  private readonly listed = new Map<string, App>();

  constructor(
    base: ClusterBase,
    private readonly options: YarnOptions,
  ) {
    const urls = options.endpoint.urls.map((url) => url.replace(/^https?/, 'yarn'));
    this.home = {
      ...base,
      kind: 'platform',
      url: urls[0] ?? '',
      urls,
      rest: new Rest({ ...options.endpoint, service: 'a YARN ResourceManager' }),
      platform: this,
    };
  }

  async list(wanted: ApplicationFilter = {}): Promise<Application[]> {
    const given = Object.entries(wanted).filter(([, value]) => value !== undefined);
    const {
      ended,
      user,
      queue,
      name,
      type = 'Apache Flink',
    }: ApplicationFilter = { ...this.options.filter, ...Object.fromEntries(given) };
    const states = ended ? undefined : 'NEW,NEW_SAVING,SUBMITTED,ACCEPTED,RUNNING';
    const found = await this.query({ applicationTypes: type, states, user });
    // YARN's own filters for these want the exact and full name.
    const matches = (each: App): boolean =>
      (!queue || each.queue === queue || each.queue.endsWith(`.${queue}`)) && (!name || each.name.includes(name));
    return found.filter(matches).map(applicationOf);
  }

  async byId(id: string): Promise<Application | undefined> {
    const found = await this.read(id);
    return found && applicationOf(found);
  }

  async byTag(tag: string): Promise<Application | undefined> {
    return (await this.query({ applicationTags: tag })).map(applicationOf).at(-1);
  }

  clusterOf(id: string): FlinkCluster {
    if (!/^application_\d+_\d+$/.test(id))
      throw new Failure(`"${id}" is not the id of a YARN application.`, '"flinkdeck yarn list" shows them.');
    let proxied = false;
    const locate = async (): Promise<Location> => {
      const location = await this.locate(id);
      proxied = location.getOnly !== undefined;
      return location;
    };
    const { home, options } = this;
    const member =
      this.members.get(id) ??
      memberOf(home, id, {
        urls: home.urls.map((url) => `${url}/${id}`),
        rest: new Rest({ ...options.endpoint, urls: [], locate }),
        flags: [...home.flags, '-yid', id],
        clientOptions: ['-t', 'yarn-session', `-Dyarn.application.id=${id}`],
        webUrl: `${options.endpoint.urls[0] ?? ''}/proxy/${id}`,
        deploymentId: () => id,
        limitation: () => (proxied ? ONLY_THE_PROXY : undefined),
      });
    this.members.set(id, member);
    return member;
  }

  /** The logs of all its attempts, oldest first. It is whole only if each of them was read whole. */
  async logOf(id: string): Promise<{ text: string; whole: boolean } | undefined> {
    const path = route`/ws/v1/cluster/apps/${id}/appattempts?user.name=${this.options.actingUser}`;
    const listed = ifKnown(await orUnknown(this.home.rest.get(path, attempts)))?.appAttempts.appAttempt;
    const links = listed?.sort((a, b) => a.id - b.id).map(({ logsLink }) => logsLink);
    const logs: (string | undefined)[] = [];
    for (const link of links ?? [(await this.read(id))?.amContainerLogs ?? ''])
      logs.push(await this.containerLog(link));
    if (logs.every((log) => log === undefined)) return undefined;
    const whole = links !== undefined && logs.every((log) => log !== undefined && log.length < LOG_BYTES * 0.9);
    return { text: logs.join('\n'), whole };
  }

  async kill(id: string): Promise<void> {
    const path = route`/ws/v1/cluster/apps/${id}/state?user.name=${this.options.actingUser}`;
    await this.home.rest.request(
      { method: 'PUT', path, headers: { 'content-type': 'application/json' }, body: () => '{"state":"KILLED"}' },
      v.unknown(),
    );
  }

  async settings(): Promise<Record<string, string>> {
    const [ours, theirs] = [this.options.endpoint.urls, this.options.clientManagers()];
    if ((await Promise.all(ours.flatMap((url) => theirs.map((other) => isSameEndpoint(url, other))))).includes(true)) {
      await this.options.endpoint.kerberos?.requireTicket(ours, () =>
        this.home.rest.get('/ws/v1/cluster/info', v.unknown()),
      );
      return {};
    }
    throw new Failure(
      `bin/flink deploys to the YARN of HADOOP_CONF_DIR (${theirs.join(', ') || 'not set'}), and ${this.home.name} is ${ours.join(', ')}.`,
      'Set HADOOP_CONF_DIR to the configuration of that YARN.',
    );
  }

  private async containerLog(link: string): Promise<string | undefined> {
    const [, node, container] = /^(https?:\/\/[^/]+)\/node\/containerlogs\/(\w+)/.exec(link) ?? [];
    if (node === undefined || container === undefined) return undefined;
    // The node is one that the ResourceManager names, so it gets no credentials, unless it is that same host.
    const { endpoint } = this.options;
    const isNamed = endpoint.urls.some((url) => URL.parse(url)?.hostname === URL.parse(node)?.hostname);
    const rest = new Rest({
      ...endpoint,
      urls: [node],
      headers: undefined,
      kerberos: isNamed ? endpoint.kerberos : undefined,
    });
    const path = route`/ws/v1/node/containers/${container}/logs/jobmanager.log?size=${-LOG_BYTES}&user.name=${this.options.actingUser}`;
    return ifKnown(await orUnknown(rest.read({ method: 'GET', path }, readText)).finally(() => rest.close()));
  }

  private async query(parameters: Record<string, string | undefined>): Promise<App[]> {
    const all = { ...parameters, deSelects: 'resourceRequests', 'user.name': this.options.actingUser };
    const query = Object.entries<string | undefined>(all).flatMap(([name, value]) =>
      value === undefined ? [] : route`${name}=${value}`,
    );
    const found = (await this.home.rest.get(`/ws/v1/cluster/apps?${query.join('&')}`, apps)).apps.app;
    for (const each of found)
      if (each.state === 'RUNNING' && !this.members.has(each.id)) this.listed.set(each.id, each);
    return found.sort((a, b) => a.startedTime - b.startedTime);
  }

  private async read(id: string): Promise<App | undefined> {
    const path = route`/ws/v1/cluster/apps/${id}?user.name=${this.options.actingUser}`;
    return (await this.home.rest.get(path, v.object({ app })).catch(absentOn404))?.app;
  }

  /** The JobManager's own address where that answers, and else the ResourceManager's proxy. It changes with the attempt. */
  private async locate(id: string): Promise<Location> {
    // The list has just said where a new member is, and 200 of them must not each ask again.
    const found = this.listed.get(id) ?? (await this.read(id));
    this.listed.delete(id);
    if (!found || isOver(applicationOf(found)))
      throw new Gone(
        `YARN application ${id} ${found ? `has ended: it is ${applicationOf(found).status}` : 'is not known'}.`,
      );
    if (found.state !== 'RUNNING')
      throw new Unreachable(
        'leader',
        false,
        `YARN application ${id} is ${found.state}.`,
        'Its JobManager has not started yet.',
      );

    const { endpoint } = this.options;
    if (found.amRPCAddress) {
      const base = `http://${found.amRPCAddress}`;
      const probe = new Rest({ ...endpoint, urls: [base], headers: undefined, kerberos: undefined });
      const answers = await probe.version().then(Boolean, () => false);
      probe.close();
      if (answers) return { base, anonymous: true };
    }
    const tracking = URL.parse(found.trackingUrl)?.origin ?? '';
    const ours = await Promise.all(
      endpoint.urls.map(async (url) => (tracking === '' || (await isSameEndpoint(url, tracking)) ? url : [])),
    );
    const [known] = ours.flat();
    // An unmanaged application names its own tracking address. The cookie passes the proxy's page of warning.
    const yarnProxy = found.unmanagedApplication ? undefined : { cookie: `checked_${id}=true` };
    return {
      base: `${known ?? tracking}/proxy/${id}`,
      anonymous: known === undefined,
      yarnProxy,
      getOnly: ONLY_THE_PROXY,
    };
  }
}
