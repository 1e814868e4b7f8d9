// The only code that deletes a snapshot's files itself. Each step leaves all true, wherever the process dies.
import { Needs, type Room, totalOf, unusedFilesIn, type Usage, usageOf, pathIn } from '../../snapshots/room';
import type { OperationContext } from '../core';
import { markInDoubt } from './dispose';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fewAtATime } from '../../host/few-at-a-time';
import { makePrivateDirectory, syncDirectory } from '../../host/private-files';
import type { RequestOf } from '../../journal/entries';
import { realPathOf } from '../../snapshots/same-place';
import { METADATA } from '../../snapshots/stored';
import type { Place } from '../../snapshots/walk';
import { writableStorage } from '../../storage/find';
import { storeOf } from '../../storage/location';
import type { WritableStorage } from '../../storage/storage';
import { Failure, fileProblem } from '../../text/failure';
import { remembered } from '../../text/remembered';

type CleanContext = OperationContext<RequestOf<'clean'>>;

const AT_ONCE = 16;

/** Of the files that were planned, those that are still unused. */
async function lookAgain(
  { workspace }: CleanContext,
  room: Room,
  planned: readonly Usage[],
  removes: readonly string[],
) {
  const scope = { ...room.scope, onRead: undefined, removes: ({ path }: Place) => removes.includes(path) };
  workspace.journal.refresh();
  const needs = await Needs.find(workspace, scope);
  const [doubt] = needs.doubts;
  if (doubt !== undefined) throw new Failure(`A second look could not tell what is needed. ${doubt}`, 'Run it again.');
  const usages = planned.map(({ job, garbage }) => usageOf({ ...job, pages: garbage }, needs, room.before));
  return {
    usages,
    removed: [...needs.removed].filter((path) => planned.some(({ job }) => job.snapshots.includes(path))),
  };
}

async function writeList(file: string, removes: readonly string[], usages: readonly Usage[]): Promise<void> {
  try {
    makePrivateDirectory(dirname(file));
    const list = await open(file, 'wx', 0o600);
    try {
      await list.appendFile(removes.map((path) => `${path}/${METADATA}\n`).join(''));
      for (const usage of usages)
        for (const files of unusedFilesIn(usage)) await list.appendFile(`${files.join('\n')}\n`);
      await list.sync();
    } finally {
      await list.close();
    }
    syncDirectory(dirname(file));
  } catch (error) {
    throw new Failure(
      `Cannot write the list of files, ${file}: ${fileProblem(error)}.`,
      'Nothing was deleted. Make room for it.',
    );
  }
}

/** A directory may have been swapped for a link since it was listed. */
function requireNoLink(jobDirectory: string, directory: string): void {
  const root = jobDirectory.replace(/\/[^/]*$/, '');
  const [real, realRoot] = [realPathOf(directory), realPathOf(root)];
  if (real !== undefined && real !== `${realRoot ?? ''}${directory.slice(root.length)}`)
    throw new Failure(`${directory} has become a link.`, 'Run it again.');
}

export async function deleteUnused(context: CleanContext, room: Room): Promise<void> {
  const { workspace, request, cluster } = context;
  const stores = new Map<string, Promise<WritableStorage | undefined>>();
  const storeAt = async (path: string): Promise<WritableStorage> => {
    const store = await remembered(stores, storeOf(path), () =>
      writableStorage(path, workspace.clusters.storageAccess(cluster)),
    );
    if (!store) throw new Failure(`Nothing can be deleted in ${path}.`);
    return store;
  };
  const list = join(workspace.directories.state, 'cleaned', `${context.id}.txt`);
  const planned = room.usages.filter(({ count }) => count > 0);
  await writeList(list, request.removes, planned);
  context.showProgress('looking again');
  const second = await lookAgain(context, room, planned, request.removes);
  await context.lock?.requireKept();
  context.recordFacts({ list, sentAt: Date.now() });

  let [files, size] = [0, 0];
  try {
    for (const path of second.removed) {
      const [store, metadata] = [await storeAt(path), `${path}/${METADATA}`];
      requireNoLink(path.replace(/\/[^/]*$/, ''), path);
      const recorded = markInDoubt(workspace, path);
      const found = await store.stat(metadata);
      await store.remove(metadata);
      [files, size] = [files + 1, size + (found?.size ?? 0)];
      for (const each of recorded) workspace.journal.recordSnapshot({ path: each.path, status: 'disposed' });
    }
    // Someone may have started a job from one of those without flinkdeck, just before its `_metadata` went.
    const { usages } = files > 0 ? await lookAgain(context, room, second.usages, []) : second;
    const total = files + totalOf(usages, 'count');
    for (const { job, garbage } of usages) {
      const store = await storeAt(job.path);
      for (const { folder, names, sizes } of garbage) {
        const directory = pathIn(job, folder);
        requireNoLink(job.path, directory);
        const remove = async ([index, name]: [number, string]): Promise<void> => {
          await store.remove(`${directory}/${name}`);
          [files, size] = [files + 1, size + (sizes[index] ?? 0)];
        };
        await fewAtATime([...names.split('/').entries()], remove, AT_ONCE);
        context.showProgress('files deleted', files, total);
      }
      const emptied = [
        ...garbage.map(({ folder }) => pathIn(job, folder)),
        ...second.removed.filter((path) => job.snapshots.includes(path)),
      ];
      if (emptied.length > 0)
        for (const directory of new Set([...emptied, pathIn(job, 'shared'), pathIn(job, 'taskowned'), job.path]))
          await store.removeIfEmpty?.(directory);
    }
  } finally {
    context.recordFacts({ deleted: { files, size } });
  }
}
