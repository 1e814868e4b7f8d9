// What takes the room in a cluster's checkpoint directories. It only reads.
import type { Cluster, ClusterRef } from '../../clusters/cluster';
import { listAllJobs, distinct } from '../../clusters/all-jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import { Failure } from '../../text/failure';
import { plural } from '../../text/quantities';
import { ifKnown, orUnknown } from '../../text/unknown';
import { StorageChecker } from '../checker';
import { directoriesOf } from '../directories';
import { realPathOf, leadsTo } from '../same-place';
import type { SnapshotSources } from '../sources';
import { type Flaw, flawsOf } from './missing';
import { Needs, type Scope } from './needs';
import { type JobDirectory, sweep } from './sweep';
import { type Usage, usageOf } from './usage';
import { othersInRecord, readUsers } from './users';

export interface RoomQuestion {
  cluster: Cluster;
  /** The other clusters that use its directories. */
  usedBy: readonly Cluster[];
  /** One of its checkpoint directories, where not all are meant. */
  directory?: string;
  /** No file that is younger is unused. */
  grace?: number;
  /** It may throw, to end the work. */
  onProgress?: (text: string) => void;
}

export interface Room {
  directories: string[];
  scope: Scope;
  needs: Needs;
  /** The end of the grace period. */
  before: number;
  /** The largest first. */
  usages: Usage[];
  /** Those that only the record knows to use the directories. They have been asked too. */
  others: Cluster[];
  /** The same, where they do not answer. */
  silent: ClusterRef[];
}

const DEFAULT_GRACE = 24 * 60 * 60_000;

async function directoriesFor(sources: SnapshotSources, { cluster, directory }: RoomQuestion): Promise<string[]> {
  const { views, doubts } = await readUsers(sources, [cluster]);
  const known = directoriesOf(sources, views).flatMap(({ path, holdsCheckpoints }) => (holdsCheckpoints ? path : []));
  const all = [...new Map(known.toReversed().map((path) => [realPathOf(path) ?? path, path])).values()].reverse();
  const chosen = directory === undefined ? all : all.filter((path) => leadsTo(directory)(path));
  if (chosen.length > 0) return chosen;
  if (all.length === 0)
    throw new Failure(
      `No checkpoint directory of ${cluster.name} is known.`,
      doubts[0] ?? 'It sets none, and no job of it was seen to have one.',
    );
  throw new Failure(`${directory ?? ''} is not a checkpoint directory of ${cluster.name}.`, `It has ${all.join(', ')}`);
}

export async function surveyRoom(
  sources: SnapshotSources,
  question: RoomQuestion,
  removes?: Scope['removes'],
): Promise<Room> {
  const { cluster, usedBy, grace = DEFAULT_GRACE, onProgress } = question;
  const before = Date.now() - grace;
  const storageOf = sources.clusters.storageOf(cluster);
  const wanted = await directoriesFor(sources, question);
  let files = 0;
  const onFiles = (count: number): void => onProgress?.(`Listing: ${plural((files += count), 'file')}`);
  const swept = await fewAtATime(wanted, (path) => sweep(storageOf(path), path, onFiles), 1);
  const directories = wanted.filter((_, index) => swept[index]);
  if (directories.length === 0)
    throw new Failure(
      `This host finds nothing at ${wanted.join(', ')}.`,
      'No job has written there yet, or this host does not see it as the cluster does.',
    );
  const jobs: JobDirectory[] = swept.flatMap((each) => each ?? []);

  const [others, silent]: [Cluster[], ClusterRef[]] = [[], []];
  await fewAtATime(othersInRecord(sources.journal, [cluster, ...usedBy], directories, jobs), async (ref) => {
    const found = ifKnown(await orUnknown(sources.clusters.resolve(ref)));
    const other = found?.platform?.home ?? found;
    const answers = other && !(await listAllJobs([other], false)).silent.some((each) => each.cluster === other);
    if (!answers) silent.push(ref);
    else if (!others.includes(other)) others.push(other);
  });
  const scope: Scope = {
    roots: [cluster, ...distinct([cluster, ...usedBy, ...others]).slice(1)],
    jobs,
    removes,
    onRead: (count) => onProgress?.(`Reading: ${plural(count, 'snapshot')}`),
  };
  const needs = await Needs.find(sources, scope);
  const usages = jobs.map((job) => usageOf(job, needs, before)).sort((a, b) => b.bytes - a.bytes);
  return { directories, scope, needs, before, usages, others, silent };
}

/** As `surveyRoom`, with the snapshots that lack a file. */
export async function reportRoom(sources: SnapshotSources, question: RoomQuestion): Promise<Room & { flaws: Flaw[] }> {
  const room = await surveyRoom(sources, question);
  question.onProgress?.('Looking for the files that are needed');
  return { ...room, flaws: await flawsOf(new StorageChecker(sources), room.scope.jobs, room.needs) };
}
