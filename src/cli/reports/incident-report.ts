// `doctor --report`: Markdown for the incident ticket. Secrets are masked when the texts are read.
import { writeFileSync } from 'node:fs';
import type { Cluster } from '../../clusters/cluster';
import type { ClusterJob } from '../../clusters/cluster-job';
import { sameCluster, sameJob } from '../../clusters/job-key';
import type { JobException } from '../../flink/exceptions';
import { listTaskManagers, readMemory } from '../../flink/task-managers';
import { readSubtasks } from '../../flink/vertices';
import { expandPath } from '../../host/directories';
import { fewAtATime } from '../../host/few-at-a-time';
import { JobRecord } from '../../jobs/record';
import { type Launch, mapValues, masked, secretsOf } from '../../launch/launch';
import { runArguments } from '../../launch/run-arguments';
import type { Diagnosis } from '../../monitor/examine';
import { eventText, readTimeline } from '../../monitor/timeline';
import type { Workspace } from '../../operations/core';
import { within } from '../../storage/timeout';
import { viewLog } from '../../store/log-view';
import { Failure, fileProblem } from '../../text/failure';
import { printable, printableLines } from '../../text/printable';
import { bytes, plural, timestamp } from '../../text/quantities';
import { maskText } from '../../text/secrets';
import { joinWords } from '../../text/shell-words';
import { ifKnown, orUnknown, Unknown } from '../../text/unknown';
import { shorten } from '../../text/width';

const TRACE_LINES = 60;
const MOST_EVENTS = 50;
const [LINES_BEFORE, LINES_AFTER] = [20, 30];
/** Flink sends only whole logs, so those of only so many jobs are read, for so long each. */
const [MOST_LOGS, LOG_PATIENCE] = [5, 30_000];

/** A job's name or error must not become markup in the ticket. */
const plain = (text: string): string => printable(text).replace(/[\\`*_[\]<>|#&!~@]/g, '\\$&');

/** An indented block has no fence for its text to close. */
const block = (title: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? [title, '', ...lines.map((line) => `    ${printable(line)}`), ''] : [];

function headline({ health, findings, unread }: Diagnosis): string {
  const finding = findings.find(({ severity }) => severity !== 'advice');
  return finding?.summary ?? (health === 'unknown' ? `not read: ${unread.join(', ')}` : '');
}

const isSick = ({ health }: Diagnosis): boolean => health === 'critical' || health === 'warning';

function failureOf({ findings, seen }: Diagnosis): JobException | undefined {
  return findings.some(({ lead }) => lead.to === 'exception') ? seen?.failures.groups[0]?.latest : undefined;
}

/** Where it has failed, or else where the finding points. */
async function taskManagerLines(diagnosis: Diagnosis): Promise<string[]> {
  const { cluster, job, findings } = diagnosis;
  const { lead } = findings[0] ?? {};
  const ofVertex =
    lead?.to === 'vertex' ? ifKnown(await orUnknown(readSubtasks(cluster.rest, job.id, lead.vertexId))) : undefined;
  const named = [
    failureOf(diagnosis)?.taskManagerId,
    lead?.to === 'task-manager' ? lead.id : undefined,
    ...(ofVertex ?? []).map(({ taskManagerId }) => taskManagerId),
  ];
  const ids = [...new Set(named.filter((id) => id !== undefined))].slice(0, 5);
  const all = ids.length > 0 ? await orUnknown(listTaskManagers(cluster.rest)) : [];
  return fewAtATime(ids, async (id) => {
    const found = ifKnown(all)?.find((each) => each.id === id);
    const memory = found && ifKnown(await orUnknown(readMemory(cluster.rest, id)));
    const heap = memory ? `, and ${bytes(memory.heapUsed)} of its ${bytes(memory.heapMax)} heap is used` : '';
    const state = found
      ? `${found.freeSlots} of its ${plural(found.slots, 'slot')} are free${heap}`
      : all instanceof Unknown
        ? 'not read'
        : 'no longer registered';
    return `TaskManager ${plain(id)}: ${state}.`;
  });
}

/** A TaskManager that is gone has taken its log with it. */
async function logLines(
  { rest }: Cluster,
  { at, taskManagerId }: JobException,
  secrets: readonly string[],
): Promise<string[]> {
  let why = 'It does not reach back to the failure.';
  for (const id of new Set([taskManagerId, undefined])) {
    const reading = viewLog(rest, { taskManagerId: id, file: 'log' }, at, {
      secrets,
      signal: AbortSignal.timeout(LOG_PATIENCE),
    });
    const log = await orUnknown(within(LOG_PATIENCE, reading, () => new Failure('It takes too long to read.')));
    if (log instanceof Unknown) why = log.reason;
    else if (log.focus !== undefined) {
      const around = log.lines
        .slice(Math.max(0, log.focus - LINES_BEFORE), log.focus + LINES_AFTER)
        .map(({ text }) => shorten(text, 400));
      return block(
        `The ${id === undefined ? 'JobManager' : 'TaskManager'}'s log around the failure, which may have lines of other jobs:`,
        around,
      );
    }
  }
  return [`The log is left out. ${plain(why)}`, ''];
}

