// What a user may type. Each takes the cluster to act on, and a savepoint to name.
import { SECRET } from './rules.js';

export const SETTINGS = { 'execution.checkpointing.externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION' };
export const JOB = ['--name', 'shop', '--checkpoint', '8000', '--password', SECRET];
const RETAIN = `-D${Object.entries(SETTINGS)[0].join('=')}`;
/** A job of a job file. That of the first build is what a world opens with. */
export const declared = (world, build, ...more) => ({
  jar: world.program(build),
  args: [...JOB, ...more],
  parallelism: 2,
  config: SETTINGS,
});
const applying =
  (build, ...more) =>
  ({ world }) => ['apply', '-f', world.jobFile({ shop: declared(world, build, ...more) })];

const CLEAN = ['storage', 'clean', '--used-by', 'a,b', '--grace', '0s'];
const isRunning = ({ job }) => job?.tasksRun === true;

/** `succeeds` says when it has to, given no fault and no rival. */
export const COMMANDS = {
  savepoint: { words: () => ['savepoint', 'shop'], succeeds: isRunning },
  stop: { words: () => ['stop', 'shop'], succeeds: isRunning },
  cancel: { words: () => ['cancel', 'shop'], succeeds: isRunning },
  restart: { words: () => ['restart', 'shop'], succeeds: isRunning },
  upgrade: { words: ({ world }) => ['upgrade', 'shop', world.program(2), ...JOB], succeeds: isRunning },
  'bad upgrade': { words: ({ world }) => ['upgrade', 'shop', world.program(3), ...JOB, '--throw-at', '1'] },
  apply: { words: applying(1) },
  'apply a change': { words: applying(2), succeeds: (now) => !now.isManaged && isRunning(now) },
  'bad apply': { words: applying(3, '--throw-at', '1') },
  diff: { words: (now) => ['diff', ...applying(2)(now).slice(1)] },
  rollback: { words: () => ['rollback', 'shop'] },
  'restart from checkpoint': {
    words: () => ['restart', '--from-checkpoint', 'shop'],
    succeeds: (now) => !now.isManaged && isRunning(now) && now.job.lastCheckpoint !== undefined,
  },
  'restart from path': { words: ({ path }) => ['restart', '--from', path, 'shop'] },
  suspend: { words: () => ['suspend', 'shop'], succeeds: isRunning },
  resume: { words: () => ['resume'], succeeds: ({ isSuspended }) => isSuspended },
  move: { words: ({ other }) => ['resume', '--to', other] },
  recover: { words: () => ['recover'] },
  'recover elsewhere': { words: ({ other }) => ['recover', '--to', other] },
  run: { words: ({ world }) => ['run', '-d', '-p', '2', RETAIN, world.jar(1), ...JOB] },
  'run from path': { words: ({ world, path }) => ['run', '-d', '-s', path, '-p', '2', RETAIN, world.jar(1), ...JOB] },
  dispose: { words: ({ path }) => ['savepoint', '--dispose', path] },
  prune: { words: () => ['savepoints', 'prune', '--keep', '1'] },
  claim: {
    words: ({ world }) => {
      const { path = '/none' } =
        world.snapshots.all.findLast(({ kind, job }) => kind === 'checkpoint' && !job.isLive) ?? {};
      return ['run', '-d', '-s', path, '--claimMode', 'CLAIM', '-p', '2', RETAIN, world.jar(1), ...JOB];
    },
  },
  clean: { words: () => CLEAN },
  'clean checkpoints': { words: () => [...CLEAN, '--checkpoints-older-than', '0s'] },
  wait: { words: () => ['wait'] },
  list: { words: () => ['list'] },
};

/** `back` counts savepoints from the newest. `--yes` is always given, as CI does. */
export function wordsFor(world, name, on, back = 0) {
  const savepoints = world.snapshots.all.filter(({ kind }) => kind !== 'checkpoint');
  const { path = `file:${world.directory}/none` } = savepoints.at(-1 - back) ?? savepoints[0] ?? {};
  const [verb, ...rest] = COMMANDS[name].words({ world, path, other: on === 'a' ? 'b' : 'a' });
  return [verb, '--context', on, '--yes', ...rest];
}
