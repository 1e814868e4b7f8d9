// Flink's own Kubernetes mode, on real pods.
import { describe } from 'vitest';
import { until } from '../../support/flink.js';
import { JAR, NO_IMAGE, SHARED, testIn } from '../../support/kubernetes/namespace.js';

const test = testIn();
const DEPLOY = ['run-application', '-t', 'kubernetes-application'];
const deploy = (user, kube, id, settings, options) =>
  user.run(...DEPLOY, ...kube.options(id, settings), JAR, ...kube.argumentsOf(id, options));
const rulesOf = async (user, name) => (await user.json('doctor', name))[0].findings.map(({ rule }) => rule);
const SUCCESS = { status: 0 };

describe('native clusters', { concurrent: true, timeout: 900_000 }, () => {
  test('an upgrade that cannot start is removed and rolled back, with the roles of the manual', async ({
    kube,
    as,
    expect,
  }) => {
    const user = as('flinkdeck-look', 'flinkdeck-act', 'flinkdeck-deploy');
    user.write('jobs.yaml', JSON.stringify({ jobs: { orders: { jar: JAR, args: kube.argumentsOf('orders') } } }));
    // The snapshots of other tests lie in the same directory.
    expect(await user.run('apply', '-f', 'jobs.yaml', '--no-state', '--yes')).toMatchObject(SUCCESS);
    await expect
      .poll(async () => (await user.run('upgrade', '--dry-run', '--image', NO_IMAGE, 'orders')).stderr)
      .toMatch(/not rolled back. Its checkpoints are not retained/);
    const retained = '-Dexecution.checkpointing.externalized-checkpoint-retention=RETAIN_ON_CANCELLATION';
    expect((await user.run('restart', '--dry-run', retained, 'orders')).stderr).toContain(
      'before its first checkpoint',
    );
    const actor = as('flinkdeck-look', 'flinkdeck-act');
    await actor.run('adopt', 'orders', JAR);
    expect((await actor.run('restart', '--yes', 'orders')).stderr).toMatch(
      /untouched: You may not deploy.*create deployments/,
    );
    const upgrade = async (...words) => (await user.json('upgrade', '--yes', ...words))[0];
    expect(await upgrade('--image', NO_IMAGE, 'orders')).toMatchObject({
      outcome: 'failed',
      rolledBack: true,
      error: expect.stringMatching(/ImagePull[^]*flink:typo/),
    });
    expect(await upgrade('orders', JAR, ...kube.argumentsOf('orders', { 'fail-on': 'main' }))).toMatchObject({
      outcome: 'failed',
      rolledBack: true,
      error: expect.stringContaining('cannot log in'),
    });

    expect(await kube.flink('orders').liveJobs()).toMatchObject([{ state: 'RUNNING' }]);
    expect(kube.kubectl('get deployments -o jsonpath={..image}')).toBe('flink:lab');
    expect(kube.restores('orders').map(({ restored, saved }) => restored - saved)).toEqual([0, 0]);

    const { path } = await upgrade('--no-rollback', '--image', NO_IMAGE, 'orders');
    await user.run('kubernetes', 'kill', 'orders', '--yes');
    expect(await user.json('doctor')).toMatchObject([{ name: 'orders', findings: [{ rule: 'left-down' }] }]);
    await user.open().see(/orders +LOST.*down: its upgrade/);
    expect(await user.run('restart', '--yes', '--from', path, 'orders')).toMatchObject(SUCCESS);

    expect(await user.run('suspend', '--yes', 'orders')).toMatchObject(SUCCESS);
    await expect.poll(() => kube.names('deployments')).toEqual([]);
    expect(await user.run('resume', '--yes')).toMatchObject(SUCCESS);
    expect(await user.run('diff', '-f', 'jobs.yaml')).toMatchObject(SUCCESS);
    expect(kube.restores('orders').map(({ restored, saved }) => restored - saved)).toEqual([0, 0, 0, 0]);
  });

  test('a new JobManager rewinds a job without high availability, and not one with it', async ({
    kube,
    user,
    expect,
  }) => {
    const replaceJobManager = async (id) => {
      const [{ jid, 'start-time': started }] = await kube.flink(id).liveJobs();
      await kube.flink(id).checkpointed(jid);
      kube.kubectl(`delete pod -l app=${id},component=jobmanager --now`);
      await until('the next run', async () => (await kube.flink(id).liveJobs())[0]?.['start-time'] > started);
      return [jid, await kube.flink(id).running(id)];
    };
    expect(
      await deploy(user, kube, 'clicks', {
        'execution.checkpointing.externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION',
      }),
    ).toMatchObject(SUCCESS);
    const [first, second] = await replaceJobManager('clicks');
    expect(second).not.toBe(first);
    expect(await rulesOf(user, 'clicks')).toEqual(expect.arrayContaining(['state-rewound', 'no-high-availability']));

    // The launch is still known, and the run before has left its checkpoint.
    const [{ path }] = await user.json('savepoints', first);
    const ha = [
      '-Dhigh-availability.type=kubernetes',
      `-Dhigh-availability.storageDir=file://${SHARED}/ha`,
      '-Dhigh-availability.kubernetes.leader-election.lease-duration=4s',
      '-Dhigh-availability.kubernetes.leader-election.renew-deadline=3s',
      '-Dhigh-availability.kubernetes.leader-election.retry-period=1s',
    ];
    expect(await user.run('restart', '--yes', '--from', path, ...ha, 'clicks')).toMatchObject(SUCCESS);
    expect(await kube.flink('clicks').restoredPath(await kube.flink('clicks').running('clicks'))).toBe(path);

    const [before, after] = await replaceJobManager('clicks');
    expect(after).toBe(before);
    expect(await rulesOf(user, 'clicks')).not.toEqual(
      expect.arrayContaining([expect.stringMatching(/state-rewound|no-high-availability/)]),
    );
    expect(await user.run('restart', '--yes', '--from-checkpoint', 'clicks')).toMatchObject(SUCCESS);
    expect(await kube.flink('clicks').restoredPath(await kube.flink('clicks').running('clicks'))).toMatch(/\/chk-\d+$/);

    expect(await user.run('kubernetes', 'kill', 'clicks', '--yes')).toMatchObject(SUCCESS);
    await expect.poll(() => kube.names('configmaps')).toEqual(['kube-root-ca.crt']);
  });

  test("a cluster that does not start has a row with its pod's reason, blocks no other, and can be removed", async ({
    kube,
    user,
    expect,
  }) => {
    const start = (id, settings, options) =>
      kube.script('flink', ...DEPLOY, ...kube.options(id, settings), JAR, ...kube.argumentsOf(id, options));
    const findingOf = async (name) => (await user.json('doctor', name))[0].findings[0] ?? {};
    const typo = await deploy(user, kube, 'typo', { 'kubernetes.container.image.ref': NO_IMAGE });
    expect(typo).toMatchObject({ status: 1, stderr: expect.stringContaining('flinkdeck kubernetes kill typo') });
    await start('broken', {}, { 'fail-on': 'main' });
    await start('huge', { 'kubernetes.jobmanager.cpu.amount': 999 });
    await start('waiting', { 'kubernetes.taskmanager.cpu.amount': 999 });
    await start('starved');
    kube.kubectl('set resources deployment starved --limits=memory=24Mi --requests=memory=24Mi');
    kube.kubectl([
      'patch',
      'deployment',
      'starved',
      '--type=merge',
      '-p',
      '{"spec":{"strategy":{"type":"Recreate","rollingUpdate":null}}}',
    ]);

    await until('a job that waits', async () => (await kube.flink('waiting').jobs())[0]?.state === 'RUNNING');
    for (const [name, rule, summary] of [
      ['typo', 'image-pull', 'JobManager'],
      ['huge', 'pod-unschedulable', 'JobManager'],
      ['waiting', 'pod-unschedulable', 'TaskManager'],
      ['starved', 'oom-killed', 'JobManager'],
      ['broken', 'crash-loop', 'JobManager'],
    ])
      await expect
        .poll(() => findingOf(name))
        .toMatchObject({ rule, severity: 'critical', summary: expect.stringContaining(summary) });
    expect((await user.run('doctor', 'waiting')).stdout).not.toContain('Add a TaskManager');
    expect(await user.run('cancel', 'waiting')).toMatchObject(SUCCESS);

    const deck = user.open();
    await deck.see(/broken +DOWN/);
    await deck.press('/broken\r', /▸ kube\/broken/);
    await deck.press('P', /JobManager +(CrashLoopBackOff|Error)/);
    await deck.press('\t', 'BackOff');
    await deck.press('\t\t', /It ended with: .*cannot log in/);
    await deck.press('esc', '1 Jobs');
    await deck.press('m', 'Clusters (');
    await deck.press('/huge\r', /▸ kube\/huge +huge +Unschedulable/);
    await deck.press('K');
    await deck.confirm('huge');
    await expect.poll(() => kube.names('deployments')).not.toContain('huge');
    expect(await user.run('kubernetes', 'kill', 'typo', '--yes')).toMatchObject(SUCCESS);
    expect(await kube.names('deployments')).not.toContain('typo');
  });

  test('a pod that a quota refuses is named, and ends the wait for it', async ({ kube, user, expect }) => {
    kube.kubectl('create quota none --hard=pods=0');
    await until('the quota', async () => (await kube.request('resourcequotas/none')).status.hard);
    expect(await deploy(user, kube, 'orders')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('exceeded quota'),
    });
    expect(await user.json('doctor', 'orders')).toMatchObject([{ state: 'DOWN', findings: [{ rule: 'pod-refused' }] }]);
  });

  test('a bad token, a missing right and a misspelt namespace are told apart', async ({ kube, user, as, expect }) => {
    expect((await as().run('list')).stderr).toMatch(/cannot list resource "services"[^]*Role/);

    user.configure('contexts:\n  kube: { kubernetes: { namespace: strems } }');
    expect(await user.run('list')).toMatchObject({ status: 1, stderr: expect.stringMatching(/no namespace.*strems/) });
    const { status, stderr } = await kube.admit(user, { token: 'expired' }).run('list');
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/log in/i) });
    expect(stderr).not.toMatch(/Role|right/);
  });
});
