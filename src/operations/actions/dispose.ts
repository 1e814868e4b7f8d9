import type { Cluster } from '../../clusters/cluster';
import { Unreachable } from '../../flink/errors';
import { pollDisposal, triggerDisposal } from '../../flink/triggers';
import type { Snapshot } from '../../journal/catalogue';
import type { RequestOf } from '../../journal/entries';
import { isCheckpointPath } from '../../journal/snapshot-path';
import { UseInspector } from '../../snapshots/in-use';
import type { Run } from '../core/execution';
import { Overridable } from '../core/guards';
import { failed, SUCCEEDED, unknown, type Verb, type Workshop } from '../core/handler';

type DisposeRun = Run<RequestOf<'dispose'>>;

/** Flink checks nothing: it deletes every file that the metadata names, whoever else needs it. */
export async function requireDisposable(path: string, cluster: Cluster, inspector: UseInspector): Promise<void> {
  if (isCheckpointPath(path)) {
    throw new Overridable(
      `Refusing to dispose of ${path}. It is a checkpoint, whose files newer checkpoints may share.`,
      'Delete its whole job directory once no job descends from it; --force overrides.',
    );
  }
  const objection = await inspector.objection(path, cluster);
  if (objection)
    throw new Overridable(
      `Refusing to dispose of ${path}. ${objection}`,
      'Try again once that has passed; --force overrides.',
    );
}

/** The catalogue no longer vouches for anything that this path may mean, however that was spelt. */
export function markInDoubt({ journal }: Workshop, path: string): Snapshot[] {
  const doubted = journal.ledger.catalogue.alike(path).filter(({ status }) => status !== 'disposed');
  for (const each of doubted) journal.report({ path: each.path, status: 'unknown' });
  return doubted;
}

/** Also of a path that is new here, since Flink goes on showing a savepoint that is gone. */
function markDisposed(run: DisposeRun): void {
  run.workshop.journal.report({ path: run.request.path, status: 'disposed' });
}

async function send(run: DisposeRun): Promise<void> {
  run.note({ accepted: true, triggerId: await triggerDisposal(run.rest, run.request.path) });
}

export const dispose: Verb<RequestOf<'dispose'>> = {
  async prepare({ path }, cluster, workshop, { force }) {
    if (!force) await requireDisposable(path, cluster, new UseInspector(workshop));
    return {};
  },

  async send(run) {
    // First, whatever becomes of this process.
    const doubted = markInDoubt(run.workshop, run.request.path);
    await send(run).catch((error: unknown) => {
      if (!(error instanceof Unreachable && error.mayHaveArrived))
        for (const { path, status } of doubted) run.workshop.journal.report({ path, status });
      throw error;
    });
  },

  follow(run) {
    let repeated = false;
    return run.until(async () => {
      const { triggerId } = run.facts;
      const result = triggerId === undefined ? undefined : await pollDisposal(run.rest, triggerId);
      if (result?.status === 'running') return undefined;
      if (!result && !run.resumed) {
        // A disposal takes no id of ours, but a second one is harmless and shows whether anything is left.
        repeated = true;
        return send(run).then(() => undefined);
      }
      if (!result || result.status === 'forgotten')
        return unknown('Flink has no record of the disposal.', dispose.whereToLook(run));
      if (result.status === 'done' || (repeated && /FileNotFoundException/.test(result.cause.trace))) {
        markDisposed(run);
        return SUCCEEDED;
      }
      run.trace = result.cause.trace;
      if (!/is not empty|DirectoryNotEmpty|is non empty/.test(result.cause.trace)) return failed(result.cause);
      markDisposed(run);
      return failed({
        message: 'The savepoint is destroyed, but its directory stays: it holds other files.',
        next: 'Remove the directory by hand.',
      });
    });
  },

  whereToLook: ({ request }) => `See whether ${request.path} still holds _metadata; disposing again is harmless.`,
};
