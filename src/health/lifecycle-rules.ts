// A job that cannot get up or down.
import { hasEnded, isScheduled, LOST } from '../flink/jobs';
import { age, plural, timestamp } from '../text/quantities';
import { shell } from '../text/shell-words';
import { lacksSlots } from './failure-log';
import { isStillDownFrom } from './failure-rules';
import { type Rule, sinceLastChange } from './finding';

const SLOW_START = 30_000;
const SLOW_CANCEL = 10_000;
const STUCK_CANCEL = 60_000;
const SLOT_WAIT = 10_000;
const POD_START = 60_000;
const ADAPTIVE_WAIT = 20_000;
const LARGE_STATE = 100 * 1024 * 1024;

export const slowStart: Rule = (facts) => {
  const { job, seen, now } = facts;
  const { state, tasks } = job;
  const starting = state === 'INITIALIZING' || (state === 'RUNNING' && tasks.initializing > 0 && tasks.waiting === 0);
  // The tasks of a batch job start in turns.
  if (seen?.blocked) return [];
  if (!starting || now - job.changedAt < SLOW_START || (seen?.checkpoints === null && state === 'RUNNING')) return [];
  const vertex = seen?.vertices?.find(({ state: each }) => each === 'INITIALIZING' || each === 'DEPLOYING');
  const restored = seen?.checkpoints?.restored;
  const size = seen?.checkpoints?.completed?.size;
  const isSmall = !restored || (size !== undefined && size < LARGE_STATE);
  return [
    {
      rule: 'slow-start',
      severity: 'warning',
      summary: `${vertex ? `"${vertex.name}" still` : 'still'} starting after ${age(now - job.changedAt)}`,
      evidence: [
        state === 'INITIALIZING'
          ? 'the JobManager is setting the job up'
          : `${tasks.initializing} of ${tasks.total} tasks are initialising`,
        ...(restored ? [`restoring from ${restored.path ?? `checkpoint ${restored.id}`}`] : []),
      ],
      next:
        isSmall && state !== 'INITIALIZING'
          ? 'There is little state to restore, so it waits for something. A thread dump shows what.'
          : 'A thread dump shows whether it is restoring its state, or waits for something in open().',
      since: sinceLastChange(job),
      lead: vertex ? { to: 'vertex', vertexId: vertex.id } : { to: 'cluster' },
    },
  ];
};

export const stuckCancelling: Rule = ({ job, seen, now }) => {
  const waited = now - job.changedAt;
  if ((job.state !== 'CANCELLING' && job.state !== 'FAILING') || waited < SLOW_CANCEL) return [];
  const vertex = seen?.vertices?.find(({ state }) => state === 'CANCELING');
  return [
    {
      rule: 'stuck-cancelling',
      severity: waited < STUCK_CANCEL ? 'warning' : 'critical',
      summary: `${vertex ? `"${vertex.name}"` : 'a task'} has not stopped after ${age(waited)}`,
      evidence: [`the job has been ${job.state} since ${timestamp(job.changedAt)}`],
      next: 'Take a thread dump now: after task.cancellation.timeout Flink ends the whole TaskManager, with its other jobs.',
      since: sinceLastChange(job),
      lead: vertex ? { to: 'vertex', vertexId: vertex.id } : { to: 'graph' },
    },
  ];
};

export const noSlots: Rule = (facts) => {
  const { job, seen, cluster, settings, now } = facts;
  const { tasks } = job;
  const waited = now - job.changedAt;
  const latest = seen?.failures.groups[0]?.latest;
  const refused =
    latest !== undefined &&
    lacksSlots(latest) &&
    // Its tasks have got their slots since, and are starting.
    !(job.state === 'RUNNING' && tasks.waiting === 0) &&
    isStillDownFrom(latest.at, facts) &&
    (hasEnded(job) || now - latest.at < 5 * 60_000);
  // A batch job runs in as many turns as its slots need, and the adaptive scheduler first waits for more.
  const queued =
    job.state === 'RUNNING' &&
    tasks.waiting > 0 &&
    waited >= SLOT_WAIT &&
    (Boolean(seen?.checkpoints) || tasks.running + tasks.initializing === 0);
  const unplaced = isScheduled(job) && job.state === 'CREATED' && waited >= ADAPTIVE_WAIT;
  // A TaskManager's pod that is on its way takes longer than that.
  const isComing = waited < POD_START && facts.application?.kubernetes !== undefined;
  if (!refused && (isComing || (!queued && !unplaced))) return [];
  const needed = Math.max(0, ...(seen?.vertices ?? []).map(({ parallelism }) => parallelism));
  const sum = (field: 'slots' | 'freeSlots'): number =>
    cluster?.taskManagers.reduce((total, each) => total + each[field], 0) ?? 0;
  return [
    {
      rule: 'no-slots',
      severity: 'critical',
      summary: `too few slots${needed > 0 ? `: needs ${needed}` : ''}${cluster ? `, the cluster has ${sum('slots')}` : ''}`,
      evidence: [
        refused
          ? latest.cause
          : `${tasks.total > 0 ? plural(tasks.waiting, 'task') : 'the job'} waiting for ${age(waited)}`,
        ...(cluster
          ? [
              `${sum('freeSlots')} of ${sum('slots')} slots are free, on ${plural(cluster.taskManagers.length, 'TaskManager')}`,
            ]
          : []),
      ],
      next: settings?.elastic
        ? 'This cluster starts its own TaskManagers. If none comes, look at its quota and its log.'
        : cluster?.taskManagers.length === 0
          ? 'The cluster has no TaskManager: start one.'
          : 'Add a TaskManager, or lower the parallelism. While it waits, the job holds every slot that it did get.',
      since: refused ? undefined : sinceLastChange(job),
      lead: { to: 'cluster' },
    },
  ];
};

export const leftDown: Rule = ({ job, leftDown: upgrade }) =>
  upgrade
    ? [
        {
          rule: 'left-down',
          severity: 'critical',
          summary: `down: its ${upgrade.action} ${upgrade.isPaused ? 'is paused' : 'failed'}`,
          evidence: [upgrade.message],
          next: upgrade.isPaused
            ? '"flinkdeck wait" offers to continue it.'
            : (upgrade.next ?? 'Start it from its newest snapshot.'),
          since: sinceLastChange(job),
          lead: { to: 'checkpoints' },
        },
      ]
    : [];

export const lost: Rule = ({ job, lost: record }) => {
  if (!record) return [];
  const way = record.hasLaunch
    ? shell`"flinkdeck recover ${job.id}" brings it back, from its newest snapshot if it has left one`
    : shell`Give its program with "flinkdeck adopt ${job.id} JAR [ARGUMENTS…]"; "flinkdeck recover ${job.id}" then brings it back`;
  const next = `${way}. ${shell`"flinkdeck recover --forget ${job.id}"`} gives it up.`;
  const common = { rule: 'lost', since: { at: job.changedAt, exact: false }, lead: { to: 'checkpoints' } } as const;
  const evidence = ['it ran at the last look, and nobody has seen it end'];
  if (job.state === LOST)
    return [
      {
        ...common,
        severity: 'critical',
        summary: 'lost: the JobManager is a new one, and does not have it',
        evidence,
        next,
      },
    ];
  const summary = record.highlyAvailable
    ? 'the JobManager is another one, and high availability has not brought it back yet'
    : 'it is no longer listed, and whether the JobManager is a new one cannot be told';
  return [{ ...common, severity: 'advice', summary, evidence, next: `If it stays away: ${next}` }];
};
