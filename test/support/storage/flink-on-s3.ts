import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { layOutFlink, type Settings } from '../flink';

/** A real Flink whose s3:// paths end in a directory, which `buckets` names. */
export async function startFlinkOnS3(settings?: Settings, slots = 4) {
  const flink = await layOutFlink('1.20', settings, slots);
  const { home, directory } = flink.layout;
  const [classes, buckets] = [join(directory, 'classes'), join(directory, 'buckets')];
  const source = fileURLToPath(new URL('DiskBucket.java', import.meta.url));
  execFileSync('javac', ['-nowarn', '-proc:none', '-cp', join(home, 'lib/*'), '-d', classes, source], {
    stdio: 'pipe',
  });
  mkdirSync(join(classes, 'META-INF/services'), { recursive: true });
  writeFileSync(join(classes, 'META-INF/services/org.apache.flink.core.fs.FileSystemFactory'), 'DiskBucket$Factory');
  // Flink puts Hadoop's configuration directory on its class path.
  appendFileSync(
    join(directory, 'conf/flink-conf.yaml'),
    `env.hadoop.conf.dir: ${classes}\ndisk-bucket.root: ${buckets}\n`,
  );
  await flink.start('jobmanager', 'taskmanager');
  return Object.assign(flink, { buckets });
}
