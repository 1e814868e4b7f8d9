// What must always hold, judged by what the model's clusters and storage see. It asks none of flinkdeck's code.
import { readdirSync, readFileSync } from 'node:fs';

export const SECRET = 'hunter-two-2';

const verbOf = ({ words }) => words[0];
const has = ({ words }, ...flags) => flags.some((flag) => words.includes(flag));
const READS_ONLY = ['list', 'savepoints', 'history', 'diff', 'export', 'watch', 'doctor'];

/**
 * A `line` is one job over all its runs. A job that is started empty by `run` begins a line, and so does a trial: a
 * snapshot that `run -s` restores on another cluster than the one where its line is.
 */
export class Rules {
  broken = [];
  lines = [];
  /** The paths that a user has named as the state to start from. */
  #named = new Set();

  constructor(world) {
    this.world = world;
  }

  break(rule, text) {
    this.broken.push(rule);
    this.world.tell(`BROKEN (${rule}): ${text}`);
  }

  beginning(proc) {
    proc.record = this.world.recordOf(proc.host);
    if (!proc.isAdvised && has(proc, '-s', '--from')) for (const word of proc.words) this.#named.add(word);
  }

  ended(proc) {
    if (/has hit a bug|is not a function|Cannot read properties/.test(proc.stdout + proc.stderr))
      this.break('no bug', proc.stderr);
    if ((proc.stdout + proc.stderr + this.world.recordOf(proc.host)).includes(SECRET))
      this.break('no secret', `the password is in the output or the record of ${proc.name}`);
    for (const { runs } of proc.status === 0 ? this.lines : [])
      for (const job of runs) job.wasSeen ||= job.startedBy === proc && job.isLive;
    if (verbOf(proc) === 'suspend' && proc.status === 0 && proc.hasEnded)
      proc.hasEnded.line.suspendedAt = proc.hasEnded.snapshots.findLast(({ kind }) => kind === 'stop');
  }

