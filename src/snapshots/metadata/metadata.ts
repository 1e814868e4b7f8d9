// A snapshot's `_metadata`, formats 3 to 6. It holds no job id, job name, time, Flink version or graph.
import type { SavepointFormat } from '../../flink/triggers';
import { Cursor, type ReadRange } from './cursor';
import { Malformed, Unsupported } from './fields';
import { HandleReader, type KeyedHeader, type ListState } from './handles';
import { readJavaObject } from './java-object';

export interface OperatorState {
  id: string;
  /** Both from format 5. */
  uid?: string;
  name?: string;
  parallelism: number;
  maxParallelism: number;
  /** Flink counts any handle as state, even a list with no items. */
  hasState: boolean;
  /** It has state that any savepoint would hold: more than records in flight, or the empty handles of file merging. */
  hasLastingState: boolean;
  /** Shared and inline bytes included. */
  size: number;
  /** Of those that had not finished, by their index. */
  subtaskSizes: Map<number, number>;
  finished: 'none' | 'some' | 'all';
  hasKeyedState: boolean;
  /** Of the first few subtasks that have one. */
  keyedHeaders: KeyedHeader[];
  /** Those of every subtask. */
  lists: ListState[];
}

export interface Metadata {
  version: number;
  checkpointId: number;
  /** These three from format 4. */
  kind?: 'savepoint' | 'checkpoint';
  format?: SavepointFormat;
  drained?: boolean;
  operators: OperatorState[];
  files: HandleReader['files'];
}

const MAGIC = '4960672d';
const MASTER_MAGIC = 'c96b1696';
const [OLDEST, WITH_TAIL, WITH_NAMES, NEWEST] = [3, 4, 5, 6];
const FULLY_FINISHED = -1;
const MOST_OPERATORS = 50_000;
/** A state that a subtask never registered is not in its header, so more than one is kept. */
const KEPT_HEADERS = 4;

async function readSubtask(handles: HandleReader, version: number, into: OperatorState): Promise<number> {
  const [managed, raw] = [await handles.lists(), await handles.lists()];
  const [keyed, rawKeyed] = [await handles.keyed(), await handles.keyed()];
  const channels = [await handles.channels(version >= NEWEST), await handles.channels(version >= NEWEST)].flat();
  const sizes = [managed, raw, keyed, rawKeyed].flatMap((part) => part?.size ?? []).concat(channels);
  for (const state of managed?.states ?? []) into.lists.push(state);
  if (keyed?.header && into.keyedHeaders.length < KEPT_HEADERS) into.keyedHeaders.push(keyed.header);
  into.hasKeyedState ||= keyed !== undefined;
  into.hasState ||= sizes.length > 0;
  into.hasLastingState ||= Boolean(managed?.states.length) || [raw, keyed, rawKeyed].some((part) => part?.size);
  return sizes.reduce((sum, size) => sum + size, 0);
}

async function readOperator(cursor: Cursor, handles: HandleReader, version: number): Promise<OperatorState> {
  await cursor.ready();
  const [name, uid] = version >= WITH_NAMES ? [cursor.text() || undefined, cursor.text() || undefined] : [];
  const [id, parallelism, maxParallelism] = [cursor.bytes(16).toString('hex'), cursor.i32(), cursor.i32()];
  const coordinator = await handles.stream();
  const count = cursor.i32();
  if (count < FULLY_FINISHED) throw new Malformed('it holds a negative count');
  cursor.admit(Math.max(0, count));
  const operator: OperatorState = {
    ...{ id, uid, name, parallelism, maxParallelism },
    hasState: coordinator !== undefined,
    hasLastingState: coordinator !== undefined,
    size: coordinator?.size ?? 0,
    subtaskSizes: new Map(),
    finished: count === FULLY_FINISHED ? 'all' : 'none',
    hasKeyedState: false,
    keyedHeaders: [],
    lists: [],
  };
  for (let read = 0; read < count; read++) {
    await cursor.ready();
    const index = cursor.i32();
    if (index < 0) {
      operator.finished = 'some';
      continue;
    }
    const size = await readSubtask(handles, version, operator);
    operator.subtaskSizes.set(index, size);
    operator.size += size;
  }
  return operator;
}

function readTail(cursor: Cursor): Pick<Metadata, 'kind' | 'format' | 'drained'> {
  const properties = readJavaObject(cursor);
  const type = properties instanceof Map ? properties.get('checkpointType') : undefined;
  // A tool that writes a savepoint may leave it out.
  if (!(type instanceof Map)) return {};
  const format = type.get('formatType');
  if (format === undefined) return { kind: 'checkpoint', format: 'native', drained: false };
  return {
    kind: 'savepoint',
    format: format === 'NATIVE' ? 'native' : 'canonical',
    drained: type.get('postCheckpointAction') === 'TERMINATE',
  };
}

function readVersion(cursor: Cursor): number {
  if (cursor.left === 0) throw new Malformed('it is empty');
  if (!MAGIC.startsWith(cursor.bytes(Math.min(4, cursor.left)).toString('hex')))
    throw new Malformed('it is not the metadata of a Flink snapshot');
  const version = cursor.i32();
  if (version > NEWEST) throw new Unsupported(`its format (${version}) is newer than this flinkdeck knows`);
  if (version < OLDEST) throw new Unsupported(`its format (${version}) is from before Flink 1.11`);
  return version;
}

/** Throws `Malformed` unless the whole file is as it should be. It reads no state. */
export async function readMetadata(read: ReadRange, length: number): Promise<Metadata> {
  const cursor = new Cursor(read, length);
  await cursor.ready();
  const version = readVersion(cursor);
  const checkpointId = cursor.size();
  for (let masters = cursor.count(8); masters > 0; masters--) {
    if (cursor.bytes(4).toString('hex') !== MASTER_MAGIC) throw new Malformed("a hook's state in it is damaged");
    await cursor.skip(1);
  }
  const handles = new HandleReader(cursor);
  const operators: OperatorState[] = [];
  const count = cursor.count(29);
  if (count > MOST_OPERATORS)
    throw new Unsupported(`it has more than ${MOST_OPERATORS} operators, which is flinkdeck's limit`);
  while (operators.length < count) operators.push(await readOperator(cursor, handles, version));
  await cursor.ready();
  return { version, checkpointId, ...(version >= WITH_TAIL && readTail(cursor)), operators, files: handles.files };
}
