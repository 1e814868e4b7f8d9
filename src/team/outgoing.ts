// What a team gets of this user's journal: the entries of its cluster, masked, with their launches.
import * as v from 'valibot';
import { type Cluster, type ClusterRef, isNear } from '../clusters/cluster';
import { type Entry, entrySchema, envelope, FORMAT } from '../journal/entries';
import { readLines } from '../journal/journal-file';
import type { JournalState } from '../journal/journal-state';
import { EntryMasker } from '../journal/masking';
import { referencesOf } from '../journal/references';
import { type Jar, jarOf } from '../launch/launch';
import { type Records, toStored } from '../launch/records';
import { withPlaceholders } from '../launch/secrets';
import type { Line } from './log-file';

/** None for an entry that is of this host alone. */
function clustersOf(entry: Entry, journal: JournalState): readonly (ClusterRef | undefined)[] {
  switch (entry.type) {
    case 'began':
    case 'job-seen':
    case 'adopted':
    case 'uploaded':
      return [entry.cluster];
    case 'noted':
    case 'taken-over':
    case 'ended':
      return [journal.operation(entry.id)?.cluster];
    case 'snapshot':
      return entry.snapshot.cluster
        ? [entry.snapshot.cluster]
        : (journal.snapshots.find(entry.snapshot.path)?.clusters ?? []);
    case 'checked':
    case 'launch':
    case 'joined':
    case 'imported':
      return [];
  }
}

function launchesOf(entry: Entry): string[] {
  return entry.type === 'began' ? referencesOf(entry.request).launches : entry.type === 'adopted' ? [entry.launch] : [];
}

const ownLine = v.pipe(v.string(), v.parseJson(), v.looseObject({ v: v.literal(FORMAT) }));

export interface Outgoing {
  lines: Line[];
  jars: Jar[];
  /** How far the journal has been read. */
  end: number;
}

type OwnLine = [text: string, offset: number];

const LINES_A_PART = 20_000;

/** In parts, so that a long journal can be published bit by bit. */
export function* outgoingFrom(records: Records, root: Cluster, stream: string, from: number): Generator<Outgoing> {
  const [{ journal }, masker] = [records, new EntryMasker()];
  const own: OwnLine[] = [];
  const end = readLines(journal.file, from, (text, finished, offset) => {
    if (finished && !text.startsWith('{"via":')) own.push([text, offset]);
  });
  // The journal state must know every operation that those lines speak of.
  journal.refresh();
  for (let first = 0; first === 0 || first < own.length; first += LINES_A_PART) {
    const next = first + LINES_A_PART;
    yield { ...partOf(records, root, stream, masker, own.slice(first, next)), end: own[next]?.[1] ?? end };
  }
}

function partOf(
  { journal, launches }: Records,
  root: Cluster,
  stream: string,
  masker: EntryMasker,
  own: readonly OwnLine[],
): Omit<Outgoing, 'end'> {
  const [lines, jars]: [Line[], Jar[]] = [[], []];
  for (const [text, offset] of own) {
    const json = v.safeParse(ownLine, text.trim()).output;
    const [stamp, parsed] = [v.safeParse(envelope, json), v.safeParse(entrySchema, json)];
    if (!stamp.success || !parsed.success || stamp.output.v !== FORMAT || stamp.output.via) continue;
    const entry = masker.mask(parsed.output);
    if (!clustersOf(entry, journal).some((ref) => ref && isNear(root, ref))) continue;
    const common = { stream, offset, at: new Date(stamp.output.at).toISOString(), order: stamp.output.order };
    for (const id of launchesOf(entry)) {
      const launch = launches.read(id);
      if (!launch) continue;
      const { jar, ...rest } = toStored(withPlaceholders({ ...launch, gateway: undefined, shared: undefined }));
      lines.push({ ...common, type: 'launch', id, launch: { ...rest, jar: { ...jar, path: undefined } } });
      jars.push(...[jarOf(launch.program) ?? []].flat());
    }
    lines.push({ ...common, ...entry, ...(entry.type === 'uploaded' && { path: undefined }) });
  }
  return { lines, jars };
}