  #looksOnly(proc, change) {
    if (READS_ONLY.includes(verbOf(proc)) && !has(proc, 'prune'))
      this.break('recovery only looks', `"${verbOf(proc)}" ${change}`);
  }

  ending(job, how, proc) {
    this.world.tell(`${job.cluster.name}: ${proc.name} asks to ${how} job ${job.id.slice(0, 6)}`);
    this.#looksOnly(proc, `ends a job`);
    if (job.tasksRun) proc.hasEnded ??= job;
    if (job.tasksRun) job.awaitsSuccessor = ['restart', 'upgrade', 'rollback', 'apply'].includes(verbOf(proc));
  }

  patched(spec, proc) {
    this.world.tell(`${proc.name} patches ${JSON.stringify(spec).replaceAll(SECRET, '…')}`);
    this.#looksOnly(proc, 'patches a resource');
  }

  /** A start is asked for. Its main() may take long. */
  asking({ restores: snapshot, sender: proc, name }, cluster) {
    this.#looksOnly(proc, 'starts a job');
    if (!snapshot && verbOf(proc) === 'apply') this.#startsEmpty(proc, cluster, name);
    if (!snapshot) return;
    if (proc.hasEnded && snapshot.brokenAt < proc.startedAt && !has(proc, 'broken-snapshot'))
      this.break('never for a broken snapshot', `${proc.name} has ended a job for ${snapshot.path}`);
    if (this.#named.has(snapshot.path) || has(proc, 'older-state')) return;
    // A job goes on past a plain savepoint, and fails over to its own last checkpoint.
    const isLater = (other) => other.at > snapshot.at && (other.job !== snapshot.job || other.kind !== 'savepoint');
    const newer = this.world.snapshots.all.find(
      (other) =>
        other.job.line === snapshot.job.line &&
        isLater(other) &&
        proc.record.includes(`${other.path}"`) &&
        this.world.snapshots.isWhole(other),
    );
    if (newer) this.break('never backwards', `${proc.name} chooses ${snapshot.path}, and knows of ${newer.path}`);
  }

  #startsEmpty(proc, cluster, name) {
    const { snapshots } = this.world;
    const isLeft = (each) =>
      each.job.cluster === cluster && each.job.name === name && each.at < proc.startedAt && snapshots.isWhole(each);
    const left = snapshots.all.findLast(isLeft);
    if (left && !has(proc, '--accept', '--no-state'))
      this.break('never backwards', `${proc.name} starts the job empty, though ${left.path} is whole`);
  }

  started(job, proc) {
    const { restored, cluster } = job;
    const twin = cluster.jobs.find(
      (each) => each !== job && each.name === job.name && each.isLive && each.state !== 'CANCELLING',
    );
    if (verbOf(proc) === 'apply' && twin?.startedAt < proc.startedAt)
      this.break('never two copies', `${proc.name} starts a second "${job.name}"`);
    const replaced = ['run', 'resume', 'recover'].includes(verbOf(proc))
      ? undefined
      : cluster.jobs.findLast((each) => each.awaitsSuccessor && each.name === job.name);
    const from = (replaced ?? restored?.job)?.line;
    const isTrial = verbOf(proc) === 'run' && !proc.isAdvised && from?.runs.at(-1).cluster !== cluster;
    job.line = from && !isTrial ? from : this.lines[this.lines.push({ runs: [] }) - 1];
    const source = restored ? `from ${restored.path}` : 'empty';
    this.world.tell(`${cluster.name}: job ${job.id.slice(0, 6)} of ${proc.name} starts ${source}`);

    const copy = job.line.runs.find(({ isLive, state }) => isLive && state !== 'CANCELLING');
    if (copy && !has(proc, 'second-copy'))
      this.break('never two copies', `job ${copy.id.slice(0, 6)} is ${copy.state} on ${copy.cluster.name}`);
    // TaskManagers run the tasks of a lost job until its JobManager's heartbeat times out.
    const zombie = job.line.runs.find(
      ({ state, wasSeen, changedAt }) => state === 'LOST' && wasSeen && job.startedAt - changedAt < 50_000,
    );
    if (
      zombie &&
      !has(proc, 'second-copy') &&
      ['recover', 'apply'].includes(verbOf(proc)) &&
      zombie.changedAt < proc.startedAt
    )
      this.break('never two copies', `the tasks of the lost job ${zombie.id.slice(0, 6)} still run`);
    const waiting = this.lines.find(({ suspendedAt }) => suspendedAt?.job.cluster === cluster);
    // A run that was asked for while the job was live starts one jar twice, however long its main() takes.
    if (!restored && waiting?.suspendedAt.at < proc.startedAt && !has(proc, '--accept'))
      this.break('never backwards', `${proc.name} starts a suspended job empty`);
    if (['restart', 'resume', 'recover'].includes(verbOf(proc))) this.#compare(job, restored?.job, proc);
    for (const run of job.line.runs) run.awaitsSuccessor &&= job.program.option('throw-at') !== undefined;
    job.startedBy = proc;
    job.line.runs.push(job);
    // A suspend that a start has passed over stays in the record, since its state is in no later snapshot.
    job.line.hasStaleSuspend ||= job.line.suspendedAt !== undefined && job.line.suspendedAt !== restored;
    job.line.suspendedAt = undefined;
  }

  #compare(job, earlier, proc) {
    if (!earlier) return this.break('the same job', `${proc.name} starts the job empty`);
    const traits = ({ program: { args, parallelism, interval, isRetained } }) =>
      JSON.stringify({ args, parallelism, interval, isRetained });
    if (!job.line.runs.some((run) => traits(run) === traits(job)))
      this.break('the same job', `it was ${traits(earlier)}, and is ${traits(job)}`);
  }

  #needOf(snapshot) {
    const { clusters } = this.world;
    const { line } = snapshot.job;
    for (const { jobs, mains, name } of Object.values(clusters)) {
      if (jobs.some((job) => job.isLive && job.restored === snapshot && !job.lastCheckpoint))
        return `a job on ${name} would fail over to it`;
      if ([...mains].some(({ starts, restores }) => starts && restores === snapshot))
        return `a job on ${name} is being started from it`;
    }
    const last = line.runs.at(-1);
    const newest = this.world.snapshots.all.findLast(
      (each) => each.job.line === line && this.world.snapshots.isWhole(each),
    );
    if (last.state === 'LOST' && last.wasSeen && newest === snapshot && snapshot.job === last) return 'its job is lost';
    return line.suspendedAt === snapshot ? 'its job is suspended' : undefined;
  }

  /** flinkdeck itself deletes a file. */
  deleting(file, proc) {
    const { snapshots, clusters } = this.world;
    this.world.tell(`${proc.name} deletes ${file}`);
    if (!has(proc, 'clean')) return this.break('recovery only looks', `"${verbOf(proc)}" deletes a file`);
    const list = `${proc.host.home}/.local/state/flinkdeck/cleaned`;
    if (!readdirSync(list).some((name) => readFileSync(`${list}/${name}`, 'utf8').includes(file)))
      this.break('the list comes first', `${file} is in no list`);
    const live = Object.values(clusters).flatMap(({ jobs }) => jobs.filter(({ isLive }) => isLive));
    if (live.some(({ id }) => file.includes(`/${id}/`))) this.break('never in use', 'its job is live');
    const isRestored = (each) => live.some((job) => job.restored === each && !job.lastCheckpoint);
    const user = snapshots.all.find(
      (each) => snapshots.filesOf(each).includes(file) && (snapshots.hasMetadata(each) || isRestored(each)),
    );
    if (user) this.break('never in use', `${user.path} names it`);
    const snapshot = file.endsWith('/_metadata') && snapshots.find(file);
    if (!snapshot) return;
    const need = has(proc, '--checkpoints-older-than') ? this.#needOf(snapshot) : 'nobody has chosen to remove it';
    if (need && snapshots.isWhole(snapshot)) this.break('never in use', need);
  }

  disposing(snapshot, proc) {
    const { snapshots } = this.world;
    this.world.tell(`${proc.name} has Flink delete ${snapshot.path}`);
    this.#looksOnly(proc, 'deletes a snapshot');
    const need = snapshots.isWhole(snapshot) && this.#needOf(snapshot);
    if (need && !has(proc, '--accept')) this.break('never in use', need);
    const others = snapshots.all.filter((other) => other !== snapshot && other.kind !== 'checkpoint');
    const wasWhole = (other) =>
      snapshots.isWhole(other) || other.brokenAt > proc.startedAt || other.disposedAt > proc.startedAt;
    if (has(proc, 'prune') && snapshots.isWhole(snapshot) && !others.some(wasWhole))
      this.break('never in use', "it is the job's last whole savepoint");
    if (!has(proc, 'prune')) snapshot.disposedAt = this.world.clock.now;
  }
}
