// A namespace of the lab's real Kubernetes, questioned without any of flinkdeck's code.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { test as plainTest } from '../fixtures';
import { Flink, jobArguments, type JobOptions, type Settings, until } from '../flink';
import { User } from '../user';

export const JAR = 'local:///opt/flink/usrlib/test.jar';
export const NO_IMAGE = '127.0.0.1:1/flink:typo';
/** Has the same path in every container. */
export const SHARED = join(process.env.LAB_RUN!, 'shared');

interface Kubeconfig {
  contexts: [{ context: { namespace?: string } }];
  users: [{ user: object }];
  clusters: [{ cluster: object }];
}

let proxy: ChildProcess, api: string;
// The administrator's way in. Nothing outside the lab's network namespace reaches it.
beforeAll(async () => {
  proxy = spawn('kubectl', ['proxy', '--address=127.0.0.1', '--port=0'], { stdio: ['ignore', 'pipe', 'inherit'] });
  api = `http://${/127\.0\.0\.1:\d+/.exec(String(await once(proxy.stdout!, 'data')))![0]}`;
});
afterAll(() => proxy.kill());

export type { Namespace };

class Namespace {
  name = `team-${crypto.randomUUID().slice(0, 8)}`;
  api = api;

  kubectl(words: string | string[], input?: string) {
    const all = ['--namespace', this.name, ...(Array.isArray(words) ? words : words.split(' '))];
    return execFileSync('kubectl', all, { input, encoding: 'utf8', stdio: 'pipe' }).trim();
  }

  /** `path` is below the namespace, such as `pods` or `flinkdeployments/orders`. Undefined for what is not there. */
  async request<Body>(path: string, method = 'GET', body?: object) {
    const group = path.startsWith('flink')
      ? 'apis/flink.apache.org/v1beta1'
      : path.startsWith('deployments')
        ? 'apis/apps/v1'
        : 'api/v1';
    const headers = { 'content-type': method === 'PATCH' ? 'application/merge-patch+json' : 'application/json' };
    const answer = await fetch(`${api}/${group}/namespaces/${this.name}/${path}`, {
      method,
      headers,
      body: body && JSON.stringify(body),
    });
    if (!answer.ok && answer.status !== 404) throw new Error(`${method} ${path}: ${await answer.text()}`);
    return answer.ok ? ((await answer.json()) as Body) : undefined;
  }

  async names(kind: string) {
    return (await this.request<{ items: { metadata: { name: string } }[] }>(kind))!.items.map(
      ({ metadata }) => metadata.name,
    );
  }

  /** The REST API of a cluster. While its JobManager is unreachable, it has no jobs. */
  flink(id: string): Flink {
    const flink = new Flink({
      url: `${api}/api/v1/namespaces/${this.name}/services/${id}-rest:rest/proxy`,
      jar: process.env.TEST_JAR,
    });
    const get = flink.get.bind(flink);
    return Object.assign(flink, {
      get: async (...request: Parameters<Flink['get']>) => ({ jobs: [], ...(await get(...request).catch(() => {})) }),
    });
  }

  /** Runs one of Flink's own scripts. */
  async script(name: string, ...words: string[]) {
    const child = spawn(join(process.env.FLINK_HOME!, 'bin', name), words, {
      stdio: 'ignore',
      env: { ...process.env, FLINK_LOG_DIR: SHARED, JVM_ARGS: '-XX:TieredStopAtLevel=1' },
    });
    const [status] = (await once(child, 'exit')) as [number | null];
    if (status !== 0) throw new Error(`${name} ended with ${status}`);
  }

  async startSession(id: string) {
    const settings = { 'resourcemanager.taskmanager-timeout': 3_600_000, 'web.refresh-interval': 500 };
    await this.script('kubernetes-session.sh', ...this.options(id, settings));
    await until('the session', async () => (await this.flink(id).get<'/overview'>('/overview'))['flink-version']);
  }

