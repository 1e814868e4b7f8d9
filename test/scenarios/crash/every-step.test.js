// Kills the program before and after each request of each verb, and holds the journal against Flink and the disk.
import fc from 'fast-check';
import { onRealFlink } from '../../support/fixtures.js';
import { isOnDisk } from '../../support/flink.js';

const SEED = Number(process.env.CRASH_SEED ?? 1);

const saves = (command, endState) => ({
  async setUp(flink, name) {
    const job = await flink.startCounter(name);
    return { job, command: [...command, job] };
  },
  async truth(flink, { job }) {
    const paths = flink.savepointsOf(job);
    return {
      times: paths.length,
      path: paths[0],
      state: await flink.state(job),
      expected: paths.length > 0 ? endState : 'RUNNING',
    };
  },
});

const submits = (restoring) => ({
  async setUp(flink, name) {
    const path = restoring ? await flink.stopJob(await flink.startCounter(`${name}-before`)) : undefined;
    return { name, path, command: ['run', '-d', ...(path ? ['-s', path] : []), flink.jar, '--name', name] };
  },
  truth: async (flink, { name, path }) => ({ times: (await flink.jobs(name)).length, path }),
});

const HANDLERS = {
  savepoint: saves(['savepoint'], 'RUNNING'),
  stop: saves(['stop'], 'FINISHED'),
  drain: saves(['stop', '--drain'], 'FINISHED'),
  'cancel with a savepoint': saves(['cancel', '-s'], 'CANCELED'),
  cancel: {
    ...saves(['cancel']),
    truth: async (flink, { job }) => ({ times: Number((await flink.state(job)) !== 'RUNNING') }),
  },
  checkpoint: {
    async setUp(flink, name) {
      const job = await flink.startCounter(name, {
        checkpoint: 3_600_000,
        set: 'execution.checkpointing.min-pause=1h',
      });
      return { job, command: ['checkpoint', job] };
    },
    truth: async (flink, { job }) => ({ times: (await flink.checkpoints(job)).counts.completed }),
  },
  dispose: {
    async setUp(flink, name) {
      const path = await flink.savepoint(await flink.startCounter(name));
      return { path, command: ['savepoint', '-d', path] };
    },
    truth: (flink, { path }) => ({ times: Number(!isOnDisk(path)), path }),
  },
  'delete a jar': {
    async setUp(flink, name) {
      const id = await flink.upload(`${name.replace(/\W/g, '-')}.jar`);
      return { id, command: ['jars', 'delete', id] };
    },
    truth: async (flink, { id }) => ({ times: Number(!(await flink.get('/jars')).files.some((jar) => jar.id === id)) }),
  },
  run: submits(false),
  restore: submits(true),
};

/** A poll that is repeated is one step. */
const stepOf = (moment, { method, path }) =>
  `${moment} ${method} ${path.replace(/[\da-f]{32}/g, 'ID').replace(/jars\/[^/]+\.jar/, 'jars/JAR')}`;

onRealFlink((test) => {
  test.for(Object.keys(HANDLERS))(
    '%s survives a kill at every step',
    { timeout: 900_000 },
    async (verb, { flink, user, proxy, expect }) => {
      const { setUp, truth } = HANDLERS[verb];
      const visited = new Set();
      // The seed adds a few milliseconds to each kill, so that it also falls among the journal's writes.
      const delays = fc.sample(fc.integer({ min: 0, max: 12 }), { seed: SEED, numRuns: 100 });

      for (let round = 0, killedAt = 'nothing yet'; killedAt; round++) {
        const context = await setUp(flink, `${verb.replaceAll(' ', '-')}-${round}`);
        const known = (await user.json('history')).length;
        const { child, ended } = user.start(context.command);
        let [changed, reported] = [false, undefined];
        killedAt = undefined;
        const strike = (moment) => async (call) => {
          const step = `${changed ? 'later' : 'first'} ${stepOf(moment, call)}`;
          changed ||= moment === 'after' && call.method !== 'GET' && call.path !== '/jars/upload';
          reported ??= /"location":"([^"]+)"/.exec(call.reply ?? '')?.[1];
          // Before the first change, what matters is only that nothing has happened; one such step stands for them all.
          const isPreparation = !changed && call.method === 'GET';
          if (killedAt || visited.has(isPreparation ? 'preparation' : step)) return undefined;
          visited.add(isPreparation ? 'preparation' : step);
          killedAt = step;
          if (moment === 'after' && round % 2) return void setTimeout(() => child.kill('SIGKILL'), delays[round]);
          child.kill('SIGKILL');
          await ended;
          return 'drop';
        };
        Object.assign(proxy, { before: strike('before'), after: strike('after') });
        await ended;
        Object.assign(proxy, { before: undefined, after: undefined });

        await user.run('wait');
        const [operation, ...others] = (await user.json('history')).slice(known);
        const where = `killed at ${killedAt}, seed ${SEED}`;
        expect(others, where).toEqual([]);
        if (operation?.outcome === 'succeeded')
          await expect.poll(async () => (await truth(flink, context)).times, { message: where }).toBe(1);
        const { times, path, state, expected } = await truth(flink, context);
        expect(times, where).toBeLessThanOrEqual(1);
        expect(state, where).toEqual(expected);
        if (operation?.outcome === 'unknown') {
          // Flink cannot be asked about a disposal whose reply is lost, nor about a main() that may still be running.
          expect(['dispose', 'run', 'restore', 'checkpoint'], where).toContain(verb);
          if (verb !== 'dispose') expect(times, where).toBe(0);
        } else {
          expect(operation?.outcome ?? 'failed', where).toBe(times === 1 ? 'succeeded' : 'failed');
        }
        if (times === 1 && (path ?? reported)) expect(operation.path, where).toBe(path ?? reported);
        await flink.cancelAll();
      }
      expect(visited.size).toBeGreaterThanOrEqual(5);
    },
  );
});
