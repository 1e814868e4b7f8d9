// Builds release/flinkdeck, one Linux executable with Node inside.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { noticesOf, writeProgram } from './bundle.js';
import { nodeRelease } from './node-release.js';

const node = nodeRelease('26.15.0');
rmSync('release', { recursive: true, force: true });
mkdirSync('release');
const { path, metafile } = await writeProgram('release', { inExecutable: true });
writeFileSync(
  'release/sea.json',
  JSON.stringify({
    main: 'release/start.cjs',
    assets: { program: path },
    output: 'release/flinkdeck',
    disableExperimentalSEAWarning: true,
  }),
);
execFileSync(join(node, 'bin/node'), ['--build-sea', 'release/sea.json'], { stdio: 'inherit' });
for (const file of [path, 'release/start.cjs', 'release/sea.json']) rmSync(file);
writeFileSync(
  'release/THIRD-PARTY-NOTICES.txt',
  `${noticesOf(metafile)}\n${'-'.repeat(80)}\n\n${readFileSync(join(node, 'LICENSE'), 'utf8')}`,
);
