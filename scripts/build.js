import { build } from 'esbuild';
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { noticesOf, PROGRAM } from './bundle.js';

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
  const { metafile, outputFiles } = await build({ ...PROGRAM, plugins: [apart, ...PROGRAM.plugins], write: false });
  for (const library of SELDOM_USED) {
    const stdin = { contents: `module.exports = require('${library}');`, resolveDir: '.' };
    const built = await build({ ...PROGRAM, entryPoints: undefined, stdin, outfile: join('dist', fileOf(library)) });
    Object.assign(metafile.inputs, built.metafile.inputs);
  }
  // ASCII is read faster. esbuild escapes all but what stands in regular expressions.
  const contents = outputFiles[0].text.replace(
    /[^\0-\x7f]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const program = `flinkdeck-${createHash('sha256').update(contents).digest('hex').slice(0, 8)}.js`;
  writeFileSync(join('dist', program), `(function(module,require){${contents}})`);
  const commands = readdirSync('src/cli/commands').map((name) => basename(name, '.ts'));
  await build({
    ...PROGRAM,
    entryPoints: ['src/cli/start.ts'],
    outfile: 'dist/start.cjs',
    define: { 'process.env.PROGRAM': JSON.stringify(program), 'process.env.COMMANDS': JSON.stringify(commands.join()) },
  });
  writeFileSync(NOTICES, noticesOf(metafile));
}
