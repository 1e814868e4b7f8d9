import type { Readable } from 'node:stream';
import type { ZipFile } from 'yauzl';

export interface ZipEntry {
  name: string;
  size: number;
  crc32: number;
  open: () => Promise<Readable>;
}

/** Visits the entries of a zip file in order, until the visitor answers `stop`. */
export async function walkZip(file: string, visit: (entry: ZipEntry) => Promise<'stop' | undefined>): Promise<void> {
  const { default: yauzl } = await import('yauzl');
  const zip: ZipFile = await yauzl.openPromise(file, { autoClose: false });
  try {
    for await (const entry of zip.eachEntry()) {
      const { fileName: name, uncompressedSize: size, crc32 } = entry;
      if ((await visit({ name, size, crc32, open: () => zip.openReadStreamPromise(entry) })) === 'stop') return;
    }
  } finally {
    zip.close();
  }
}
