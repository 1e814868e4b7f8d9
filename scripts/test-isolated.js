// Runs the suite `yarn`, `storage`, `team` or `prometheus`. Hadoop, and Flink's reporter, listen on every interface whatever they are told, so the
// suite gets a network of its own, which has only loopback. A process namespace ends every server with it. That takes
// root, iproute2 and Maven, and micromamba for the S3 server, rclone, Prometheus and the KDC.
import { spawnSync } from 'node:child_process';
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { cache } from './install-flinks.js';

const [suite, ...filters] = process.argv.slice(2);
const jars = join(cache, 'hadoop-3.4.1');
const [folder, ...packages] = {
  prometheus: ['prometheus-2.34', 'prometheus=2.34'],
  yarn: ['krb5-1.21', 'krb5=1.21'],
}[suite] ?? ['seaweedfs-4.18-rclone-1.73', 'seaweedfs=4.18', 'rclone=1.73'];
const programs = join(cache, folder);
const env = { ...process.env, HADOOP_JARS: jars, PATH: `${join(programs, 'bin')}:${process.env.PATH}` };

function run(program, ...args) {
  const { status, error } = spawnSync(program, args, { stdio: 'inherit', env });
  if (error) console.error(`This suite needs ${program}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

const needed = { yarn: ['kinit'], prometheus: ['prometheus'] }[suite] ?? ['weed', 'rclone'];
if (!needed.every((program) => existsSync(join(programs, 'bin', program))))
  run('micromamba', 'create', '-y', '-q', '-p', programs, '-c', 'conda-forge', ...packages);
if (suite !== 'prometheus' && !existsSync(jars)) {
  run(
    'mvn',
    '-B',
    '-q',
    '-f',
    'test/support/yarn/pom.xml',
    'dependency:copy-dependencies',
    '-DincludeScope=runtime',
    `-DoutputDirectory=${jars}.part`,
  );
  renameSync(`${jars}.part`, jars);
}
const inside = 'ip link set lo up && hostname localhost && npx vitest run --project "$@"';
run(
  'unshare',
  '--net',
  '--uts',
  '--pid',
  '--mount-proc',
  '--kill-child',
  'bash',
  '-c',
  `${inside}; exit`,
  'bash',
  suite,
  ...filters,
);
