// What cannot be read stops only the actions that depend on it.
import { onRealFlink } from '../../support/fixtures.js';
import { isOnDisk } from '../../support/flink.js';
import { runShop } from '../../support/shop.js';

onRealFlink((test) => {
  test("every action goes on without the cluster's settings", async ({ flink, user, proxy, expect }) => {
    proxy.before = ({ path }) => (path === '/jobmanager/config' ? [403, 'Forbidden'] : undefined);
    const run = await user.run('run', '-d', flink.jar, '--name', 'shop');
    expect(run).toMatchObject({ status: 0, stderr: expect.stringContaining('/jobmanager/config is refused') });
    await flink.running('shop');
    const [{ path }] = await user.json('savepoint', 'shop');
    for (const words of [
      ['savepoint', '-d', path],
      ['checkpoint', 'shop'],
      ['restart', 'shop'],
      ['cancel', 'shop'],
    ])
      expect(await user.run(...words), words.join(' ')).toMatchObject({ status: 0 });
    expect(isOnDisk(path)).toBe(false);
    expect(await flink.liveJobs()).toEqual([]);
  });

  test('a full id works while the list of jobs hangs', async ({ flink, user, proxy, expect }) => {
    const [stopped, cancelled] = [await runShop(user, flink), await flink.startCounter('other')];
    const timeout = {
      errors: ['Internal server error.', 'java.util.concurrent.TimeoutException: AskTimeoutException'],
    };
    proxy.before = ({ path }) => (path === '/jobs/overview' ? [500, timeout] : undefined);
    expect(await user.run('cancel', 'other')).toMatchObject({ status: 1 });
    expect(await user.run('cancel', cancelled)).toMatchObject({ status: 0 });
    expect(await user.json('stop', stopped)).toMatchObject([
      { outcome: 'succeeded', path: expect.stringContaining('savepoint-') },
    ]);
    expect(await flink.liveJobs()).toEqual([]);
  });
}, '2.3');
