import { closeSync, openSync, readSync } from 'node:fs';
import { errorCode, Failure, fileProblem } from '../text/failure';

const LIMIT = 1024 * 1024;
const BY_MARK: Record<string, string> = { fffe: 'utf-16le', feff: 'utf-16be' };

/** A small file as bytes, or undefined when it is missing. Never reads past the limit, whatever the file is. */
export function readSmallFile(file: string): Buffer | undefined {
  const data = Buffer.allocUnsafe(LIMIT + 1);
  let size = 0;
  let handle: number | undefined;
  try {
    handle = openSync(file, 'r');
    for (let got = 1; got > 0 && size <= LIMIT; size += got) got = readSync(handle, data, size, LIMIT + 1 - size, null);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw new Failure(`Cannot read ${file}: ${fileProblem(error)}.`, 'Check the path and its permissions.');
  } finally {
    if (handle !== undefined) closeSync(handle);
  }
  if (size > LIMIT) throw new Failure(`${file} is larger than 1 MB.`, 'Check that it is the file you meant.');
  return data.subarray(0, size);
}

/** By its byte-order mark, or else as UTF-8. A reader calls `requireDecoded` on each part that is no comment. */
export function readTextFile(file: string): string | undefined {
  const data = readSmallFile(file);
  return data && new TextDecoder(BY_MARK[data.toString('hex', 0, 2)]).decode(data).replace(/\r+\n?/g, '\n');
}

/** `part` begins at `at` in the file's text. UTF-16 without a mark shows by its zero bytes. */
export function requireDecoded(file: string, text: string, part = text, at = 0): void {
  const bad = part.search(/[\ufffd\0]/);
  if (bad < 0) return;
  const line = text.slice(0, at + bad).split('\n').length;
  throw new Failure(`${file}, line ${line}: this is not UTF-8 text.`, 'Check that line, and save it as UTF-8.');
}
