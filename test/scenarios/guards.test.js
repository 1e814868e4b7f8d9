import { isChange } from '../support/fault-proxy.js';
import { onRealFlink } from '../support/fixtures.js';

onRealFlink((test) => {
  test('a read-only cluster gets no change, however it is addressed or forced', async ({
    flink,
    user,
    proxy,
    expect,
  }) => {
    const job = await flink.startCounter('guarded');
    user.configure(`contexts:\n  prod: { url: "${proxy.url}/", readOnly: true }`);
    const port = new URL(proxy.url).port;
    const ways = [
      ['--context', 'prod'],
      ['-m', `localhost:${port}`],
      ['-Drest.address=127.0.0.1', `-Drest.port=${port}`],
    ];
    const changes = [
      ['cancel', job],
      ['stop', job],
      ['savepoint', job],
      ['checkpoint', job],
      ['savepoint', '-d', '/x'],
      ['run', flink.jar],
      ['info', flink.jar],
      ['cancel', '--via-flink', job],
    ];
    for (const [index, [command, ...rest]] of changes.entries()) {
      const result = await user.run(command, ...ways[index % ways.length], '--force', '--yes', ...rest);
      expect(result, command).toMatchObject({ status: 1, stderr: expect.stringContaining('prod is read-only') });
    }
    expect(proxy.calls.filter(({ method }) => method !== 'GET')).toEqual([]);
  });

  test('a protected cluster asks for its name on a terminal, and for --yes without one', async ({
    flink,
    user,
    proxy,
    expect,
  }) => {
    const job = await flink.startCounter('precious');
    user.configure(`current: prod\ncontexts:\n  prod: { url: "${proxy.url}", protected: true }`);
    expect(await user.run('cancel', job, '--force')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/PROTECTED[^]*--yes/),
    });
    const answer = async (text) => {
      const terminal = user.open(['cancel', 'precious']);
      await terminal.see('Type its name');
      await terminal.press(`${text}\r`);
      return terminal.exited;
    };
    expect(await answer('y')).toBe(1);
    expect(proxy.calls.filter(isChange)).toEqual([]);
    expect((await user.run('savepoint', job, '--yes')).status).toBe(0);
    expect(await answer('prod')).toBe(0);
    expect(await flink.state(job)).toBe('CANCELED');
  });

  test('an ambiguous job is refused with the candidates', async ({ flink, user, expect }) => {
    const ids = [await flink.startCounter('same'), await flink.startCounter('same')];
    const { status, stderr } = await user.run('cancel', 'same');
    expect(status).toBe(1);
    expect(ids.filter((id) => stderr.includes(id))).toEqual(ids);
    expect((await user.run('cancel', ids[0].slice(0, 10))).status).toBe(0);
    expect((await flink.liveJobs()).map(({ jid }) => jid)).toEqual([ids[1]]);
  });
}, '1.20');
