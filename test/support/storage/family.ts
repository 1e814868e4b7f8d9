// Seeded family trees of real jobs, each restored from its parent's snapshot, and Flink's verdict on what is left of them.
import fc from 'fast-check';
import { type Flink, QUICK_TO_MISS, type Settings, until } from '../flink';

export const FAMILY_SETTINGS: Settings = {
  ...QUICK_TO_MISS,
  'metrics.fetcher.update-interval': 200,
  'web.refresh-interval': 200,
  'state.backend.type': 'rocksdb',
  // A compaction would soon replace the files that a job has from its ancestors.
  'state.backend.rocksdb.compaction.style': 'FIFO',
  'execution.checkpointing.incremental': 'true',
  'execution.checkpointing.data-inline-threshold': '0',
  'execution.checkpointing.externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION',
  'restart-strategy.type': 'fixed-delay',
  'restart-strategy.fixed-delay.attempts': 3,
};

export interface Member {
  id: string;
  name: string;
  /** What it has left, once it has ended. */
  snapshot?: string;
}

const OPTIONS = { keyed: true, checkpoint: 3_600_000, pace: 5 };
const MERGING = { 'execution.checkpointing.file-merging.enabled': 'true' };

async function complete(flink: Flink, id: string, kind: 'checkpoints' | 'stop', body: object) {
  const trigger = (await flink.post<'/jobs/:id/stop'>(`/jobs/${id}/${kind}`, body))['request-id'];
  const route = `/jobs/${id}/${kind === 'stop' ? 'savepoints' : kind}/${trigger}`;
  const result = await until(kind, async () => (await flink.get<'/jobs/:id/savepoints/:id'>(route)).operation);
  if ('failure-cause' in result) throw new Error(`The ${kind} of ${id} failed: ${JSON.stringify(result)}`);
  return result.location;
}

/** Only the keyed operator is rescaled. A second source would have nothing to read, and a snapshot fails while it ends. */
async function restore(flink: Flink, name: string, parallelism: number, fields: object) {
  return flink.allTasksRun(await flink.submit(name, { ...OPTIONS, 'count-parallelism': parallelism }, fields));
}

/**
 * Each line is one way of handing state on, three times in a row. Its last job stays live. `backends` has the settings of
 * further lines, by their names.
 */
export async function growFamilies(flink: Flink, seed: number, backends: Record<string, Settings> = {}) {
  const modes = ['NO_CLAIM', 'CLAIM', flink.version.startsWith('1.') ? 'LEGACY' : 'CLAIM'];
  const step = fc.record({
    mode: fc.constantFrom(...modes),
    parallelism: fc.integer({ min: 1, max: 2 }),
    saves: fc.boolean(),
  });
  const grow = async (name: string, always: object, flinkConfiguration = {}) => {
    const members: Member[] = [];
    // Flink cannot restore the checkpoints of a job that has claimed a native savepoint, so that one ends with another.
    let mustSave = false;
    for (const [index, drawn] of fc.sample(fc.noBias(step), { seed: seed + name.length, numRuns: 3 }).entries()) {
      const { mode, parallelism, saves } = { ...drawn, ...always };
      const savepointPath = members.at(-1)?.snapshot;
      const claim = savepointPath && { savepointPath, claimMode: mode };
      const id = await restore(flink, name, parallelism, { flinkConfiguration, ...claim });
      const member: Member = { id, name };
      members.push(member);
      mustSave ||= mode !== 'NO_CLAIM' && savepointPath?.includes('savepoint-') === true;
      const read = async () => (await flink.get<'/jobs/:id'>(`/jobs/${id}`)).vertices.at(-1)!.metrics['read-records'];
      await until('some state', async () => (await read()) > 0);
      await complete(flink, id, 'checkpoints', {});
      if (index === 2) break;
      if (saves || mustSave) {
        member.snapshot = await complete(flink, id, 'stop', { formatType: 'NATIVE' });
      } else {
        member.snapshot = await until(
          'its path',
          async () => (await flink.checkpoints(id)).latest?.completed?.external_path,
        );
        await flink.get(`/jobs/${id}`, { method: 'PATCH' });
      }
      await until('its end', async () => (await flink.liveJobs(name)).length === 0);
    }
    return members;
  };
  flink.jarId ??= await flink.upload('family.jar');
  const lines = await Promise.all([
    grow('heir', { mode: 'CLAIM', saves: false, parallelism: 1 }),
    grow('loner', { mode: 'NO_CLAIM', saves: false }),
    grow('merged', { saves: false }, MERGING),
    grow('savings', { mode: 'CLAIM', saves: true }),
    grow('anything', {}),
    ...Object.entries(backends).map(([name, settings]) =>
      grow(name, { mode: 'CLAIM', saves: false, parallelism: 1 }, settings),
    ),
  ]);
  return lines.flat();
}

/** Fails every live job over, and restores each of these snapshots. Returns what Flink could not read. */
export async function judge(flink: Flink, snapshots: string[]) {
  const live = (await flink.liveJobs()).map(({ jid }) => jid);
  const restoresOf = async (id: string) => (await flink.checkpoints(id)).counts!.restored;
  const before = await Promise.all(live.map(restoresOf));
  await flink.kill('taskmanager');
  flink.launch('taskmanager');
  for (const [index, id] of live.entries())
    await until(
      'a failover',
      async () => (await restoresOf(id)) > before[index]! || (await flink.state(id)) === 'FAILED',
    );
  const failures: string[] = [];
  const settle = async (id: string, what: string) => {
    const outcome = await until(what, async () => {
      const job = (await flink.jobs()).find(({ jid }) => jid === id)!;
      return job.state === 'FAILED' ? 'failed' : job.tasks.total > 0 && job.tasks.running === job.tasks.total && 'runs';
    });
    if (outcome === 'failed') failures.push(what);
  };
  for (const id of live) await settle(id, `the live job ${id}`);
  await flink.cancelAll();
  await Promise.all(
    snapshots.map(async (savepointPath) =>
      settle(await flink.submit('trial', OPTIONS, { savepointPath }), savepointPath),
    ),
  );
  return failures;
}
