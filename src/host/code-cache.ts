// Compiling the program takes Node longer than most commands take to run, and Node 20 keeps nothing of that work. So the
// program is loaded here, with V8's compiled code from the last run.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';

/** What the script exports. */
interface Program {
  withDefaultFlags<T>(work: () => T): T;
}

type Factory = (module: { exports?: Program }, require: NodeJS.Require) => void;

/** By then a console has drawn its first frames, whose code is kept too. */
const SAVED_AFTER = 3000;
const KEPT_FOR = 7 * 86_400_000;
const CHECKSUM = 4;

/** V8 checks that the code is of its own version, but would crash on a damaged file. Another user's is never run. */
function readCode(file: string): Buffer | undefined {
  try {
    const data = readFileSync(file);
    const code = data.subarray(CHECKSUM);
    return statSync(file).uid === process.getuid?.() && data.readUInt32BE() === crc32(code) ? code : undefined;
  } catch {
    return undefined;
  }
}

function saveCode(file: string, script: Script, program: Program): void {
  const directory = dirname(file);
  try {
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    for (const old of readdirSync(directory).map((name) => join(directory, name)))
      if (Date.now() - (statSync(old, { throwIfNoEntry: false })?.mtimeMs ?? 0) > KEPT_FOR)
        rmSync(old, { force: true });
    const data = Buffer.concat([Buffer.alloc(CHECKSUM), program.withDefaultFlags(() => script.createCachedData())]);
    data.writeUInt32BE(crc32(data.subarray(CHECKSUM)));
    writeFileSync(`${file}.${process.pid}`, data, { mode: 0o600 });
    renameSync(`${file}.${process.pid}`, file);
  } catch {
    // Without a place for it, each start compiles afresh.
  }
}

/** Runs a script that is a `Factory`. Its name must change with its content. Each `use` keeps only the code that it has run. */
export function runWithCodeCache(path: string, source: string, directory: string, use: string): void {
  const file = join(directory, `${basename(path)}-${use}-${process.version}-${process.arch}`);
  const cachedData = readCode(file);
  const script = new Script(source, { filename: path, cachedData });
  const module: Parameters<Factory>[0] = {};
  let isSaved = cachedData !== undefined && !script.cachedDataRejected;
  const save = (): void => {
    if (!isSaved && module.exports) saveCode(file, script, module.exports);
    isSaved = true;
  };
  if (!isSaved) setTimeout(save, SAVED_AFTER).unref();
  process.once('exit', save);
  (script.runInThisContext() as Factory)(module, require);
}
