// What the simulation's model takes Flink to do. Each scenario runs against the model and against real Flink.
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe } from 'vitest';
import { Cluster } from '../simulation/model/cluster.js';
import { Snapshots } from '../simulation/model/snapshots.js';
import { onRealFlink, test as base } from '../support/fixtures.js';
import { Flink, isOnDisk, jobArguments, onDisk, until } from '../support/flink.js';
import { listen, reply } from '../support/servers.js';

const RETAIN = { 'execution.checkpointing.externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION' };
const newId = (length = 32) => randomBytes(length / 2).toString('hex');

/** The model behind a port, on the real clock. */
async function serveModel() {
  const directory = mkdtempSync(join(tmpdir(), 'flinkdeck-model-'));
  const timers = [];
  const clock = {
    get now() {
      return Date.now();
    },
    after: (delay, act) => timers.push(setTimeout(act, delay)),
  };
  const model = new Cluster({ version: '1.20.5', clock, snapshots: new Snapshots(), directory, newId });
  const server = await listen(
    createServer(async (request, response) =>
      model.receive({ method: request.method, path: request.url, body: await text(request) }, (status, json) =>
        reply(response, status, json),
      ),
    ),
  );
  writeFileSync(join(directory, 'test.jar'), '');
  return Object.assign(new Flink({ url: server.url, layout: { directory }, jar: join(directory, 'test.jar') }), {
    async stop() {
      timers.forEach(clearTimeout);
      await server.stop();
      rmSync(directory, { recursive: true });
    },
  });
}

async function start(flink, options, fields) {
  flink.jarId ??= await flink.upload('contract.jar');
  return flink.post(`/jars/${flink.jarId}/run`, { programArgsList: jobArguments(options), ...fields });
}

const result = (flink, path) => until('a result', async () => (await flink.get(path)).operation);
const checkpointsOnDisk = (path) => {
  const directory = join(onDisk(path), '..');
  return existsSync(directory) ? readdirSync(directory).filter((name) => name.startsWith('chk-')) : [];
};

function contract(test) {
  test('a stop finishes the job, deletes its checkpoints, and leaves a savepoint to start from', async ({
    flink,
    expect,
  }) => {
    const id = await flink.checkpointed(await flink.startCounter('stopped', {}, { flinkConfiguration: RETAIN }));
    const { external_path: checkpoint } = (await flink.checkpoints(id)).latest.completed;
    const path = await flink.stopJob(id);
    expect([await flink.state(id), flink.savepointsOf(id)]).toEqual(['FINISHED', [path]]);
    await expect.poll(() => checkpointsOnDisk(checkpoint)).toEqual([]);
    await expect
      .poll(async () => (await flink.checkpoints(id)).latest.savepoint?.checkpoint_type)
      .toBe('SYNC_SAVEPOINT');
    const next = await flink.startCounter('stopped', {}, { savepointPath: path });
    await expect
      .poll(async () => (await flink.checkpoints(next)).latest.restored)
      .toMatchObject({ external_path: path, is_savepoint: true });
  });

  test('a cancel keeps the last checkpoint only of a job that retains it', async ({ flink, expect }) => {
    for (const [flinkConfiguration, kept] of [
      [RETAIN, 1],
      [{}, 0],
    ]) {
      const id = await flink.checkpointed(await flink.startCounter('cancelled', {}, { flinkConfiguration }));
      const { external_path: checkpoint } = (await flink.checkpoints(id)).latest.completed;
      await flink.cancelAll();
      await expect.poll(() => checkpointsOnDisk(checkpoint)).toHaveLength(kept);
    }
  });

  test('a job id starts one job, and one state starts any number', async ({ flink, expect }) => {
    const savepointPath = await flink.savepoint(await flink.startCounter('twice'));
    const fields = { jobId: newId(), savepointPath };
    expect(await start(flink, { name: 'twice' }, fields)).toMatchObject({ jobid: fields.jobId });
    expect(String((await start(flink, { name: 'twice' }, fields)).errors)).toContain('already been submitted');
    expect(await flink.liveJobs('twice')).toHaveLength(2);
  });

  test('a restore from nothing, or into another program, is an error and a failed job', async ({ flink, expect }) => {
    const path = await flink.stopJob(await flink.startCounter('misfit'));
    for (const [options, savepointPath, cause] of [
      [{}, `${path}-none`, 'Cannot find checkpoint or savepoint'],
      [{ uid: 'other' }, path, 'Cannot map checkpoint/savepoint state'],
    ]) {
      const jobId = newId();
      expect(String((await start(flink, options, { jobId, savepointPath })).errors)).toContain(cause);
      await expect.poll(() => flink.state(jobId)).toBe('FAILED');
    }
  });

  test('a trigger id takes one savepoint, and a disposal does not ask who needs it', async ({ flink, expect }) => {
    const [id, triggerId] = [await flink.startCounter('saved'), newId()];
    for (let repeat = 0; repeat < 2; repeat++) await flink.post(`/jobs/${id}/savepoints`, { triggerId });
    const { location } = await result(flink, `/jobs/${id}/savepoints/${triggerId}`);
    expect(flink.savepointsOf(id)).toEqual([location]);

    await flink.startCounter('restored', { checkpoint: 0 }, { savepointPath: location });
    const dispose = async () =>
      result(
        flink,
        `/savepoint-disposal/${(await flink.post('/savepoint-disposal', { 'savepoint-path': location }))['request-id']}`,
      );
    expect([(await dispose())['failure-cause'] ?? undefined, isOnDisk(location)]).toEqual([undefined, false]);
    expect((await dispose())['failure-cause']['stack-trace']).toContain('FileNotFoundException');
  });
}

onRealFlink(contract);
describe('the model', () => contract(base.extend({ flink: async ({ own }, use) => use(await own(serveModel())) })));
