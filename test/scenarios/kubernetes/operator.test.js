// Acting through the operator's resources. The API server, the pods and Flink are real; the controller is a stand-in.
import { rmSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect } from 'vitest';
import { once, startFaultProxy } from '../../support/fault-proxy.js';
import { isOnDisk, onDisk, until } from '../../support/flink.js';
import { createNamespace, JAR, NO_IMAGE, testIn } from '../../support/kubernetes/namespace.js';
import { control, defineResources } from '../../support/kubernetes/operator.js';
import { killTree } from '../../support/processes.js';

let shared;
beforeAll(async () => {
  shared = createNamespace();
  defineResources(shared);
  await shared.startSession('session');
  const { metadata } = await shared.request('flinkdeployments', 'POST', {
    apiVersion: 'flink.apache.org/v1beta1',
    kind: 'FlinkDeployment',
    metadata: { name: 'session' },
    spec: {},
  });
  const owner = { apiVersion: 'flink.apache.org/v1beta1', kind: 'FlinkDeployment', name: 'session', uid: metadata.uid };
  await shared.request('deployments/session', 'PATCH', { metadata: { ownerReferences: [owner] } });
});
afterAll(() => shared.stop());

const SUCCESS = { status: 0 };
const JOURNAL = '.local/state/flinkdeck/journal.jsonl';
const lost = (kube, name) => kube.restores(name).map(({ restored, saved }) => saved - restored);

