import { rmSync, truncateSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onRealFlink } from '../../support/fixtures.js';
import { aStateFileOf } from '../../support/flink.js';
import { runShop } from '../../support/shop.js';

onRealFlink((test) => {
  test("inspect finds a job's newest savepoint, agrees with Flink on it, and notices damage", async ({
    flink,
    user,
    expect,
  }) => {
    const job = await flink.grown(await runShop(user, flink, { grow: 100_000 }));
    const [{ path: first }] = await user.json('savepoint', job);
    const [{ path }] = await user.json('stop', '--drain', job);
    await expect.poll(async () => (await flink.checkpoints(job)).latest.savepoint?.external_path).toBe(path);
    const { id } = (await flink.checkpoints(job)).latest.savepoint;
    const [found] = await user.json('inspect', 'shop');
    expect(found).toMatchObject({ path, checkpointId: id, kind: 'savepoint', format: 'canonical', missingFiles: [] });
    const count = (await flink.get(`/jobs/${job}`)).vertices.at(-1).id;
    expect(found.operators[0]).toMatchObject({ id: count, uid: 'count', hasState: true });
    expect(found.operators[0].states.map(({ name }) => name).sort()).toEqual(['ballast', 'count', 'typed']);
    expect(found.drained).toBe(true);
    expect((await user.json('inspect', first))[0].drained).toBe(false);
    expect(await user.json('inspect', '--diff', first, path)).toContainEqual(
      expect.objectContaining({ id: count, change: 'grew' }),
    );

    const directory = fileURLToPath(path);
    const file = basename(aStateFileOf(directory));
    rmSync(`${directory}/${file}`);
    expect(await user.run('inspect', directory)).toMatchObject({ status: 4, stdout: expect.stringContaining(file) });
    truncateSync(`${directory}/_metadata`, 100);
    expect(await user.run('inspect', directory)).toMatchObject({
      status: 1,
      stderr: `${directory}/_metadata cannot be read: it is cut short.\n`,
    });
  });
});
