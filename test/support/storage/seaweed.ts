// SeaweedFS, a real S3 server, with one bucket and one pair of keys.
import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, openSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from '../flink';
import { requireOwnNetwork } from '../yarn/daemons';

export const ENDPOINT = 'http://127.0.0.1:8333';
const [accessKey, secretKey] = ['test-key', 'test-secret'];

/** For the AWS SDK, which must look for no keys of its own. */
export const S3_KEYS = {
  AWS_ACCESS_KEY_ID: accessKey,
  AWS_SECRET_ACCESS_KEY: secretKey,
  AWS_EC2_METADATA_DISABLED: 'true',
};

/** The same server as rclone's remote `gs`. */
export const RCLONE_REMOTE = {
  RCLONE_CONFIG: '/dev/null',
  RCLONE_CONFIG_GS_TYPE: 's3',
  RCLONE_CONFIG_GS_PROVIDER: 'SeaweedFS',
  RCLONE_CONFIG_GS_ENDPOINT: ENDPOINT,
  RCLONE_CONFIG_GS_ACCESS_KEY_ID: accessKey,
  RCLONE_CONFIG_GS_SECRET_ACCESS_KEY: secretKey,
};

export async function startSeaweed(bucket: string) {
  requireOwnNetwork();
  const directory = mkdtempSync(join(tmpdir(), 'flinkdeck-s3-'));
  const identities = [
    { name: 'test', credentials: [{ accessKey, secretKey }], actions: ['Admin', 'Read', 'Write', 'List'] },
  ];
  writeFileSync(join(directory, 's3.json'), JSON.stringify({ identities }));
  const log = openSync(join(directory, 'weed.log'), 'a');
  const flags = [
    '-ip=127.0.0.1',
    '-dir=.',
    '-s3',
    '-s3.config=s3.json',
    '-master.telemetry=false',
    '-master.volumeSizeLimitMB=64',
  ];
  const server = spawn('weed', ['server', ...flags], { cwd: directory, stdio: ['ignore', log, log] });
  const rclone = (...args: string[]) =>
    execFileSync('rclone', args, { env: { PATH: process.env.PATH, ...RCLONE_REMOTE }, stdio: 'pipe' });
  await until(`SeaweedFS (see ${directory})`, () =>
    fetch(`${ENDPOINT}/healthz`).then(
      ({ ok }) => ok,
      () => false,
    ),
  );
  rclone('mkdir', `gs:${bucket}`);
  return {
    rclone,
    async stop() {
      server.kill('SIGKILL');
      await rm(directory, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}
