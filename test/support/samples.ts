// Snapshots that real Flink wrote, each with what Flink's own loader finds in it. docs/reference/testing.md has their origin.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { extract } from 'tar';
import { localFiles } from '../../src/storage/local';
import type { Storage } from '../../src/storage/storage';

export function unpackSamples() {
  const root = mkdtempSync(join(tmpdir(), 'flinkdeck-samples-'));
  extract({ file: fileURLToPath(new URL('../fixtures/snapshots.tar.gz', import.meta.url)), cwd: root, sync: true });
  const files = readdirSync(root, { recursive: true, encoding: 'utf8' }).sort();
  const sampleOf = (name: string) => {
    const home = join(root, name);
    const here = (location: string) =>
      location
        .replace('file:/srv/flink-samples', root)
        .replace('s3://bucket', `${home}/bucket`)
        .replace(/^file:.*?(?=\/c\/)/, home);
    const storage: Storage = {
      pages: (location) => localFiles.pages(location),
      list: (location) => localFiles.list(here(location)),
      stat: (location) => localFiles.stat(here(location)),
      read: (location, ...range) => localFiles.read(here(location), ...range),
    };
    return {
      name,
      path: join(root, dirname(files.find((file) => file.startsWith(`${name}/`) && file.endsWith('/_metadata'))!)),
      truth: JSON.parse(readFileSync(`${home}.json`, 'utf8')) as unknown,
      /** Finds the files that it names by the absolute paths where they were written. */
      storageOf: () => storage,
    };
  };
  const samples = files.filter((file) => file.endsWith('.json')).map((file) => sampleOf(file.slice(0, -5)));
  return {
    root,
    samples,
    named: (name: string) => samples.find((sample) => sample.name === name),
    stop: () => rmSync(root, { recursive: true, force: true }),
  };
}
