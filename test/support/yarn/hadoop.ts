// One node of real HDFS and YARN.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from '../flink';
import { classPathOf, configureHadoop, getJson, hasDataNode } from './daemons';
import { type Kdc, REALM } from './kdc';

interface Metrics {
  clusterMetrics: { activeNodes: number };
}

interface Applications {
  apps: { app?: { startedTime: number }[] };
}

export const RESOURCE_MANAGER = 'http://localhost:8088';

/** Cookies last seconds, so that a test sees them expire. */
function secured({ keytab }: Kdc, directory: string) {
  const secret = join(directory, 'secret');
  writeFileSync(secret, 'test');
  const login = (name: string, principals: string[], keytabs: string[]) => [
    ...principals.map((key) => [key, `${name}/localhost@${REALM}`] as const),
    ...keytabs.map((key) => [key, keytab] as const),
  ];
  const [web, hdfs, yarn] = [
    ['hadoop.http.authentication.kerberos', 'dfs.web.authentication.kerberos'],
    ['dfs.namenode', 'dfs.datanode'],
    ['yarn.resourcemanager', 'yarn.nodemanager'],
  ];
  const keys = (prefixes: string[], end: string) => prefixes.map((prefix) => `${prefix}.${end}`);
  return {
    'hadoop.security.authentication': 'kerberos',
    'hadoop.http.authentication.type': 'kerberos',
    'hadoop.http.filter.initializers': 'org.apache.hadoop.security.AuthenticationFilterInitializer',
    'hadoop.http.authentication.signature.secret.file': secret,
    'hadoop.http.authentication.token.validity': 5,
    'dfs.block.access.token.enable': true,
    'hadoop.user.group.static.mapping.overrides': 'alice=oncall;bob=oncall',
    'dfs.data.transfer.protection': 'authentication',
    'ignore.secure.ports.for.testing': true,
    ...Object.fromEntries([
      ...login('HTTP', keys(web, 'principal'), keys(web, 'keytab')),
      ...login('hadoop', keys(hdfs, 'kerberos.principal'), keys(hdfs, 'keytab.file')),
      ...login('hadoop', keys(yarn, 'principal'), keys(yarn, 'keytab')),
    ]),
  };
}

export async function startHadoop(kdc?: Kdc) {
  const directory = mkdtempSync(join(tmpdir(), 'flinkdeck-hadoop-'));
  const classPath = classPathOf(directory);
  const [secure, admin] = [kdc && secured(kdc, directory), kdc?.envOf('hadoop/localhost')];
  const { conf, start, run } = configureHadoop(
    directory,
    {
      'core-site': { ...secure, 'fs.defaultFS': 'hdfs://localhost:9000', 'hadoop.tmp.dir': join(directory, 'data') },
      'hdfs-site': { ...secure, 'dfs.replication': 1 },
      'yarn-site': {
        ...secure,
        'yarn.resourcemanager.hostname': 'localhost',
        'yarn.nodemanager.hostname': 'localhost',
        'yarn.nodemanager.log-dirs': join(directory, 'containers'),
        'yarn.nodemanager.resource.memory-mb': 16_384,
        'yarn.nodemanager.resource.cpu-vcores': 32,
        'yarn.nodemanager.vmem-check-enabled': false,
        'yarn.nodemanager.disk-health-checker.enable': false,
        'yarn.scheduler.minimum-allocation-mb': 128,
        'yarn.resourcemanager.connect.retry-interval.ms': 500,
        'yarn.application.classpath': classPath.replace(':', ','),
      },
      'capacity-scheduler': {
        'yarn.scheduler.capacity.root.queues': 'default',
        'yarn.scheduler.capacity.root.default.capacity': 100,
        'yarn.scheduler.capacity.maximum-am-resource-percent': 1,
      },
    },
    admin,
  );

  const javaHome = join(
    realpathSync(execFileSync('sh', ['-c', 'command -v java'], { encoding: 'utf8' }).trim()),
    '../..',
  );
  const env = { JAVA_HOME: javaHome, HADOOP_CONF_DIR: conf, HADOOP_CLASSPATH: classPath };
  const startAll = (...mains: string[]) => mains.map((main) => start(main, [], env));
  const daemons = startAll('yarn.server.resourcemanager.ResourceManager', 'yarn.server.nodemanager.NodeManager');
  run('hdfs.server.namenode.NameNode', '-format');
  daemons.push(...startAll('hdfs.server.namenode.NameNode', 'hdfs.server.datanode.DataNode'));

  const isUp = async () =>
    (await getJson<Metrics>(`${RESOURCE_MANAGER}/ws/v1/cluster/metrics`, admin)).clusterMetrics.activeNodes === 1 &&
    (await hasDataNode(9870, admin));
  await until(`Hadoop (see ${directory})`, () => isUp().catch(() => false));
  return {
    env,
    hdfs: (...args: string[]) => run('fs.FsShell', ...args),
    applications: async () =>
      ((await getJson<Applications>(`${RESOURCE_MANAGER}/ws/v1/cluster/apps`, admin)).apps.app ?? []).sort(
        (a, b) => a.startedTime - b.startedTime,
      ),
    stop: () => daemons.forEach((daemon) => daemon.kill('SIGKILL')),
  };
}