/** A report is handed on, so it also lacks what may only by chance be the same as a secret. */
function launchLine(launch: Launch): string {
  const secrets = secretsOf(launch);
  return joinWords(runArguments(mapValues(masked(launch), (value) => maskText(value, secrets))));
}

async function jobSection(
  workspace: Workspace,
  diagnosis: Diagnosis,
  rows: readonly ClusterJob[],
  hasLog: boolean,
): Promise<string[]> {
  const { job, cluster, findings, unread, seen } = diagnosis;
  const row = rows.find((each) => sameJob(each, diagnosis)) ?? diagnosis;
  const [failure, snapshot, { launch }] = [
    failureOf(diagnosis),
    seen?.checkpoints?.completed,
    new JobRecord(workspace, row),
  ];
  const events = (await readTimeline(workspace, row, rows)).slice(0, MOST_EVENTS).reverse();
  const secrets = rows.flatMap((each) =>
    hasLog && sameCluster(each.cluster, cluster) ? secretsOf(new JobRecord(workspace, each).launch) : [],
  );
  return [
    `## ${plain(job.name)}`,
    '',
    `Job ${plain(job.id)}, ${plain(job.state)}${job.kind === 'listed' ? `, started ${timestamp(job.startedAt)}` : ''}.`,
    ...(snapshot
      ? [
          `Newest checkpoint: ${snapshot.id}, of ${timestamp(snapshot.triggeredAt)}${snapshot.path ? `, at ${plain(snapshot.path)}` : ''}.`,
        ]
      : []),
    ...(isSick(diagnosis) ? await taskManagerLines(diagnosis) : []),
    '',
    ...findings.flatMap(({ severity, rule, summary, evidence, next }) => [
      `- **${severity}** \`${rule}\`: ${plain(summary)}`,
      ...evidence.map((line) => `  - ${plain(line)}`),
      `  - Next: ${plain(next)}`,
    ]),
    ...unread.map((what) => `- Not read: ${plain(what)}`),
    '',
    ...block('Its launch, with secrets masked:', launch ? [launchLine(launch)] : []),
    ...block(
      'Its timeline:',
      events.map((event) => `${timestamp(event.at)}  ${eventText(event, timestamp)}`),
    ),
    // The deepest cause is at the end of a trace.
    ...block(
      'The end of its latest stack trace:',
      failure ? printableLines(failure.trace.trimEnd()).slice(-TRACE_LINES) : [],
    ),
    ...(failure && hasLog
      ? await logLines(
          cluster,
          failure,
          secrets.sort((a, b) => b.length - a.length),
        )
      : []),
  ];
}

/** `rows` are all that the clusters have. */
export async function writeReport(
  file: string,
  workspace: Workspace,
  diagnoses: readonly Diagnosis[],
  rows: readonly ClusterJob[],
  where: string,
): Promise<void> {
  const withLogs = diagnoses.filter(failureOf).slice(0, MOST_LOGS);
  const told = diagnoses.filter(
    ({ findings, unread }) => findings.length + unread.length > 0 || diagnoses.length === 1,
  );
  const sections = await fewAtATime(told, (each) => jobSection(workspace, each, rows, withLogs.includes(each)), 1);
  const text = [
    `# Flink jobs on ${plain(where)}`,
    '',
    `Examined by flinkdeck at ${new Date().toISOString()}. Other times are in ${Intl.DateTimeFormat().resolvedOptions().timeZone}.`,
    '',
    '| Job | State | Health | Cause |',
    '| --- | --- | --- | --- |',
    ...diagnoses.map(
      (each) => `| ${plain(each.job.name)} | ${plain(each.job.state)} | ${each.health} | ${plain(headline(each))} |`,
    ),
    '',
    ...sections.flat(),
  ].join('\n');
  try {
    writeFileSync(expandPath(file), text, { mode: 0o600 });
  } catch (error) {
    throw new Failure(
      `Cannot write the report ${file}: ${fileProblem(error)}.`,
      'Give a file in a directory that exists.',
    );
  }
}
