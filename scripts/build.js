import { build } from 'esbuild';
import { mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { noticesOf, PROGRAM, writeProgram } from './bundle.js';

const NOTICES = 'dist/THIRD-PARTY-NOTICES.txt';
/** Half of the program's size, which every start would have to read. */
const SELDOM_USED = ['@aws-sdk/client-s3', 'jks-js', 'tar'];

// Suites that run side by side each ask for a build, and must not pull it from under one another.
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const inputs = ['src', 'themes', 'scripts'].flatMap((folder) => [
  folder,
  ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
]);

if ([...inputs, 'package.json', 'package-lock.json'].some((path) => modified(path) >= modified(NOTICES))) {
  rmSync('dist', { recursive: true, force: true });
  mkdirSync('dist');
  const fileOf = (library) => `./${library.replace(/\W+/g, '-').replace(/^-/, '')}.cjs`;
  const apart = {
    name: 'apart',
    setup: (bundler) =>
      bundler.onResolve({ filter: new RegExp(`^(${SELDOM_USED.join('|')})$`) }, ({ path }) => ({
        path: fileOf(path),
        external: true,
      })),
  };
  const { metafile } = await writeProgram('dist', { plugins: [apart] });
  for (const library of SELDOM_USED) {
    const stdin = { contents: `module.exports = require('${library}');`, resolveDir: '.' };
    const built = await build({ ...PROGRAM, entryPoints: undefined, stdin, outfile: join('dist', fileOf(library)) });
    Object.assign(metafile.inputs, built.metafile.inputs);
  }
  writeFileSync(NOTICES, noticesOf(metafile));
}
