// Generated histories: how one is made, and how it is played.
import fc from 'fast-check';
import { COMMANDS, JOB, SETTINGS, wordsFor } from './commands.js';
import { World } from './world.js';

const rarely = (arbitrary, freq = 3) =>
  fc.oneof(
    { withCrossShrink: true },
    { arbitrary: fc.constant(undefined), weight: freq - 1 },
    { arbitrary, weight: 1 },
  );
const evenly = (limit) => fc.noBias(fc.nat(limit));

/** These come more often, since only they can make a second copy. */
const STARTS = ['restart from path', 'run from path', 'resume', 'upgrade', 'wait', 'recover', 'apply a change'];

const fault = fc.oneof(
  fc.record({ kind: fc.constantFrom('kill', 'loss'), at: fc.constantFrom(/after POST .*run/, /after POST .*stop/) }),
  fc.record({ kind: fc.constant('kill'), among: fc.constant('changes'), at: evenly(36) }),
  fc.record({ kind: fc.constant('loss'), among: fc.constant('changes'), at: evenly(9) }),
  fc.record({ kind: fc.constantFrom('kill', 'loss'), among: fc.constant('all'), at: evenly(150) }),
);
const command = fc.record({
  name: fc.noBias(fc.constantFrom(...Object.keys(COMMANDS), ...STARTS, ...STARTS, 'clean checkpoints')),
  who: fc.nat(1),
  isElsewhere: rarely(fc.constant(true), 8),
  back: rarely(fc.constant(1), 4),
  fault: rarely(fault),
});
const moment = fc.constantFrom(0, 10, 40, 250, 600, 1000, 3000, 12_000);
const step = fc.record({
  first: command,
  second: rarely(fc.record({ command, after: moment }), 2),
  mainTakes: fc.constantFrom(200, 200, 4000, 30_000),
  accident: rarely(fc.record({ kind: fc.constantFrom('JobManager', 'savepoint', 'checkpoint'), after: moment }), 7),
  pause: fc.constantFrom(10_000, 0),
});

export const history = fc.record({
  hasTeam: fc.boolean(),
  isManaged: rarely(fc.constant(true), 4),
  version: fc.constantFrom('1.20.5', '2.3.0'),
  /** Most commands do something only to a job that is not running. */
  opening: fc.constantFrom(
    [],
    ['savepoint'],
    ['stop'],
    ['suspend'],
    ['suspend', 'move'],
    ['upgrade'],
    ['cancel'],
    ['cancel', 'claim'],
    ['loss'],
    ['savepoint', 'loss'],
  ),
  steps: fc.array(step, { minLength: 1, maxLength: 4 }),
});

const lastRunIn = (world) => world.rules.lines[0].runs.at(-1);

function start(world, { name, isElsewhere, back, ...options }) {
  const home = lastRunIn(world).cluster.name;
  const on = isElsewhere ? { a: 'b', b: 'a' }[home] : home;
  return world.start(wordsFor(world, name, on, back), options);
}

function happen(world, kind) {
  if (kind === 'JobManager') return world.loseJobManager(lastRunIn(world).cluster.name);
  const isOfKind = (snapshot) => (snapshot.kind === 'checkpoint') === (kind === 'checkpoint');
  const snapshot = world.snapshots.all.findLast((each) => isOfKind(each) && world.snapshots.isWhole(each));
  if (snapshot) world.loseFile(snapshot);
}

async function playStep(world, { first, second, mainTakes = 200, accident, pause = 10_000 }) {
  const { clock, rules } = world;
  for (const cluster of Object.values(world.clusters)) cluster.mainTakes = mainTakes;
  const [{ suspendedAt, hasStaleSuspend }] = rules.lines;
  const now = {
    isManaged: world.isManaged,
    job: lastRunIn(world),
    isSuspended: suspendedAt !== undefined && !hasStaleSuspend,
  };
  if (accident) clock.after(accident.after, () => happen(world, accident.kind));
  const procs = [start(world, first)];
  if (second) {
    await clock.pass(second.after);
    procs.push(start(world, second.command));
    world.faults++;
  }
  await world.finish(...procs);
  const isCalm = world.faults === 0 && rules.lines.length === 1 && !first.isElsewhere && rules.broken.length === 0;
  if (isCalm && COMMANDS[first.name].succeeds?.(now) && procs[0].status !== 0)
    rules.break('progress', `"${first.name}" had no fault and no rival, and did not succeed`);
  await clock.pass(pause);
}