describe('a FlinkSessionJob', () => {
  const test = testIn(() => shared).extend({
    /** The resource's name is not the job's. */
    create: ({ kube, own }, use) =>
      use((name, { job, ...spec } = {}, metadata = {}) => {
        const ownJob = {
          jarURI: 'https://jars.invalid/test.jar',
          args: kube.argumentsOf(name),
          parallelism: 1,
          upgradeMode: 'savepoint',
          ...job,
        };
        return own(control(kube, `${name}-job`, { deploymentName: 'session', job: ownJob, ...spec }, metadata));
      }),
  });

  test('is suspended, resumed, rescaled, upgraded, rolled back and drained with its state', async ({
    kube,
    as,
    create,
  }) => {
    const user = as('flinkdeck-look', 'flinkdeck-act');
    const resource = await create('orders');
    expect([...(await user.json('list'))]).toMatchObject([{ name: 'orders', managedBy: 'FlinkSessionJob/orders-job' }]);
    const [{ path }] = await user.json('suspend', '--yes', 'orders');
    expect(path).toBe(resource.status.jobStatus.upgradeSavepointPath);

    // A colleague has no journal to tell them.
    const colleague = as('flinkdeck-look', 'flinkdeck-act');
    expect([...(await colleague.json('savepoints', 'orders-job'))]).toMatchObject([{ path, status: 'available' }]);
    expect(await colleague.run('savepoint', '-d', path)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('the Kubernetes operator would start FlinkSessionJob/orders-job from it'),
    });
    expect(isOnDisk(path)).toBe(true);
    await colleague.open().see(/orders +SUSPENDED/);

    const widths = async () => (await resource.flink.describe(resource.jobId)).widths;
    expect(await colleague.run('resume', '--yes', 'orders')).toMatchObject(SUCCESS);
    const orders = { jar: 'https://jars.invalid/2.jar', args: kube.argumentsOf('orders', { stages: 1 }) };
    user.write('jobs.yaml', JSON.stringify({ jobs: { orders } }));
    for (const verb of ['apply', 'diff']) expect(await user.run(verb, '-f', 'jobs.yaml')).toMatchObject(SUCCESS);
    expect(await widths()).toHaveLength(3);
    expect(await user.run('rollback', '--yes', 'orders')).toMatchObject(SUCCESS);
    expect(await widths()).toHaveLength(2);
    expect(lost(kube, 'orders')).toEqual([0, 0, 0]);
    expect(await user.run('rescale', '--yes', '-p', '2', 'orders')).toMatchObject(SUCCESS);
    expect(await widths()).toEqual([2, 2]);
    expect(await user.run('restart', '--yes', '--from', path, 'orders')).toMatchObject(SUCCESS);
    expect(await resource.flink.restoredPath(resource.jobId)).toBe(path);

    const [drained] = await user.json('stop', '--drain', '--yes', 'orders');
    expect(await user.json('inspect', drained.path)).toMatchObject([{ drained: true }]);
    expect(JSON.stringify((await resource.read()).spec)).not.toContain('drain');
    expect((await user.run('rollback', '--dry-run', 'orders')).stdout).toMatch(/^(?!.*drain).*jarURI/);
    rmSync(onDisk(drained.path), { recursive: true });
    expect(await user.run('resume', '--yes', 'orders')).toMatchObject({ status: 1 });
    expect((await resource.read()).spec.job.state).toBe('suspended');
  });

  test('has one vertex rescaled', async ({ user, create }) => {
    const resource = await create('tills', { job: { parallelism: 2 } });
    expect(await user.run('rescale', '--yes', '--vertex', 'count=1', 'tills')).toMatchObject(SUCCESS);
    expect((await resource.flink.describe(resource.jobId)).widths).toEqual([2, 1]);
    expect(await resource.flink.restoredPath(resource.jobId)).toContain('savepoint-');
  });

  test('without an upgradeMode is refused, and a dry run prints the patch and who would undo it', async ({
    kube,
    user,
    create,
  }) => {
    const resource = await create(
      'clicks',
      { job: { upgradeMode: undefined, jarURI: 'file:///jars/1.jar' } },
      { annotations: { 'argocd.argoproj.io/tracking-id': 'app' } },
    );
    for (const words of [['restart'], ['suspend'], ['stop'], ['rescale', '-p', '2']])
      expect(await user.run(...words, '--yes', 'clicks')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('--upgrade-mode savepoint'),
      });
    const dry = await user.run('restart', '--dry-run', '--upgrade-mode', 'savepoint', 'clicks');
    expect(JSON.parse(dry.stdout)).toEqual({ spec: { job: { upgradeMode: 'savepoint' }, restartNonce: 1 } });
    expect(dry.stderr).toContain('Argo CD manages it');
    user.write(
      'jobs.yaml',
      `${(await user.run('export', 'clicks')).stdout}    config: { pipeline.object-reuse: true }`,
    );
    expect((await user.run('apply', '-f', 'jobs.yaml', '--dry-run', '--upgrade-mode', 'savepoint')).stderr).toContain(
      'Argo CD manages it',
    );
    expect((await resource.read()).metadata.generation).toBe(1);

    const deck = user.open();
    await deck.see(/clicks +RUNNING/);
    await deck.press('/clicks\r', /▸ \S+ +clicks/);
    await deck.press('R', 'Set upgradeMode');
    await deck.press('\t\t\t\x1b[C', '"restartNonce":1');
    await deck.confirm('y');
    await deck.see('Restart of "clicks" succeeded');
    await deck.press('U', 'file:///jars/1.jar');
    for (const step of ['Entry class ›', '--name clicks']) await deck.press('enter', step);
    await deck.press(' --pace 40\r\r', '"--pace","40"');
    await deck.confirm('y');
    await deck.see('Upgrade of "clicks" succeeded');
    expect(lost(kube, 'clicks')).toEqual([0, 0]);
    expect((await user.run('upgrade', '--dry-run', 'clicks', 'file:///jars/2.jar')).stdout).toContain('/jars/2.jar');

    expect(await user.run('restart', '--yes', '--no-state', 'clicks')).toMatchObject(SUCCESS);
    expect(await resource.flink.restoredPath(resource.jobId)).toBeUndefined();
    expect((await resource.read()).spec.job.upgradeMode).toBe('savepoint');
  });

  test('an invalid spec and a failed job are reported with their causes, and taken back', async ({
    kube,
    user,
    create,
  }) => {
    const resource = await create('fraud');
    const change = async (...words) => (await user.json(...words))[0];
    const first = resource.jobId;
    expect(await change('restart', '--yes', '-Dhigh-availability.cluster-id=x', 'fraud')).toMatchObject({
      outcome: 'failed',
      error: expect.stringContaining('Forbidden Flink config key'),
    });
    expect(await resource.flink.state(first)).toBe('RUNNING');
    expect(await change('rollback', '--yes', 'fraud')).toMatchObject({ outcome: 'succeeded' });

    const bad = [
      'fraud',
      'https://jars.invalid/2.jar',
      ...kube.argumentsOf('fraud', { 'fail-on': 'main', password: 'hunter2' }),
    ];
    expect(await change('upgrade', '--yes', ...bad)).toMatchObject({
      outcome: 'failed',
      error: expect.stringContaining('cannot log in'),
    });
    const doctor = await user.run('doctor');
    expect(doctor).toMatchObject({ status: 4, stdout: expect.stringMatching(/FAILED[^]*cannot log in/) });
    expect(doctor.stdout + user.read(JOURNAL)).not.toContain('hunter2');
    expect(await change('rollback', '--yes', 'fraud')).toMatchObject({ outcome: 'succeeded' });

    const running = resource.jobId;
    expect(await user.run('rescale', '--yes', '-p', '200', 'fraud')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('its state allows at most 128'),
    });
    expect(await resource.flink.state(running)).toBe('RUNNING');
    // Its main() sets an interval of its own.
    expect(await change('restart', '--yes', '-Dexecution.checkpointing.interval=7s', 'fraud')).toMatchObject({
      verified: false,
      differences: ['checkpoint interval is 500 ms, not 7 s'],
    });
    expect(new Set(lost(kube, 'fraud'))).toEqual(new Set([0]));
  });

  test('is never started a second time by someone who may not patch it', async ({ kube, as, create }) => {
    const resource = await create('bills');
    const [viewer, editor, reader] = [as('flinkdeck-look'), as('edit'), as('edit', 'flinkdeck-look')];
    expect(await viewer.json('doctor', 'bills')).toMatchObject([{ health: 'ok' }]);
    expect((await viewer.run('savepoint', 'bills')).stderr).toContain('services/proxy');

    expect(await editor.run('adopt', 'bills', resource.flink.jar, ...kube.argumentsOf('bills'))).toMatchObject(SUCCESS);
    for (const words of [['restart'], ['suspend'], ['rescale', '-p', '2']]) {
      expect(await editor.run(...words, '--yes', 'bills')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('cannot list resource "flink'),
      });
      expect(await reader.run(...words, '--yes', 'bills')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('the right to patch flinksessionjobs'),
      });
    }
    expect((await reader.run('suspend', '--yes', 'bills')).stderr).not.toContain('To bring them back');
    expect((await editor.run('resume')).stderr).toContain("the Kubernetes operator's jobs, which cannot be read");
    expect(await resource.flink.liveJobs('bills')).toMatchObject([{ jid: resource.jobId }]);
    expect(await reader.run('stop', '--yes', 'bills')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('Operator owns this job'),
    });
    expect(await resource.flink.state(resource.jobId)).toBe('FINISHED');
  });

  test('a patch is not sent again after a kill, nor over a change of someone else', async ({
    kube,
    user,
    own,
    create,
  }) => {
    const resource = await create('stock');
    const proxy = await own(startFaultProxy(kube.api));
    kube.admit(user, { server: proxy.url });
    const isPatch = ({ method, path }) => method === 'PATCH' && !path.includes('dryRun');
    const nonce = async () => (await resource.read()).spec.restartNonce ?? 0;
    const { child, ended } = user.start(['restart', '--yes', 'stock']);
    proxy.after = once(isPatch, () => (killTree(child.pid), 'drop'));
    await ended;
    expect(await user.json('wait')).toMatchObject([{ outcome: 'succeeded' }]);
    expect(proxy.calls.filter(isPatch)).toHaveLength(1);
    expect(await resource.flink.liveJobs('stock')).toHaveLength(1);
    expect(lost(kube, 'stock')).toEqual([0]);

    // Someone else changes the spec between the last look and the patch.
    proxy.before = once(
      isPatch,
      async () => void (await kube.request(resource.path, 'PATCH', { spec: { job: { upgradeMode: 'stateless' } } })),
    );
    expect(await user.run('restart', '--yes', 'stock')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('changed since the plan was made'),
    });
    expect(await nonce()).toBe(1);
  });
});

