import { distinct } from '../../clusters/all-jobs';
import { refOf } from '../../clusters/cluster';
import { isPrefixOf, namesJob } from '../../clusters/job-key';
import { fewAtATime } from '../../host/few-at-a-time';
import type { CleanIntent } from '../../jobs/intent';
import { surveyRoom, totalOf, type Room } from '../../snapshots/room';
import { writableStorage } from '../../storage/find';
import { bytes, plural } from '../../text/quantities';
import { type Risk, risksAmong, blocks, needsConsent, impossible, note } from '../../text/risk';
import { refreshTeams, type PlanParts, type Workspace } from '../core';

/** Each is named in the journal, and in a team takes a lease. */
const [MOST_REMOVED, MOST_IN_A_TEAM] = [2000, 200];
const MOST_SHOWN = 20;

function risksOfClusters({ cluster, usedBy }: CleanIntent, { others, silent }: Room): Risk[] {
  return risksAmong(
    others.map(({ name }) =>
      blocks(
        'unchecked-use',
        `The record shows that ${name} uses this directory too, and it is not named.`,
        'Name every cluster that uses it.',
      ),
    ),
    silent.map(({ name, url }) =>
      needsConsent(
        'gone-cluster',
        `The record shows that ${name} (${url}) has used this directory too, and it does not answer.`,
        'Clean when it answers, unless it is gone for good.',
      ),
    ),
    usedBy.flatMap((other) =>
      (other.readOnly && !cluster.readOnly) || (other.protected && !cluster.protected)
        ? impossible(
            `${other.name} is ${other.readOnly ? 'read-only' : 'protected'}, and these files may be its own.`,
            !other.readOnly && 'Clean from that context.',
          )
        : [],
    ),
  );
}

export async function planClean(workspace: Workspace, intent: CleanIntent): Promise<PlanParts> {
  const { cluster, usedBy, checkpointsOf, checkpointsOlderThan } = intent;
  const most = (await workspace.teams.of(cluster)) ? MOST_IN_A_TEAM : MOST_REMOVED;
  await refreshTeams(workspace, usedBy);
  const [chosen, now] = [new Set<string>(), Date.now()];
  const room = await surveyRoom(workspace, intent, ({ path, modifiedAt = now }, job) => {
    const isOld = checkpointsOlderThan === undefined || now - modifiedAt > checkpointsOlderThan;
    const isWanted =
      isOld &&
      (checkpointsOf.length > 0
        ? checkpointsOf.some((word) => namesJob(word, job))
        : checkpointsOlderThan !== undefined);
    return isWanted && (chosen.has(path) || (chosen.size < most && Boolean(chosen.add(path))));
  });
  const { directories, needs, usages } = room;
  const jobs = usages.map(({ job: { id } }) => ({ id, ...needs.standingOf(id) }));
  const going = usages.filter(({ count }) => count > 0).sort((a, b) => b.unused - a.unused);
  const [files, size] = [totalOf(going, 'count'), totalOf(going, 'unused')];
  const label = (id: string): string => [needs.standingOf(id).name, id].filter(Boolean).join(' ');
  const writable = await fewAtATime(directories, (path) =>
    writableStorage(path, workspace.clusters.storageAccess(cluster)),
  );
  const risks = risksAmong(
    writable.includes(undefined) && impossible('flinkdeck deletes files only on a disk, in S3 and in HDFS.'),
    risksOfClusters(intent, room),
    needs.doubts.map((doubt) =>
      blocks(
        'unchecked-use',
        `What is needed cannot be told. ${doubt}`,
        'No flag lets it through: clean when that is known.',
      ),
    ),
    checkpointsOf.flatMap((word) => {
      const named = jobs.filter((job) => job.state !== 'live' && namesJob(word, job));
      if (named.length === 0)
        return impossible(`No ended job "${word}" has a directory here.`, '"flinkdeck storage" lists them.');
      // A name stands for all the runs of a job, and an id for one.
      const isAmbiguous = named.length > 1 && named.some(({ id }) => isPrefixOf(word, id));
      return isAmbiguous ? impossible(`"${word}" fits ${named.length} jobs.`, 'Give more of the id.') : [];
    }),
    files > 0 &&
      needs.awaiting.map((name) =>
        needsConsent(
          'no-checkpoint-yet',
          `Job "${name}" has completed no checkpoint since its restore. The files of its snapshot would stay.`,
          'Clean once it has one.',
        ),
      ),
    files > 0 &&
      workspace.journal.gaps.map((gap) =>
        needsConsent('damaged-record', `Whether a lost job needs these files is not known. ${gap}`),
      ),
    files > 0 &&
      workspace.teams.all.flatMap(({ trouble }) =>
        trouble ? needsConsent('unchecked-team', `The team's record cannot be read. ${trouble.message}`) : [],
      ),
    needs.spared.map(({ path, why }) => note('snapshot-in-use', `Sparing ${path}: ${why}`)),
    chosen.size === most &&
      note('unchecked', `One clean-up removes at most ${most} checkpoints. Run it again for the rest.`),
  );
  const removes = [...needs.removed].sort();
  const request = {
    kind: 'clean',
    directories,
    usedBy: distinct([cluster, ...usedBy]).map(refOf),
    removes,
    files,
    size,
  } as const;
  return {
    input: files > 0 ? { cluster, request, room } : undefined,
    risks,
    changes: [
      ...going
        .slice(0, MOST_SHOWN)
        .map(({ job, count, unused }) => `${label(job.id)}: ${plural(count, 'file')}, ${bytes(unused)}`),
      ...(going.length > MOST_SHOWN ? [`and ${going.length - MOST_SHOWN} more jobs`] : []),
      ...removes.map((path) => `the checkpoint ${path}`),
    ],
    state: [
      `${bytes(totalOf(usages, 'needed'))} is needed, and ${bytes(totalOf(usages, 'unknown'))} is of unknown use. Both stay.`,
    ],
    steps: [`Deletes ${plural(files, 'file')}, ${bytes(size)}, in ${directories.join(', ')}. This cannot be undone.`],
  };
}