/** The next command that an output names. Where it leaves the choice of a snapshot open, that is `newest`. */
function adviceIn(output, newest, [last, ...rest]) {
  if (output.includes('add --accept exposed-secret')) return [last, '--accept', 'exposed-secret', ...rest];
  const [, path] = /--from (file:[^\s"]+)/.exec(output) ?? [];
  if (output.includes('"flinkdeck rollback --from')) return ['rollback', '--from', path, 'shop'];
  if (last !== 'rollback' && /"flinkdeck rollback( shop)?" takes it/.test(output)) return ['rollback', 'shop'];
  // The Kubernetes operator has tried to resume it.
  if (output.includes('No job is suspended')) return ['restart', 'shop'];
  if (path) return ['restart', '--from', path, 'shop'];
  if (output.includes('--from-checkpoint starts from that')) return ['restart', '--from-checkpoint', 'shop'];
  if (/--from PATH|"flinkdeck savepoints" lists/.test(output)) return ['restart', '--from', newest.path, 'shop'];
  if (output.includes('wait --abandon')) return ['wait', '--abandon'];
  return undefined;
}

/** A job that is down, and has a whole snapshot, comes back by the commands that flinkdeck names. */
async function bringBack(world) {
  const { rules, snapshots } = world;
  const [line, ...others] = rules.lines;
  const newest = snapshots.all.findLast((each) => each.job.line === line && snapshots.isWhole(each));
  if (others.length > 0 || !newest || line.runs.some(({ isLive }) => isLive)) return;
  const { name } = (line.suspendedAt?.job ?? lastRunIn(world)).cluster;
  world.tell('The job is to come back.');
  const plain = line.suspendedAt ? ['resume'] : ['restart', 'shop'];
  let job = 'shop';
  for (let [words, tries] = [plain, 0]; words && tries < 6; tries++) {
    const { stdout, stderr } = await world.run(
      words
        .map((word) => (word === 'shop' ? job : word))
        .toSpliced(1, 0, ...(words[0] === 'wait' ? [] : ['--context', name]), '--yes'),
      { isAdvised: true },
    );
    if (line.runs.some(({ tasksRun }) => tasksRun) || rules.broken.length > 0) return;
    if (stderr.includes('Give one of these ids')) job = lastRunIn(world).id;
    else words = words[0] === 'wait' ? plain : adviceIn(stdout + stderr, newest, words);
  }
  rules.break('progress', `no command that flinkdeck names brings the job back, though ${newest.path} is whole`);
}

/** Returns the world as the history has left it, with its files removed. */
export async function play(program, { opening, steps, ...options }) {
  const world = new World(program, options);
  try {
    await world.open(JOB, SETTINGS);
    const loss = { first: { name: 'list' }, accident: { kind: 'JobManager', after: 0 } };
    for (const step of [...opening.map((name) => (name === 'loss' ? loss : { first: { name } })), ...steps])
      if (world.rules.broken.length === 0) await playStep(world, step);
    // A main() whose client has died is still to come through.
    await world.clock.pass(35_000);
    if (world.rules.broken.length === 0) await world.run(['wait', '--yes']);
    if (world.rules.broken.length === 0) await bringBack(world);
    return world;
  } finally {
    world.stop();
  }
}

/** Plays histories until one breaks a rule, and then looks for the shortest that breaks the same rule. */
export async function search(program, { seed, histories }) {
  let [rule, story] = [];
  const holds = async (each) => {
    const world = await play(program, each);
    const [broken] = world.rules.broken;
    rule ??= broken;
    if (broken === undefined || broken !== rule) return true;
    story = world.story;
    return false;
  };
  const { failed, numRuns, errorInstance } = await fc.check(fc.asyncProperty(history, holds), {
    seed,
    numRuns: histories,
  });
  if (failed && !story) throw errorInstance;
  return { played: numRuns, rule, story: story && `SIMULATION_SEED=${seed}, history ${numRuns}:\n${story}` };
}
