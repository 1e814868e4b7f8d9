// A simulation that notices nothing proves nothing. Each guard is taken out of the source, and a rule has to break.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { play } from './histories.js';
import { compileProgram } from './process.js';

const KILLED_IN_MAIN = { kind: 'kill', at: /after POST .*run/ };
const step = (name, { fault, isElsewhere, back, ...rest } = {}) => ({
  first: { name, fault, isElsewhere, back },
  ...rest,
});
const beside = (name, after = 0) => ({ second: { command: { name }, after } });

/** For each: the file, the text that is replaced and what replaces it, the rule that then breaks, and a history. */
const GUARDS = {
  'a start that may still arrive': [
    ['operations/core/gate.ts', '(await mayStillArrive(this.workspace, start))', 'false'],
    'never two copies',
    [step('upgrade', { fault: KILLED_IN_MAIN, mainTakes: 30_000, pause: 0 }), step('run from path')],
  ],
  'a start that is under way': [
    ['operations/core/gate.ts', 'areOfOneJob(this.journal, start, other)', 'false'],
    'never two copies',
    [step('stop'), step('restart from path', { mainTakes: 4000, ...beside('run from path', 9000) })],
  ],
  'the order of the record': [
    ['operations/core/runner.ts', 'requireAccepted(gate.overtakenBy(id), accepted);', ''],
    'never two copies',
    [step('stop'), step('run from path', beside('run from path'))],
  ],
  'a start that got in while an upgrade lay interrupted': [
    ['operations/core/runner.ts', 'return resumed &&', 'return false &&'],
    'never two copies',
    [
      step('restart', { fault: { kind: 'kill', at: /after POST .*stop/ } }),
      step('list'),
      step('run from path', { mainTakes: 4000, ...beside('wait', 2000) }),
    ],
  ],
  'a run on another cluster': [
    ['operations/core/copies.ts', '...since].map(', '].map('],
    'never two copies',
    [step('suspend'), step('move'), step('restart from path', { isElsewhere: true })],
  ],
  'the job that wrote the snapshot, on another cluster': [
    ['operations/core/copies.ts', 'home ? [home] : []', '[]'],
    'never two copies',
    [step('suspend'), step('move'), step('savepoint'), step('restart from path', { isElsewhere: true })],
  ],
  "the live job of a run's snapshot": [
    ['operations/core/copies.ts', 'await copiesAmong(workspace, start, jobs),', ''],
    'never two copies',
    [step('savepoint'), step('run from path')],
  ],
  'the tasks of a lost job': [
    ['operations/core/runner.ts', 'if (!parent) await waitForOldTasks(context, input);', ''],
    'never two copies',
    [step('list', { accident: { kind: 'JobManager', after: 0 } }), step('recover')],
  ],
  'a start beside a patch': [
    ['operations/core/gate.ts', '(startsJob(other.request) ||', "(other.request.kind === 'replace' ||"],
    'never two copies',
    [step('stop'), step('upgrade', { mainTakes: 200, ...beside('run from path', 250) })],
    { isManaged: true },
  ],
  'an empty start of a suspended job': [
    ['operations/plan/checks.ts', 'isStartOf(input, name, launch)', 'false'],
    'never backwards',
    [step('suspend'), step('run')],
  ],
  'a newer snapshot than that of a suspend': [
    ['operations/plan/resume-checks.ts', 'newerSnapshot(workspace, path, clusters)', 'undefined'],
    'never backwards',
    [step('upgrade'), step('suspend'), step('run from path', { back: 1 }), step('suspend'), step('resume')],
  ],
  'a broken checkpoint': [
    ['operations/checks/snapshot-risks.ts', 'flaw === undefined ?', 'true ?'],
    'never for a broken snapshot',
    [step('list', { accident: { kind: 'checkpoint', after: 0 }, pause: 0 }), step('restart from checkpoint')],
  ],
  'a broken savepoint': [
    [
      'operations/checks/snapshot-risks.ts',
      'const checked = await',
      'return { risks: [], stored: new Unknown("") }; const checked = await',
    ],
    'never for a broken snapshot',
    [step('savepoint'), step('list', { accident: { kind: 'savepoint', after: 0 } }), step('restart from path')],
  ],
  "a suspended job's savepoint": [
    ['snapshots/in-use.ts', 'journal.suspended().find(isIt)', 'undefined'],
    'never in use',
    [step('suspend'), step('dispose')],
  ],
  "a lost job's savepoint": [
    ['snapshots/in-use.ts', 'if (isIts &&', 'if (false &&'],
    'never in use',
    [step('savepoint', { pause: 0 }), step('list', { accident: { kind: 'JobManager', after: 0 } }), step('dispose')],
  ],
  'a savepoint that a job would fail over to': [
    ['snapshots/in-use.ts', 'path && holds ?', 'false ?'],
    'never in use',
    [step('stop'), step('run from path', { pause: 0 }), step('dispose')],
  ],
  'a savepoint that a job is being started from': [
    ['snapshots/in-use.ts', 'if (pending) return', 'if (false) return'],
    'never in use',
    [step('stop'), step('run from path', { mainTakes: 4000, ...beside('dispose', 1000) })],
  ],
  'the files that a live job has from its ancestor': [
    ['snapshots/room/usage.ts', 'needs.holders.get(name)', 'undefined'],
    'never in use',
    [step('cancel'), step('claim'), step('clean')],
  ],
  "the files in a live job's directory": [
    ['snapshots/room/usage.ts', "state === 'live'", 'false'],
    'never in use',
    [step('clean')],
  ],

  'the masking of arguments': [
    ['text/secret-search.ts', 'SECRET_NAME.test(end) &&', 'false &&'],
    'no secret',
    [step('list')],
  ],
};

function without([file, guard, replacement]) {
  const change = ({ path }) => {
    const source = readFileSync(path, 'utf8');
    if (!source.includes(guard)) throw new Error(`${file} no longer has: ${guard}`);
    return { contents: source.replace(guard, replacement), loader: 'ts' };
  };
  return { name: 'without', setup: (bundler) => bundler.onLoad({ filter: new RegExp(`src/${file}$`) }, change) };
}

const program = await compileProgram();

test.for(Object.keys(GUARDS))('without the guard for %s, a rule breaks', async (name) => {
  const [guard, rule, steps, options] = GUARDS[name];
  const guarded = await play(program, { opening: [], steps, ...options });
  expect(guarded.rules.broken, guarded.story).toEqual([]);
  const unguarded = await play(await compileProgram([without(guard)]), { opening: [], steps, ...options });
  expect(unguarded.rules.broken[0], unguarded.story).toBe(rule);
});
