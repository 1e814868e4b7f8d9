// A build that is run again gives other bytes, if only by the time stamps in its jar.
import { createHash } from 'node:crypto';
import { walkZip, type ZipEntry } from '../host/zip';
import { remembered } from '../text/remembered';
import { findJar, type JarStore } from './jar-store';
import type { Jar } from './launch';

/** Of a jar's files by name. Of two with one name Java takes the last, so those keep their order. */
async function digestOf(file: string, describe: (entry: ZipEntry) => Promise<string>): Promise<string> {
  const lines = new Map<string, string>();
  await walkZip(file, async (entry) => {
    if (!entry.name.endsWith('/')) lines.set(entry.name, `${lines.get(entry.name) ?? ''} ${await describe(entry)}`);
    return undefined;
  });
  return createHash('sha256')
    .update(JSON.stringify([...lines].sort(([a], [b]) => (a < b ? -1 : 1))))
    .digest('hex');
}

const listed = ({ size, crc32 }: ZipEntry): Promise<string> => Promise.resolve(`${size} ${crc32}`);

async function unpacked(entry: ZipEntry): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of (await entry.open()) as AsyncIterable<Buffer>) hash.update(chunk);
  return hash.digest('base64');
}

const compared = new Map<string, Promise<boolean>>();

/** Whether they hold the same files. False where no copy of `earlier` is left to look into. */
export async function isSameJar(earlier: Jar, { sha256, path }: Jar, store: JarStore): Promise<boolean> {
  if (path === undefined || earlier.sha256 === undefined) return false;
  const compare = async (): Promise<boolean> => {
    const copy = await findJar(earlier, store);
    if (copy === undefined) return false;
    // The listing tells most changes, with nothing unpacked.
    for (const describe of [listed, unpacked]) {
      const [was, is] = await Promise.all([digestOf(copy, describe), digestOf(path, describe)]);
      if (was !== is) return false;
    }
    return true;
  };
  return earlier.sha256 === sha256 || remembered(compared, `${earlier.sha256} ${sha256 ?? ''}`, compare);
}
