// What bin/flinkdeck.js runs. The single executable starts at main.ts.
import { join } from 'node:path';
import { runWithCodeCache } from '../host/code-cache';
import { directoriesFor } from '../host/directories';

const commands = (process.env.COMMANDS ?? '').split(',');
const command =
  process.argv.slice(2).find((word) => commands.includes(word) || /^--(help|version)$/.test(word)) ?? 'console';

runWithCodeCache(join(__dirname, process.env.PROGRAM ?? ''), join(directoriesFor(process.env).cache, 'code'), command);
