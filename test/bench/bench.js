import { room } from './room.js';
import { kerberos } from './kerberos.js';
import { User } from '../support/user.js';
import { againstFlink } from './against-flink.js';
import { charts, health, idle, keys, largeJob, longRun, slowLink } from './console.js';
import { manyResources } from './kubernetes.js';
import { limits, masking } from './limits.js';
import { longJournal } from './long-journal.js';
import { diff } from './diff.js';
import { alarm, watching, week } from './watch.js';
import { recover } from './recover.js';
import { crowdedDirectory, inspect } from './snapshots.js';
import { start } from './start.js';
import { team } from './team.js';

const PARTS = {
  start,
  flink: againstFlink,
  keys,
  charts,
  health,
  'large-job': largeJob,
  'slow-link': slowLink,
  idle,
  'long-run': longRun,
  journal: longJournal,
  team,
  recover,
  diff,
  alarm,
  watch: watching,
  week,
  inspect,
  directory: crowdedDirectory,
  kubernetes: manyResources,
  room,
  kerberos,
  masking,
  limits,
};

/** Runs the named parts, or all of them, and prints a Markdown table. */
export async function bench(names) {
  console.log('| What | Measured |\n| --- | --- |');
  for (const name of names.length > 0 ? names : Object.keys(PARTS)) {
    const user = new User();
    await PARTS[name](user).finally(() => user.leave());
  }
}
