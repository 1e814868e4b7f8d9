import type { Cluster } from '../clusters/cluster';
import type { JournalState } from '../journal/journal-state';
import type { JobRow } from '../store/queries';
import { foldRuns, mayBeReplaced, type Runs, successorsOf } from '../jobs/runs';

const sameRows = (a: readonly JobRow[], b: readonly JobRow[] | undefined): boolean =>
  a === b || (a.length === b?.length && a.every((row, index) => row === b[index]));

const sameRuns = (a: Runs<JobRow>, b: Runs<JobRow>): boolean =>
  sameRows(a.latest, b.latest) &&
  a.earlier.size === b.earlier.size &&
  [...a.earlier].every(([row, runs]) => sameRows(runs, b.earlier.get(row)));

/**
 * Keeps the rows folded into jobs. The console sorts and names every job again for each new result, so the result stays
 * the same object for as long as it says the same.
 */
export class RunKeeper {
  private folded?: { rows: readonly JobRow[]; over: readonly JobRow[]; runs: Runs<JobRow> };
  private isStale = false;

  constructor(
    private readonly read: () => { rows: readonly JobRow[]; journal: JournalState; roots: readonly Cluster[] },
  ) {}

  get runs(): Runs<JobRow> {
    const { rows, journal, roots } = this.read();
    const { folded } = this;
    if (folded?.rows === rows && !this.isStale) return folded.runs;
    const over = folded?.rows === rows ? folded.over : rows.filter(mayBeReplaced);
    const runs = foldRuns(rows, journal, roots, over);
    this.folded = { rows, over, runs: folded && sameRuns(folded.runs, runs) ? folded.runs : runs };
    this.isStale = false;
    return this.folded.runs;
  }

  journalChanged(): void {
    this.isStale = true;
  }

  /** The latest run of the job that this one was a run of, even if its cluster has forgotten it. */
  latestRunOf(run: JobRow): JobRow | undefined {
    const { rows, journal, roots } = this.read();
    const listed = rows.find(({ key }) => key === run.key) ?? successorsOf([run], rows, journal, roots).get(run);
    return listed && ([...this.runs.earlier].find(([, earlier]) => earlier.includes(listed))?.[0] ?? listed);
  }
}
