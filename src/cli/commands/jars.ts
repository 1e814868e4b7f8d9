import { listJars, type UploadedJar } from '../../flink/jars';
import { listJobs } from '../../flink/jobs';
import type { Operation } from '../../journal/operation';
import { Failure } from '../../text/failure';
import { suggest } from '../../text/nearest';
import { DASH, timestamp } from '../../text/quantities';
import { defineCommand, EXIT } from '../command';
import { drive } from '../driver';
import { DRY_RUN_FLAG } from '../drop-in';
import type { Invocation } from '../invocation';

const SHORTEST_PREFIX = 4;

/** By its id, its name or a prefix of its id, as long as that means one jar. */
function matchJar(jars: readonly UploadedJar[], word: string, where: string): UploadedJar {
  const matches = jars.filter(
    ({ id, name }) => name === word || (word.length >= SHORTEST_PREFIX && id.startsWith(word)),
  );
  const [only, other] = matches;
  if (!only) throw new Failure(`There is no jar "${word}" on ${where}.`, '"flinkdeck jars" lists its jars.');
  if (!other) return only;
  const ids = matches.slice(0, 12).map(({ id }) => id);
  throw new Failure(
    `"${word}" matches ${matches.length} jars on ${where}.`,
    `Give one of these ids: ${ids.join(', ')}`,
  );
}

async function show(invocation: Invocation): Promise<number> {
  const { output } = invocation;
  const cluster = await invocation.cluster();
  const [jars, jobs, { workspace }, { jobsByUpload }] = await Promise.all([
    listJars(cluster.rest),
    listJobs(cluster.rest),
    invocation.runner(),
    import('../../launch/uploads'),
  ]);
  const users = jobsByUpload(
    workspace,
    cluster,
    jobs,
    jars.map(({ id }) => id),
  );
  const rows = jars
    .toSorted((a, b) => b.uploadedAt - a.uploadedAt)
    .map((jar) => ({ ...jar, jobs: users.get(jar.id)?.map(({ id, name }) => ({ id, name })) ?? [] }));
  output.result(rows.map((row) => ({ ...row, uploadedAt: new Date(row.uploadedAt).toISOString() })));
  if (rows.length === 0) output.note(`No jar is uploaded to ${cluster.name}.`);
  else
    output.table(
      ['ID', 'UPLOADED', 'ENTRY CLASS', 'JOBS STARTED WITH FLINKDECK'],
      rows.map((row) => [
        row.id,
        timestamp(row.uploadedAt),
        row.entryClasses.join(', ') || DASH,
        row.jobs.map(({ name }) => name).join(', ') || DASH,
      ]),
    );
  return EXIT.done;
}

async function remove(invocation: Invocation, words: readonly string[]): Promise<number> {
  if (words.length === 0) throw new Failure('Name the jars to delete.', 'Usage: flinkdeck jars delete ID…');
  const cluster = await invocation.cluster();
  const uploaded = await listJars(cluster.rest);
  // A mistake in any of the words deletes nothing.
  const jars = new Set(words.map((word) => matchJar(uploaded, word, cluster.name)));
  const intents = [...jars].map((jar) => ({ action: 'delete-jar', cluster, jar }) as const);
  const after = ({ request }: Operation): string[] =>
    request.kind === 'delete-jar' ? [`Deleted ${request.jar.id}`] : [];
  return (await drive(invocation, intents, { after })).status;
}

export const jars = defineCommand({
  name: 'jars',
  usage: '[delete ID…]',
  summary: 'list the jars that are uploaded to the JobManager, or delete some',
  example: 'jars delete app.jar',
  operands: Infinity,
  flags: { dryRun: DRY_RUN_FLAG },

  run(invocation, args) {
    const [action = 'list', ...words] = args.operands;
    if (action === 'delete') return remove(invocation, words);
    if (action === 'list' && words.length === 0) return show(invocation);
    throw new Failure(`"jars ${args.operands.join(' ')}" is not a command.`, suggest(action, ['list', 'delete']));
  },
});
