// A simulated process's file system: real files, changed one call at a time and dated by the simulated clock.
import fs from 'node:fs';
import { Readable } from 'node:stream';

const CHANGES = ['appendFile', 'chmod', 'chown', 'copyFile', 'link', 'mkdir', 'rename', 'rm', 'rmdir', 'writeFile'];
const CALL_TAKES = 0.5;

export function filesOf(proc) {
  const { clock, host } = proc;
  const date = (file) => fs.utimesSync(file, clock.now / 1000, clock.now / 1000);
  const dated = (stats) => {
    const time = stats && Math.min(stats.mtimeMs, clock.now);
    return stats && Object.assign(stats, { mtimeMs: time, ctimeMs: time });
  };
  const opened = new Map();

  const sync = {
    ...fs,
    // What a dead process still runs must change nothing.
    ...Object.fromEntries(
      CHANGES.map((name) => [`${name}Sync`, (...args) => (proc.isAlive ? fs[`${name}Sync`](...args) : undefined)]),
    ),
    writeFileSync(file, content, { mode } = {}) {
      if (!proc.isAlive) return;
      fs.writeFileSync(file, content, { mode });
      date(opened.get(file) ?? file);
    },
    openSync(file, ...rest) {
      const handle = fs.openSync(file, ...rest);
      opened.set(handle, file);
      return handle;
    },
    closeSync(handle) {
      if (opened.delete(handle)) fs.closeSync(handle);
    },
    writeSync(handle, data) {
      const what = `the entry "${/"type":"([\w-]+)"/.exec(data)?.[1]}"`;
      proc.reach(`before ${what}`, true);
      if (proc.isAlive) fs.writeSync(handle, data);
      proc.reach(`after ${what}`, true);
      return data.length;
    },
    fsyncSync() {},
    rmSync(file, options) {
      const isState = /\/(checkpoints|savepoints)\//.test(file);
      if (isState) proc.reach(`before deleting ${file.endsWith('_metadata') ? 'a _metadata' : 'a file'}`, true);
      if (!proc.isAlive) return;
      if (isState) proc.world.rules.deleting(file, proc);
      fs.rmSync(file, options);
    },
    lstatSync: (...args) => dated(fs.lstatSync(...args)),
    statSync: (...args) => dated(fs.statSync(...args)),
    readFileSync(file, ...rest) {
      if (file === '/proc/sys/kernel/random/boot_id') return host.name;
      return fs.readFileSync(String(file).replace(/^\/proc\//, '/proc/none/'), ...rest);
    },
    createReadStream: (file) =>
      Readable.from(
        (async function* () {
          yield await later(() => fs.readFileSync(file));
        })(),
      ),
  };

  const later = (call) =>
    new Promise((resolve, reject) =>
      proc.after(CALL_TAKES, () => {
        try {
          resolve(call());
        } catch (error) {
          reject(error);
        }
      }),
    );
  const promised =
    (name) =>
    (...args) =>
      later(() => sync[`${name}Sync`](...args));
  const promises = {
    ...Object.fromEntries(
      [...CHANGES, 'stat', 'statfs', 'readFile', 'readdir', 'realpath'].map((name) => [name, promised(name)]),
    ),
    opendir: async (directory) => (await promised('readdir')(directory)).map((name) => ({ name })),
    async open(...args) {
      const fd = await promised('open')(...args);
      return {
        fd,
        read: async (buffer, ...range) => ({ buffer, bytesRead: await promised('read')(fd, buffer, ...range) }),
        appendFile: (data) => promised('writeFile')(fd, data),
        sync: async () => {},
        close: async () => sync.closeSync(fd),
      };
    },
    async writeFile(file, content) {
      const data = content instanceof Readable ? Buffer.concat(await content.toArray()) : content;
      await promised('writeFile')(file.fd ?? file, data);
    },
  };
  for (const name of ['open', 'read', 'fstat', 'close'])
    sync[name] = (...args) => {
      const done = args.pop();
      promised(name)(...args).then((result) => done(null, result), done);
    };

  return { sync, promises, closeAll: () => [...opened.keys()].forEach(sync.closeSync) };
}
