import { closeSync, fchmodSync, fstatSync, fsyncSync, openSync, readSync, statSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { makePrivateDirectory, syncDirectory } from '../host/private-files';

const NEWLINE = 0x0a;
const CHUNK = 4 * 1024 * 1024;
/** Only the start of a longer line is handed over, which is then no entry. */
const LONGEST_LINE = 16 * 1024 * 1024;

/** Appends one line and syncs it. It is a single write in append mode, so writers do not interleave. */
export function appendLine(file: string, line: string): void {
  makePrivateDirectory(dirname(file));
  const handle = openSync(file, 'a+', 0o600);
  try {
    const { size, mode } = fstatSync(handle);
    if (mode & 0o077 && statSync(file).isFile()) fchmodSync(handle, 0o600);
    const last = Buffer.alloc(1, NEWLINE);
    if (size > 0) readSync(handle, last, 0, 1, size - 1);
    // A writer that died in mid-line must not take ours with it.
    const data = Buffer.from(`${last[0] === NEWLINE ? '' : '\n'}${line}\n`);
    if (writeSync(handle, data) < data.length) throw Object.assign(new Error('short write'), { code: 'ENOSPC' });
    fsyncSync(handle);
    if (size === 0) syncDirectory(dirname(file));
  } finally {
    closeSync(handle);
  }
}

/**
 * Hands over the lines from `offset` on, and returns the offset for next time. A last line without its newline is
 * handed over too, and again next time: it may be whole, torn, or still being written.
 */
export function readLines(
  file: string,
  offset: number,
  onLine: (line: string, finished: boolean, offset: number) => void,
): number {
  const handle = openSync(file, 'r');
  try {
    const { size } = fstatSync(handle);
    let rest = Buffer.alloc(0);
    for (let position = offset; position < size;) {
      const buffer = Buffer.allocUnsafe(Math.min(CHUNK, size - position));
      const chunk = buffer.subarray(0, readSync(handle, buffer, 0, buffer.length, position));
      if (chunk.length === 0) break;
      let start = 0;
      for (let stop; (stop = chunk.indexOf(NEWLINE, start)) >= 0; start = stop + 1) {
        const line =
          start === 0 ? Buffer.concat([rest, chunk.subarray(0, stop)]).toString() : chunk.toString('utf8', start, stop);
        if (line.trim()) onLine(line, true, offset);
        offset = position + stop + 1;
      }
      if (start > 0) rest = chunk.subarray(start);
      else if (rest.length < LONGEST_LINE) rest = Buffer.concat([rest, chunk]);
      position += chunk.length;
    }
    if (rest.length > 0) onLine(rest.toString('utf8'), false, offset);
    return offset;
  } finally {
    closeSync(handle);
  }
}

export function lineNumberAt(file: string, offset: number): number {
  const handle = openSync(file, 'r');
  try {
    const chunk = Buffer.allocUnsafe(CHUNK);
    let line = 1;
    for (let position = 0; position < offset; position += CHUNK) {
      const data = chunk.subarray(0, readSync(handle, chunk, 0, Math.min(CHUNK, offset - position), position));
      for (let at = data.indexOf(NEWLINE); at >= 0; at = data.indexOf(NEWLINE, at + 1)) line++;
    }
    return line;
  } finally {
    closeSync(handle);
  }
}

/** The bytes just before an offset, by which a file is known to be the one that it was. */
export function bytesBefore(file: string, offset: number): string {
  const handle = openSync(file, 'r');
  try {
    const data = Buffer.alloc(Math.min(offset, 256));
    readSync(handle, data, 0, data.length, offset - data.length);
    return data.toString('base64');
  } finally {
    closeSync(handle);
  }
}
