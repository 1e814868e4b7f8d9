// Keeps this user's journal and a team's log in step.
import { existsSync, statSync } from 'node:fs';
import { type Cluster, refOf } from '../clusters/cluster';
import { fewAtATime } from '../host/few-at-a-time';
import { newId } from '../host/ids';
import type { Journal } from '../journal/journal';
import type { JarStore } from '../launch/jar-store';
import type { StoredEntry } from '../storage/storage';
import { Failure } from '../text/failure';
import { bytes } from '../text/quantities';
import { compact } from './compaction';
import { isImported, journalLinesOf } from './incoming';
import { LOG, type LogFile, mergeLogFiles, parseLogFile, type Stream, streamsIn, writeLogFile } from './log-file';
import { outgoingFrom } from './outgoing';
import type { TeamStore } from './team-store';
import { type Progress, readProgress, saveProgress, shortHash } from './progress';
import { shareJar } from './shared-jars';

/** A file that merges known ones is told by its header. */
const HEADER = 128 * 1024;
const LOOKS = 4;
const LARGEST_FILE = 256 * 1024 * 1024;

export interface Member {
  store: JarStore;
  user: string;
  host: string;
  /** Its cluster, and the others of this user's that share the team store. */
  root: Cluster;
  roots: readonly Cluster[];
  progressFile: string;
}

function memberIdOf(journal: Journal): string {
  const known = (): string | undefined =>
    existsSync(journal.file) ? journal.imports.memberFor(statSync(journal.file).ino) : undefined;
  // The first line makes the file, whose inode the second can name.
  for (let attempt = 0; attempt < 2 && known() === undefined; attempt++) {
    const inode = existsSync(journal.file) ? statSync(journal.file).ino : 0;
    journal.writeOrThrow({ type: 'joined', member: newId().slice(0, 12), inode });
  }
  return known() ?? '';
}

export class TeamRecord {
  /** By name: why a file of the log was left out. */
  readonly skipped = new Map<string, string>();
  /** How many files this process has written. */
  written = 0;
  private readonly progress: Progress;
  private listing: StoredEntry[] = [];

  constructor(
    private readonly teamStore: TeamStore,
    storeId: string,
    private readonly member: Member,
  ) {
    const [saved, id] = [readProgress(member.progressFile), memberIdOf(member.store.journal)];
    const fresh = { place: storeId, member: id, published: 0, scanned: 0, jars: [], files: [] };
    this.progress = saved?.place === storeId && saved.member === id ? saved : fresh;
  }

  get hasUnpublished(): boolean {
    return statSync(this.member.store.journal.file).size > this.progress.scanned;
  }

  async publish(): Promise<void> {
    const { progress, member } = this;
    if (!this.hasUnpublished) return;
    // Another process of this user's may have done some of it.
    const saved = readProgress(member.progressFile);
    if (saved?.place === progress.place && saved.member === progress.member && saved.scanned > progress.scanned)
      Object.assign(progress, {
        published: saved.published,
        scanned: saved.scanned,
        jars: [...progress.jars, ...saved.jars],
      });
    const id = `${progress.member}-${shortHash(member.root.url).slice(0, 6)}`;
    const { store, user, host, root } = member;
    for (const { lines, jars, end } of outgoingFrom(store, root, id, progress.scanned)) {
      if (lines[0]) {
        const ranges: Stream['ranges'] = [[Math.min(progress.published, lines[0].offset), end]];
        const streams = [{ id, user, host, root: refOf(root), ranges }];
        progress.files.push(await writeLogFile(this.teamStore, { streams, lines }));
        progress.published = end;
        this.written++;
      }
      progress.scanned = end;
      progress.jars = [...new Map([...progress.jars, ...jars].map((jar) => [jar.sha256, jar])).values()];
      saveProgress(member.progressFile, progress);
    }
  }

  /** The newest first, since an operation may be waiting for that one. */
  async shareJars(): Promise<void> {
    const { progress, member } = this;
    for (let jar = progress.jars.at(-1); jar; jar = progress.jars.at(-1)) {
      await shareJar(this.teamStore, { ...jar, kind: 'jar' }, member.store);
      progress.jars = progress.jars.filter(({ sha256 }) => sha256 !== jar.sha256);
      saveProgress(member.progressFile, progress);
    }
  }

  /** `onRead` is told how many bytes are about to be read. */
  async pull(onRead: (bytes: number) => void): Promise<void> {
    const { progress, member } = this;
    const { journal } = member.store;
    const read = new Map<string, LogFile>();
    const known = new Set(progress.files);
    this.skipped.clear();
    // A file that has gone was merged into one that the same listing may lack.
    for (let look = 0, expected = [...known]; look < LOOKS; look++) {
      this.listing = await this.teamStore.list(LOG);
      const fresh = this.listing.filter(({ name }) => !known.has(name) && !read.has(name) && !this.skipped.has(name));
      onRead(fresh.reduce((sum, { size }) => sum + size, 0));
      const found = await fewAtATime(fresh, (file) => this.readFile(file, read), 8);
      const names = this.listing.map(({ name }) => name);
      if (!found.includes(false) && expected.every((name) => names.includes(name))) break;
      expected = names;
    }
    journal.refresh();
    const merged = mergeLogFiles([...read.values()]);
    const streams = merged.streams.filter((stream) => !this.isKnown(stream));
    if (streams.length > 0) journal.import(await journalLinesOf({ ...merged, streams }, journal, member.roots));

    const files = this.listing.map(({ name }) => name).filter((name) => known.has(name) || read.has(name));
    const isNews = files.join() !== progress.files.join() || Date.now() - (progress.seenAt ?? 0) > 10_000;
    progress.files = files;
    if (isNews) saveProgress(member.progressFile, Object.assign(progress, { seenAt: Date.now() }));
  }

  compact(): Promise<void> {
    const whole = this.listing.splice(0).filter(({ name }) => !this.skipped.has(name));
    return compact(this.teamStore, whole);
  }

  private isKnown(stream: Stream): boolean {
    return stream.id.startsWith(`${this.progress.member}-`) || isImported(stream, this.member.store.journal);
  }

  /** False for a file that is gone. */
  private async readFile({ name, size, isDirectory }: StoredEntry, read: Map<string, LogFile>): Promise<boolean> {
    if (isDirectory || !name.endsWith('.jsonl'))
      return Boolean(this.skipped.set(name, "it is not a part of a team's log"));
    if (size > LARGEST_FILE) return Boolean(this.skipped.set(name, `it is larger than ${bytes(LARGEST_FILE)}`));
    const path = `${LOG}/${name}`;
    const start = await this.teamStore.read(path, Math.min(size, HEADER));
    if (start && size > HEADER && streamsIn(start.toString())?.every((stream) => this.isKnown(stream)))
      return Boolean(read.set(name, { streams: [], lines: [] }));
    const whole =
      start?.toString().trimStart().startsWith('{"v":') && size > HEADER
        ? await this.teamStore.read(path, size)
        : start;
    try {
      if (whole) read.set(name, parseLogFile(whole.toString()));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.skipped.set(name, error.message);
    }
    return whole !== undefined;
  }
}
