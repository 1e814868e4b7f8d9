// What bin/flinkdeck.js and the single executable run first.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runWithCodeCache } from '../host/code-cache';
import { directoriesFor } from '../host/directories';

const commands = (process.env.COMMANDS ?? '').split(',');
const command =
  process.argv.slice(2).find((word) => commands.includes(word) || /^--(help|version)$/.test(word)) ?? 'console';

const path = join(__dirname, process.env.PROGRAM ?? '');
const source = process.env.IN_EXECUTABLE
  ? Buffer.from(process.getBuiltinModule('node:sea').getRawAsset('program') as ArrayBuffer)
  : readFileSync(path);

runWithCodeCache(path, source.toString('latin1'), join(directoriesFor(process.env).cache, 'code'), command);
