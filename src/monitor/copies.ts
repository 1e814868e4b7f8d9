// Finds the copies of a job among those that have been looked at.
import type { ClusterJob } from '../clusters/cluster-job';
import { type JobKey, sameName } from '../clusters/job-key';
import { readJobDetail } from '../flink/job-detail';
import { hasEnded } from '../flink/jobs';
import { marksOf, type Traits, whyCopy } from '../health/copies';
import type { Copy, Observation } from '../health/observation';
import { fewAtATime } from '../host/few-at-a-time';
import { fingerprintOf } from '../launch/fingerprint';
import { launchOf } from '../launch/lookup';
import type { Records } from '../launch/records';
import { remembered } from '../text/remembered';
import { ifKnown, orUnknown } from '../text/unknown';
import { observe } from './observe';

const MOST_KEPT = 500;
const FENCED = /ProducerFenced|InvalidProducerEpoch/;

const keyOf = ({ cluster, job }: JobKey): string => `${cluster.url} ${job.id}`;

export class Copies {
  private readonly traits = new Map<string, Traits>();
  private readonly byMark = new Map<string, Set<string>>();

  constructor(private readonly records: Records) {}

  note({ cluster, job }: ClusterJob, { origin, vertices, failures }: Observation): void {
    const launch = launchOf(this.records, job.id, cluster);
    const traits: Traits = {
      cluster,
      job,
      origin: origin ?? launch?.restore?.path,
      vertexIds: vertices?.map(({ id }) => id),
      topics: [...new Set(vertices?.flatMap(({ topics = [] }) => topics))].sort(),
      writes: vertices?.some(({ samples }) => samples.some(({ sink }) => sink)) ?? false,
      fencedAt: failures.groups.find(({ latest }) => FENCED.test(latest.trace))?.latest.at,
      startedAt: job.startedAt,
      fingerprint: fingerprintOf([], launch),
    };
    const key = keyOf(traits);
    this.forget(traits);
    this.traits.set(key, traits);
    for (const mark of marksOf(traits)) remembered(this.byMark, mark, () => new Set()).add(key);
    const [oldest] = this.traits.values();
    if (oldest && this.traits.size > MOST_KEPT) this.forget(oldest);
  }

  /** Those that `isLive` denies are forgotten. */
  of(row: ClusterJob, isLive: (other: JobKey) => boolean = () => true): Copy[] {
    const own = this.traits.get(keyOf(row));
    if (!own) return [];
    const keys = new Set(marksOf(own).flatMap((mark) => [...(this.byMark.get(mark) ?? [])]));
    return [...keys].flatMap((key) => {
      const other = this.traits.get(key);
      const why = other && whyCopy(own, other);
      if (!other || why === undefined) return [];
      if (isLive(other)) return [{ job: other.job, why }];
      this.forget(other);
      return [];
    });
  }

  sharesVertex(vertices: readonly { id: string }[], rows: readonly JobKey[]): boolean {
    return rows.some((row) => vertices.some(({ id }) => this.traits.get(keyOf(row))?.vertexIds?.includes(id)));
  }

  private forget(row: JobKey): void {
    const key = keyOf(row);
    const known = this.traits.get(key);
    this.traits.delete(key);
    for (const mark of known ? marksOf(known) : []) {
      const keys = this.byMark.get(mark);
      if (keys?.delete(key) && keys.size === 0) this.byMark.delete(mark);
    }
  }
}

const MOST_OTHERS = 20;

/** The live jobs that could be copies of `rows`: those of the same name, and then the newest. */
export function possibleCopies(rows: readonly ClusterJob[], others: readonly ClusterJob[]): ClusterJob[] {
  const live = rows.filter(({ job }) => !hasEnded(job));
  const isNamedAlike = ({ job }: ClusterJob): number => Number(live.some((row) => sameName(row.job.name, job.name)));
  return others
    .filter(({ job }) => live.length > 0 && !hasEnded(job) && job.kind === 'listed')
    .sort((a, b) => isNamedAlike(b) - isNamedAlike(a) || b.job.startedAt - a.job.startedAt)
    .slice(0, MOST_OTHERS);
}

/** Reads as much of `others` as tells whether they are copies of `live`, which have been looked at. */
export async function noteOthers(
  copies: Copies,
  live: readonly ClusterJob[],
  others: readonly ClusterJob[],
): Promise<void> {
  await fewAtATime(others, async (other) => {
    const { cluster, job } = other;
    const look = async (): Promise<Observation> => {
      const deep = copies.sharesVertex((await readJobDetail(cluster.rest, job.id)).vertices, live);
      return observe(cluster.rest, job, undefined, { now: Date.now, deep, wantHosts: false });
    };
    const seen = ifKnown(await orUnknown(look()));
    if (seen) copies.note(other, seen);
  });
}
