// Flink disposes of every file that `_metadata` names, wherever that is. A copy of a checkpoint names the original's.
import { isCheckpointPath, snapshotKey } from '../journal/snapshot-path';
import { blocks, needsConsent, type Risk } from '../text/risk';
import { leadsTo, realPathOf } from './same-place';
import type { StoredSnapshot } from './stored';

/** On S3 Flink can put a few random characters into the paths of a snapshot's files, and leaves them out of its own. */
function differsByEntropy(own: string, other: string): boolean {
  let same = 0;
  while (same < own.length && own[same] === other[same]) same++;
  const length = other.length - own.length;
  const added = other.slice(same, same + length);
  return (
    own.startsWith('s3:') && /^[a-z\d]*\/?[a-z\d]*$/i.test(added) && other.slice(same + length) === own.slice(same)
  );
}

/** Whether a disposal would reach beyond the snapshot itself. `stored` is missing where it cannot be read. */
export function riskToOtherFiles(path: string, stored: StoredSnapshot | undefined): Risk | undefined {
  const own = realPathOf(path) ?? snapshotKey(stored?.directory ?? path);
  const named = [...(stored?.metadata.files ?? [])].flatMap(([name, { relative }]) =>
    relative ? [] : name.replace(/\/[^/]*$/, ''),
  );
  // A checkpoint in its place shares these two with its job's others.
  const places = [
    own,
    ...(isCheckpointPath(own) ? ['shared', 'taskowned'].map((name) => own.replace(/[^/]*$/, name)) : []),
  ];
  const isIn = (directory: string): boolean => {
    const other = realPathOf(directory) ?? snapshotKey(directory);
    return places.some(
      (place) => leadsTo(place)(directory) || other.startsWith(`${place}/`) || differsByEntropy(place, other),
    );
  };
  const outside = [...new Set(named)].find((directory) => !isIn(directory));
  if (outside !== undefined)
    return blocks(
      'foreign-files',
      `Its _metadata names files in ${outside}, and Flink would delete those.`,
      'It may be a copy. If nothing needs it, delete its own directory by hand.',
    );
  return isCheckpointPath(own)
    ? needsConsent(
        'snapshot-in-use',
        'It is a checkpoint, whose files other checkpoints may share.',
        'Leave it to Flink.',
      )
    : undefined;
}
