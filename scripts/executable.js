// Builds release/flinkdeck, one Linux executable with Node inside.
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { noticesOf, PROGRAM } from './bundle.js';
import { nodeRelease } from './node-release.js';

const node = nodeRelease('26.15.0');
rmSync('release', { recursive: true, force: true });
mkdirSync('release');
const { metafile } = await build({ ...PROGRAM, outfile: 'release/main.cjs' });
writeFileSync(
  'release/sea.json',
  JSON.stringify({
    main: 'release/main.cjs',
    useCodeCache: true,
    output: 'release/flinkdeck',
    disableExperimentalSEAWarning: true,
  }),
);
execFileSync(join(node, 'bin/node'), ['--build-sea', 'release/sea.json'], { stdio: 'inherit' });
for (const file of ['release/main.cjs', 'release/sea.json']) rmSync(file);
writeFileSync(
  'release/THIRD-PARTY-NOTICES.txt',
  `${noticesOf(metafile)}\n${'-'.repeat(80)}\n\n${readFileSync(join(node, 'LICENSE'), 'utf8')}`,
);
