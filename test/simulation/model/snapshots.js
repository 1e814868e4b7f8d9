// The model's snapshots, as files that the real reader of `_metadata` opens.
import { existsSync, mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';

import { basename } from 'node:path';

const STATE = 'counts';

const pathOf = (location) => location.replace(/^file:/, '');
const bytes = (...parts) => Buffer.concat(parts.flat(9).map((part) => Buffer.from(part, 'hex')));
const number = (value, size) => value.toString(16).padStart(2 * size, '0');
const text = (value) => [number(value.length, 2), Buffer.from(value)];

/** As Java serializes it. Every field is an object or a string. */
function javaValue(value) {
  if (typeof value === 'string') return ['74', text(value)];
  const fields = Object.keys(value).map((name) => ['4c', text(name), '74', text('Ljava/lang/Object;')]);
  const type = ['72', text('Model'), number(0, 8), '02', number(fields.length, 2), fields, '7870'];
  return ['73', type, Object.values(value).map(javaValue)];
}

/** Format 4, with one subtask of keyed state for each operator: in one file beside it and, for a checkpoint, a shared one. */
function metadataOf({ id, kind, operators, file, shared }) {
  const raw = shared
    ? ['07', number(0, 4), number(1, 4), number(0, 8), '02', number(STATE.length, 8), text(`file:${shared}`)]
    : '00';
  const keyed = ['07', number(0, 4), number(1, 4), number(0, 8), '06', text(file), number(STATE.length, 8)];
  const subtask = [number(0, 4), number(0, 4), number(0, 4), keyed, raw, number(0, 4), number(0, 4)];
  const action = { savepoint: 'NONE', stop: 'SUSPEND', drain: 'TERMINATE' }[kind];
  const checkpointType = action ? { formatType: 'CANONICAL', postCheckpointAction: action } : { name: 'Checkpoint' };
  return bytes(
    ['4960672d', number(4, 4), number(id, 8), number(0, 4), number(operators.length, 4)],
    operators.map((operator) => [operator, number(1, 4), number(128, 4), '00', number(1, 4), subtask]),
    ['aced0005', javaValue({ checkpointType })],
  );
}

/** The storage that all clusters share. It remembers each snapshot that was ever written. */
export class Snapshots {
  all = [];

  #files = 0;

  /** Returns its path. */
  writeFile(directory, at) {
    const file = `${directory}/${number(this.#files++, 4)}-0000-4000-8000-000000000000`;
    mkdirSync(directory, { recursive: true });
    writeFileSync(file, STATE);
    utimesSync(file, at / 1000, at / 1000);
    return file;
  }

  filesOf({ path, file, shared }) {
    return [`${pathOf(path)}/${file}`, shared ?? []].flat();
  }

  write(snapshot) {
    const directory = pathOf(snapshot.path);
    snapshot.file = basename(this.writeFile(directory, snapshot.at));
    writeFileSync(`${directory}/_metadata`, metadataOf(snapshot));
    for (const file of [`${directory}/_metadata`, directory]) utimesSync(file, snapshot.at / 1000, snapshot.at / 1000);
    this.all.push(snapshot);
    return snapshot;
  }

  find(location) {
    return this.all.findLast(({ path }) => pathOf(path) === pathOf(location).replace(/\/(_metadata)?$/, ''));
  }

  hasMetadata(snapshot) {
    const file = snapshot && `${pathOf(snapshot.path)}/_metadata`;
    return Boolean(file) && existsSync(file) && readFileSync(file).length > 0;
  }

  isWhole(snapshot) {
    return this.hasMetadata(snapshot) && this.filesOf(snapshot).every(existsSync);
  }

  loseFile(snapshot) {
    rmSync(`${pathOf(snapshot.path)}/${snapshot.file}`, { force: true });
  }

  remove(snapshot) {
    rmSync(pathOf(snapshot.path), { recursive: true, force: true });
  }
}
