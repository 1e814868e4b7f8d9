// A real HDFS with two NameNodes, of which the second is the active one.
import { cpSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from '../flink';
import { configureHadoop, hasDataNode } from '../yarn/daemons';

const NAME_NODE = 'hdfs.server.namenode.NameNode';

export async function startHdfs() {
  const directory = mkdtempSync(join(tmpdir(), 'flinkdeck-hdfs-'));
  const { conf, start, run } = configureHadoop(directory, {
    'core-site': { 'fs.defaultFS': 'hdfs://pair', 'hadoop.tmp.dir': join(directory, 'data') },
    'hdfs-site': {
      'dfs.replication': 1,
      'dfs.ls.limit': 10,
      'dfs.nameservices': 'pair',
      'dfs.ha.namenodes.pair': 'a,b',
      'dfs.ha.namenode.id': 'a',
      'dfs.namenode.rpc-address.pair.a': 'localhost:8020',
      'dfs.namenode.rpc-address.pair.b': 'localhost:8021',
      'dfs.namenode.http-address.pair.a': 'localhost:9870',
      'dfs.namenode.http-address.pair.b': 'localhost:9872',
      'dfs.namenode.name.dir': join(directory, '${dfs.ha.namenode.id}'),
      'dfs.namenode.shared.edits.dir': `file://${join(directory, 'edits')}`,
      'dfs.client.failover.proxy.provider.pair':
        'org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider',
    },
  });
  run(NAME_NODE, '-format');
  cpSync(join(directory, 'a'), join(directory, 'b'), { recursive: true });
  const daemons = [
    start(NAME_NODE),
    start(NAME_NODE, ['-D', 'dfs.ha.namenode.id=b']),
    start('hdfs.server.datanode.DataNode'),
  ];
  for (const port of [9870, 9872]) await until(`HDFS (see ${directory})`, () => hasDataNode(port).catch(() => false));
  run('hdfs.tools.DFSHAAdmin', '-transitionToActive', 'b');
  return {
    conf,
    shell: (...args: string[]) => run('fs.FsShell', ...args),
    async stop() {
      for (const daemon of daemons) daemon.kill('SIGKILL');
      await rm(directory, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}