  options(id: string, settings: Settings = {}) {
    return Object.entries({ 'kubernetes.namespace': this.name, 'kubernetes.cluster-id': id, ...settings }).map(
      ([key, value]) => `-D${key}=${value}`,
    );
  }

  /** The test job's arguments, with a report that `counts` reads. */
  argumentsOf(name: string, options?: JobOptions) {
    return jobArguments({ name, report: join(SHARED, `${this.name}-${name}`), ...options });
  }

  /** Each start of the job: the count that it restored, and the last one that was saved before. */
  restores(name: string) {
    const file = join(SHARED, `${this.name}-${name}`);
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
    const count = (line?: string) => Number(line?.split(' ')[1]);
    return lines.flatMap((line, at) =>
      line.startsWith('restored')
        ? { restored: count(line), saved: count(lines.slice(0, at).findLast((each) => each.startsWith('saved'))) }
        : [],
    );
  }

  /** Lets the user in at that address, with that token. `namespace` is kubectl's own. */
  admit(user: User, { token, server, namespace }: { token?: string; server?: string; namespace?: string } = {}) {
    const config = JSON.parse(this.kubectl('config view --raw -o json')) as Kubeconfig;
    config.contexts[0].context.namespace = namespace;
    if (token) config.users[0].user = { token };
    if (server) config.clusters[0].cluster = { server };
    user.configure(`current: kube\npatience: 20s\ncontexts:\n  kube: { kubernetes: { namespace: ${this.name} } }`);
    const { FLINK_HOME, FLINK_CONF_DIR } = process.env;
    const KUBECONFIG = user.write('kubeconfig', JSON.stringify(config));
    Object.assign(user.env, {
      KUBECONFIG,
      FLINK_HOME,
      FLINK_CONF_DIR,
      FLINKDECK_CONTEXT: 'kube',
      FLINK_LOG_DIR: user.home,
      TMPDIR: user.home,
    });
    return user;
  }

  /** The token of a new account with these roles: `edit`, which Kubernetes has, or those of the manual. */
  tokenWith(...roles: string[]) {
    const account = `user-${crypto.randomUUID().slice(0, 8)}`;
    const [, manual] = /```yaml\n(apiVersion: rbac[^`]+)```/.exec(readFileSync('docs/guides/kubernetes.md', 'utf8'))!;
    this.kubectl('apply -f -', manual);
    this.kubectl(`create serviceaccount ${account}`);
    for (const role of roles)
      this.kubectl(
        `create rolebinding ${account}-${role} --${role === 'edit' ? 'cluster' : ''}role=${role} --serviceaccount=${this.name}:${account}`,
      );
    return this.kubectl(`create token ${account}`);
  }
}

export function createNamespace() {
  const namespace = new Namespace();
  namespace.kubectl(`create namespace ${namespace.name}`);
  namespace.kubectl('create serviceaccount flink');
  namespace.kubectl(`create rolebinding flink --clusterrole=edit --serviceaccount=${namespace.name}:flink`);
  return Object.assign(namespace, { stop: () => namespace.kubectl(`delete namespace ${namespace.name} --wait=false`) });
}

/** A `test` with a namespace, whose `user` is an administrator there. `as` makes another with only the given roles. */
export const testIn = (namespaceOf?: () => Namespace) =>
  plainTest.extend<{ kube: Namespace; user: User; as: (...roles: string[]) => User }>({
    kube: async ({ own }, use) => use(namespaceOf?.() ?? (await own(createNamespace()))),
    user: async ({ kube }, use) => {
      const user = kube.admit(new User());
      await use(user);
      await user.leave();
    },
    as: async ({ kube }, use) => {
      const users: User[] = [];
      await use((...roles) => users[users.push(kube.admit(new User(), { token: kube.tokenWith(...roles) })) - 1]!);
      await Promise.all(users.map((each) => each.leave()));
    },
  });
