// Hadoop's daemons, straight from its jars. Their ports are fixed: scripts/test-isolated.js gives them a network to themselves.
import { promisify } from 'node:util';
import { execFile, execFileSync, spawn } from 'node:child_process';
import { mkdirSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../../../src/host/directories';

const JVM = [
  '-Xmx400m',
  '-XX:TieredStopAtLevel=1',
  '--add-opens=java.base/java.lang=ALL-UNNAMED',
  '-Djava.net.preferIPv4Stack=true',
];

export function requireOwnNetwork() {
  if (readFileSync('/proc/net/dev', 'utf8').match(/^ *(eth|en|wl)\w+:/m))
    throw new Error('Run these tests with their npm script, which gives them a network of their own.');
}

export const classPathOf = (directory: string) => `${join(directory, 'conf')}:${process.env.HADOOP_JARS}/*`;

/** Through curl, which has the ticket that `env` names. */
export async function getJson<Body>(url: string, env: Environment = {}) {
  const { stdout } = await promisify(execFile)('curl', ['-sf', '--negotiate', '-u', ':', url], {
    env: { ...process.env, ...env },
  });
  return JSON.parse(stdout) as Body;
}

/** Asks the NameNode that has its web pages on that port. */
export async function hasDataNode(port: number, env?: Environment) {
  const url = `http://localhost:${port}/jmx?qry=Hadoop:service=NameNode,name=FSNamesystemState`;
  return (await getJson<{ beans: [{ NumLiveDataNodes: number }] }>(url, env)).beans[0].NumLiveDataNodes === 1;
}

/** Writes `files`, such as `{ 'core-site': settings }`, into `directory`/conf. A `main` is a class under org.apache.hadoop. */
export function configureHadoop(
  directory: string,
  files: Record<string, Record<string, string | number | boolean>>,
  kerberos: Environment = {},
) {
  requireOwnNetwork();
  const conf = join(directory, 'conf');
  // HDFS does not start without these folders of web pages, which its jar leaves out, and WebHDFS not without a web.xml.
  mkdirSync(join(conf, 'webapps/static'), { recursive: true });
  for (const page of ['hdfs', 'datanode']) {
    mkdirSync(join(conf, 'webapps', page, 'WEB-INF'), { recursive: true });
    writeFileSync(join(conf, 'webapps', page, 'WEB-INF/web.xml'), '<web-app/>');
  }
  for (const [name, settings] of Object.entries(files)) {
    const properties = Object.entries(settings).map(
      ([key, value]) => `<property><name>${key}</name><value>${value}</value></property>\n`,
    );
    writeFileSync(join(conf, `${name}.xml`), `<configuration>\n${properties.join('')}</configuration>\n`);
  }
  const java = (main: string, args: string[]) => [
    ...JVM,
    ...(kerberos.KRB5_CONFIG ? [`-Djava.security.krb5.conf=${kerberos.KRB5_CONFIG}`] : []),
    '-cp',
    classPathOf(directory),
    `org.apache.hadoop.${main}`,
    ...args,
  ];
  const log = openSync(join(directory, 'daemons.log'), 'a');
  return {
    conf,
    start: (main: string, args: string[] = [], env: Environment = {}) =>
      spawn('java', java(main, args), { env: { ...process.env, ...env }, stdio: ['ignore', log, log] }),
    run: (main: string, ...args: string[]) =>
      execFileSync('java', java(main, args), {
        env: { ...process.env, ...kerberos },
        encoding: 'utf8',
        stdio: ['ignore', 'pipe', log],
      }),
  };
}
