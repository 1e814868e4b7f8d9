// Every build overwrites target/app.jar and a JobManager forgets its uploads, so jars are kept here by their hash.
import { constants, existsSync } from 'node:fs';
import { chmod, copyFile, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { makePrivateDirectory } from '../host/private-files';
import type { Workspace } from '../operations/core/handler';
import { hashOf } from './local-jar';
import type { Launch } from './records';

const KEPT_FOR_EACH_JOB = 3;
const DEFAULT_LIMIT = 2048 * 1024 * 1024;
/** Another process may have just stored a jar for an operation that it has not begun yet. */
const GRACE = 60 * 60_000;

const directoryOf = ({ directories }: Workspace): string => join(directories.state, 'jars');
const fileOf = (workspace: Workspace, sha256: string): string =>
  join(directoryOf(workspace), `${encodeURIComponent(sha256)}.jar`);

/** A file with exactly this jar's content: the kept copy, or else the original if it has not changed. */
export async function findJar({ path, sha256 }: Launch['jar'], workspace: Workspace): Promise<string | undefined> {
  if (sha256 === undefined) return undefined;
  if (existsSync(fileOf(workspace, sha256))) return fileOf(workspace, sha256);
  return path !== undefined && (await hashOf(path).catch(() => undefined)) === sha256 ? path : undefined;
}

function hashOfLaunch({ launches }: Workspace, id: string | undefined): string[] {
  return id === undefined ? [] : [launches.read(id)?.jar.sha256 ?? []].flat();
}

/** The hashes of the jars worth keeping, most wanted first: every job's newest comes before any job's second. */
function recentJars(workspace: Workspace): string[] {
  const byJob = workspace.journal.ledger.jobStarts
    .recentLaunches()
    .map((ids) => [...new Set(ids.flatMap((id) => hashOfLaunch(workspace, id)))]);
  const ranks = Array.from({ length: KEPT_FOR_EACH_JOB }, (_, rank) => byJob.flatMap((hashes) => hashes[rank] ?? []));
  return [...new Set(ranks.flat())];
}

/** The hashes of those that a suspended job or an unfinished operation depends on. */
export function pinnedJars(workspace: Workspace): Set<string> {
  const { ledger } = workspace.journal;
  return new Set(
    [...ledger.unsettled(), ...ledger.suspended()].flatMap(({ request }) => [
      ...hashOfLaunch(workspace, 'launch' in request ? request.launch : undefined),
      ...hashOfLaunch(workspace, 'previous' in request ? request.previous : undefined),
    ]),
  );
}

async function evict(workspace: Workspace, newcomer: string): Promise<void> {
  const [recent, pinned] = [recentJars(workspace), pinnedJars(workspace)];
  const files = await Promise.all(
    (await readdir(directoryOf(workspace))).map(async (name) => {
      const file = join(directoryOf(workspace), name);
      const { size, ctimeMs } = await stat(file);
      const hash = name.replace(/\.jar$/, '');
      const rank =
        hash === newcomer || pinned.has(hash)
          ? -1
          : recent.includes(hash)
            ? recent.indexOf(hash)
            : Date.now() - ctimeMs < GRACE
              ? recent.length
              : Infinity;
      return { file, size, rank };
    }),
  );
  let room = workspace.clusters.config.jarLimit ?? DEFAULT_LIMIT;
  for (const { file, size, rank } of files.sort((a, b) => a.rank - b.rank || 0)) {
    if (rank < 0 || (rank < Infinity && size <= room)) room -= size;
    else await rm(file, { force: true });
  }
}

/** Keeps a copy if the disk allows. Whether it did shows in `findJar`, so a failure here is no error. */
export async function keepJar({ path, sha256 }: Launch['jar'], workspace: Workspace): Promise<void> {
  if (path === undefined || sha256 === undefined || existsSync(fileOf(workspace, sha256))) return;
  const draft = `${fileOf(workspace, sha256)}.${process.pid}.${Math.random()}`;
  try {
    makePrivateDirectory(directoryOf(workspace));
    await copyFile(path, draft, constants.COPYFILE_FICLONE);
    await chmod(draft, 0o600);
    if ((await hashOf(draft)) !== sha256) return;
    await rename(draft, fileOf(workspace, sha256));
    await evict(workspace, sha256);
  } catch {
    // See above.
  } finally {
    await rm(draft, { force: true }).catch(() => undefined);
  }
}
