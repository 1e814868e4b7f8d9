import { createHash } from 'node:crypto';
import { open, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { expandPath } from '../host/directories';
import { walkZip } from '../host/zip';
import { errorCode, Failure, fileProblem } from '../text/failure';
import { BEAM_MARKER } from './beam';
import type { Jar } from './launch';

export interface LocalJar {
  jar: Jar;
  /** From the manifest, the one that Flink would use first. */
  entryClasses: string[];
}

const MANIFEST_READ = 1024 * 1024;

/** Reads through one buffer, so memory stays flat whatever the size. A chunk is valid until the next is asked for. */
async function* chunksOf(path: string): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(256 * 1024);
    for (let got = await file.read(buffer); got.bytesRead > 0; got = await file.read(buffer))
      yield buffer.subarray(0, got.bytesRead);
  } finally {
    await file.close();
  }
}

export async function hashOf(path: string, onChunk?: (chunk: Buffer) => void): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunksOf(path)) {
    hash.update(chunk);
    onChunk?.(chunk);
  }
  return hash.digest('hex');
}

export function entryClassesIn(manifest: string): string[] {
  // A manifest folds its lines at 72 bytes, in mid-word.
  const unfolded = manifest.replace(/\r\n?/g, '\n').replaceAll('\n ', '');
  const found = ['program-class', 'Main-Class'].map((key) => new RegExp(`^${key}: *(\\S+)`, 'im').exec(unfolded)?.[1]);
  return [...new Set(found.filter((name) => name !== undefined))];
}

export async function inspectJar(given: string): Promise<LocalJar> {
  const path = expandPath(given.replace(/^file:(\/\/)?/, ''));
  let entryClasses: string[] = [];
  try {
    if ((await stat(path)).isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
    await walkZip(path, async (entry) => {
      if (entry.name.toUpperCase() !== 'META-INF/MANIFEST.MF') return undefined;
      // The entry class is in its first section, and a signed jar's goes on for megabytes.
      let manifest = '';
      for await (const chunk of (await entry.open()) as AsyncIterable<Buffer>)
        if ((manifest += chunk.toString('latin1')).length > MANIFEST_READ) break;
      entryClasses = entryClassesIn(Buffer.from(manifest, 'latin1').toString());
      return 'stop';
    });
  } catch (error) {
    if (errorCode(error)?.startsWith('E'))
      throw new Failure(`Cannot read the jar ${given}: ${fileProblem(error)}.`, 'Check the path.');
    throw new Failure(
      `${given} is not a jar: it is no zip archive, or is cut short.`,
      "Give the job's jar, and check that it was copied whole.",
    );
  }
  let [beam, tail] = [false, ''];
  const sha256 = await hashOf(path, (chunk) => {
    const at = chunk.indexOf('beam/runners/flink/');
    beam ||= BEAM_MARKER.test(tail + chunk.toString('latin1', 0, at < 0 ? 80 : chunk.length));
    tail = chunk.toString('latin1', Math.max(0, chunk.length - 80));
  });
  return { jar: { kind: 'jar', name: basename(path), path, sha256, ...(beam && { beam }) }, entryClasses };
}