testIn()(
  'a FlinkDeployment is taken back from a bad image, by the user or by the operator',
  async ({ kube, user, as, own }) => {
    const job = { jarURI: JAR, args: kube.argumentsOf('journal'), parallelism: 1, upgradeMode: 'savepoint' };
    const resource = await own(control(kube, 'journal', { image: 'flink:lab', job }));
    expect(await as('edit').run('restart', '--yes', 'journal')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('flinkdeployments'),
    });
    expect(await user.run('kubernetes', 'kill', 'journal', '--yes')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('would deploy it again'),
    });

    const upgrade = async (...flags) =>
      (await user.json('upgrade', '--yes', ...flags, '--image', NO_IMAGE, 'journal'))[0];
    const failure = { outcome: 'failed', error: expect.stringContaining('flink:typo') };
    expect(await upgrade()).toMatchObject(failure);
    expect(resource.status.lifecycleState).toBe('STABLE');
    expect(await user.run('rollback', '--yes', 'journal')).toMatchObject(SUCCESS);

    resource.readinessTimeout = until('the cause to be recorded', () => user.read(JOURNAL).includes('rejection'));
    expect(await upgrade('-Dkubernetes.operator.deployment.rollback.enabled=true')).toMatchObject({
      ...failure,
      rolledBack: true,
    });
    expect(lost(kube, 'journal')).toEqual([0, 0]);
  },
);
