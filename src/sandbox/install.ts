import {
  chmodSync,
  createWriteStream,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Environment } from '../host/directories';
import { isAlive } from '../host/processes';
import { lastLine, runProgram } from '../host/programs';
import { walkZip } from '../host/zip';
import { Failure, fileProblem } from '../text/failure';

/** What the sandbox is doing, and how far that is when it can be told. */
export type Report = (step: string, fraction?: number) => void;

export const DEFAULT_VERSION = '1.20';

// Each line's newest release on PyPI, with a Python for which its small wheel was built.
const RELEASES: Record<string, { version: string; python: string }> = {
  '1.13': { version: '1.13.6', python: '3.8' },
  '1.14': { version: '1.14.6', python: '3.8' },
  '1.15': { version: '1.15.4', python: '3.8' },
  '1.16': { version: '1.16.3', python: '3.8' },
  '1.17': { version: '1.17.2', python: '3.10' },
  '1.18': { version: '1.18.1', python: '3.10' },
  '1.19': { version: '1.19.3', python: '3.11' },
  '1.20': { version: '1.20.5', python: '3.11' },
  '2.0': { version: '2.0.2', python: '3.11' },
  '2.1': { version: '2.1.3', python: '3.11' },
  '2.2': { version: '2.2.1', python: '3.11' },
  '2.3': { version: '2.3.0', python: '3.11' },
};

function releaseFor(wanted: string): { version: string; python: string } {
  const [, line = '', patch] = /^(\d+\.\d+)(\.\d+)?$/.exec(wanted) ?? [];
  const release = RELEASES[line];
  if (!release)
    throw new Failure(`The sandbox has no Flink "${wanted}": choose from ${Object.keys(RELEASES).join(', ')}.`);
  return patch ? { ...release, version: wanted } : release;
}

interface Download {
  pip: string[];
  env: Environment;
  work: string;
  signal?: AbortSignal;
}

async function findPip(env: Environment): Promise<string[]> {
  for (const [file = '', ...args] of [['pip'], ['pip3'], ['python3', '-m', 'pip']]) {
    const result = await runProgram(file, [...args, '--version'], { env }).catch(() => undefined);
    if (result?.status === 0) return [file, ...args];
  }
  throw new Failure('The sandbox fetches Flink with pip, which is missing: install python3-pip, or set FLINK_HOME.');
}

function largestFile(directory: string): number {
  try {
    const files = readdirSync(directory).flatMap((folder) =>
      readdirSync(join(directory, folder)).map((name) => join(directory, folder, name)),
    );
    return Math.max(0, ...files.map((file) => statSync(file).size));
  } catch {
    // pip makes and removes its folders as it goes.
    return 0;
  }
}

/** pip shows no progress through a pipe, so the file is watched as it grows in pip's temporary folder. */
async function download(
  { pip, env, work, signal }: Download,
  args: string[],
  onProgress: (fraction: number) => void,
): Promise<string> {
  const [target, scratch] = [mkdtempSync(join(work, 'got-')), mkdtempSync(join(work, 'pip-'))];
  let total = 300e6;
  let best = 0;
  const watch = setInterval(() => onProgress((best = Math.min(1, Math.max(best, largestFile(scratch) / total)))), 200);
  const [file = '', ...prefix] = pip;
  const result = await runProgram(
    file,
    [
      ...prefix,
      'download',
      '--no-deps',
      '--no-cache-dir',
      '--no-input',
      '--disable-pip-version-check',
      '-d',
      target,
      ...args,
    ],
    {
      env: { ...env, TMPDIR: scratch },
      signal,
      onOutput: (text) => (total = Number(/\((\d+\.?\d*) MB\)/.exec(text)?.[1]) * 1e6 || total),
    },
  ).finally(() => clearInterval(watch));
  const [name] = readdirSync(target);
  if (result.status === 0 && name) return join(target, name);
  throw new Error(lastLine(result.stderr).replace(/^ERROR: /, '') || 'pip downloaded nothing');
}

const PARTS = /^(bin|conf|lib|plugins)\/./;

/** Copies the parts of a Flink home out of a wheel (`pyflink/…`) or a source archive (`…/deps/…`). */
async function unpack(archive: string, home: string): Promise<void> {
  if (archive.endsWith('.tar.gz')) {
    const { extract } = await import('tar');
    const filter = (path: string): boolean => PARTS.test(path.replace(/^[^/]+\/deps\//, ''));
    return extract({ file: archive, cwd: home, strip: 2, strict: true, preserveOwner: false, filter });
  }
  await walkZip(archive, async ({ name, open }) => {
    const path = name.replace(/^pyflink\//, '');
    if (!PARTS.test(path) || path.endsWith('/')) return;
    mkdirSync(dirname(join(home, path)), { recursive: true });
    await pipeline(await open(), createWriteStream(join(home, path)));
    return undefined;
  });
}

function removeAbandonedWork(cache: string): void {
  for (const name of readdirSync(cache)) {
    const pid = /^installing-(\d+)-/.exec(name)?.[1];
    if (pid && !isAlive({ pid: Number(pid) })) rmSync(join(cache, name), { recursive: true, force: true });
  }
}

/** The home of that Flink in the cache. It is built aside and moved in whole, so a half install never shows. */
export async function installFlink(
  wanted: string,
  cache: string,
  env: Environment,
  report: Report,
  signal?: AbortSignal,
): Promise<string> {
  const { version, python } = releaseFor(wanted);
  const home = join(cache, `flink-${version}`);
  if (existsSync(home)) return home;
  const pip = await findPip(env);
  let work: string | undefined;
  try {
    mkdirSync(cache, { recursive: true });
    removeAbandonedWork(cache);
    work = mkdtempSync(join(cache, `installing-${process.pid}-`));
    const source = { pip, env, work, signal };
    const step = `Downloading Flink ${version}`;
    report(step, 0);
    // The scripts in this wheel are the same for every platform and Python.
    const anyWheel = [
      '--only-binary',
      ':all:',
      '--platform',
      'manylinux1_x86_64',
      '--platform',
      'manylinux2014_x86_64',
    ];
    const scripts = await download(
      source,
      [...anyWheel, '--python-version', python, `apache-flink==${version}`],
      () => undefined,
    );
    const libraries = await download(source, [`apache-flink-libraries==${version}`], (fraction) =>
      report(step, fraction),
    );
    report(`Unpacking Flink ${version}`);
    const draft = join(work, 'home');
    mkdirSync(join(draft, 'log'), { recursive: true });
    for (const archive of [scripts, libraries]) await unpack(archive, draft);
    if (!readdirSync(join(draft, 'lib')).some((name) => name.startsWith('flink-dist')))
      throw new Error('it has no flink-dist jar');
    for (const name of readdirSync(join(draft, 'bin'))) chmodSync(join(draft, 'bin', name), 0o755);
    if (!existsSync(home)) renameSync(draft, home);
    return home;
  } catch (error) {
    if (existsSync(home)) return home;
    throw new Failure(
      `Could not install Flink ${version} (${fileProblem(error)}): check pip's index and try again, or set FLINK_HOME.`,
    );
  } finally {
    if (work) rmSync(work, { recursive: true, force: true });
  }
}
