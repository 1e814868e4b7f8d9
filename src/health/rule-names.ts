// Every rule that a finding can name. The reference is made from this.

type About = readonly [signal: string, threshold: string, cure: string];

export const RULES = {
  lost: [
    'it ran at the last look, and a new JobManager lacks it',
    'only advice, and `unknown`, where that cannot be told',
    '`recover`',
  ],
  'taskmanager-lost': [
    'a TaskManager of the job is silent, or its loss took the job down',
    '2.5 heartbeats, at least 10 s',
    'bring it back or add one',
  ],
  'pod-unschedulable': [
    'no node takes its JobManager, or a TaskManager that it waits for',
    '',
    'ask for less, or add a node',
  ],
  'pod-refused': [
    'Kubernetes creates no pod for its JobManager, by a quota or an admission rule',
    '',
    'ask for less, or change that rule',
  ],
  'image-pull': ["such a pod's image cannot be pulled", '', 'check its name and the pull secret'],
  'crash-loop': ["such a pod's container has ended with an error", 'within 5 min', "read the previous container's log"],
  'oom-killed': [
    'the memory limit has ended a container',
    'within 5 min; 15 for a TaskManager',
    'raise its process memory',
  ],
  'state-rewound': [
    'without high availability, a new JobManager started it again',
    'advice after a day',
    '`restart --from` a later checkpoint',
  ],
  operator: [
    'the operator reports an error, refuses the spec or has rolled back',
    'an error is only advice while the job runs or starts',
    'fix the spec, or `rollback`',
  ],
  'not-running': ['it should run on Kubernetes, and no pod says why it does not', '2 min', 'read its events'],
  'no-slots': [
    'tasks wait for slots, or were refused them',
    '10 s; 20 s under the adaptive scheduler',
    'add slots, or lower the parallelism',
  ],
  'stuck-cancelling': [
    'CANCELLING or FAILING',
    '10 s; critical at 60 s',
    'take a thread dump before Flink ends the TaskManager',
  ],
  'memory-pressure': [
    'heap, metaspace or garbage collection of one of its TaskManagers',
    '90% full in both samples, or 25% of the time',
    'more of what is full',
  ],
  'duplicate-job': ['a second copy runs', '', 'stop one of them'],
  'source-unreachable': [
    'a source has no partition, no connection or no answer; or that was its last failure',
    'both samples',
    'check the server and its address',
  ],
  'sink-failing': [
    'the same for a sink that has records, or has not written its first; or a thread dump shows a stuck task waiting in its client',
    'both samples; stuck for 15 s',
    'check the server and its address',
  ],
  failed: ['the job is FAILED', '', 'fix the cause, and restore'],
  'left-down': [
    'by the journal, an upgrade ended the job, and then failed or paused with none in its place',
    '',
    'follow the command that it gives',
  ],
  'restart-loop': [
    'the rhythm of its exceptions',
    '3 failures at most 15 min apart, the last within two such gaps or 60 s; a single restart under way is a warning',
    'read the trace',
  ],
  'slow-start': ['tasks are still initialising', '30 s', 'a thread dump tells a restore from a hang'],
  'recent-failure': [
    'since its last failure, it has not both read and checkpointed; or it has failed twice in one way',
    'for 5 min; a minute of running counts as a checkpoint. After two: for twice their gap, at least 60 s',
    'read the trace',
  ],
  skew: [
    'one subtask of a keyed vertex',
    "3 times the others' records and 60% busy, in both samples",
    'salt or pre-aggregate the hot key',
  ],
  backpressure: [
    'an input is backpressured, and this vertex is not',
    '50% of the time, in both samples',
    'see its flame graph',
  ],
  overloaded: [
    'a vertex is sent more than it takes, before that shows as backpressure. An input that feeds others too is not counted',
    '90% busy in both samples; and 15% more, or its input waits 10% of the time',
    'raise its parallelism',
  ],
  'checkpoints-failing': [
    'failures since the last success, not caused by a restart',
    '2, or 1 that expired; critical at 3',
    'see the subtask that it names',
  ],
  'checkpoint-broken': [
    'storage shows that its newest checkpoint lacks a file, a shared one too. The console checks every 2 min',
    '',
    'take a savepoint',
  ],
  'checkpoints-stale': [
    'time without a checkpoint',
    '3 times the interval plus the last duration, at least 30 s',
    'see what holds the current one up',
  ],
  'watermark-stalled': [
    'records come in, and the watermark stands still',
    '5 min behind, or 1 min beside a quiet partition; none after 30 s beside an empty one',
    '`withIdleness()`, or fix the timestamps',
  ],
  'source-lag': [
    'a source falls behind, or only keeps pace',
    'its records are 30 s old, or its backlog is 1,000 records and takes a minute',
    'speed it up, or scale it',
  ],
  'state-growing': [
    'each of 8 or more checkpoints is larger, without slowing',
    '1 GB an hour, after `warmUp`',
    'look for state without a TTL',
  ],
  'catching-up': ['advice: it is that far behind, and gains', '', 'wait for the time that it gives'],
  'empty-partition': [
    'advice: no watermark beside an empty partition, in a plan that shows no event time',
    '',
    '`withIdleness()`, if it has timers',
  ],
  'no-checkpoints': ['advice: no interval', '', 'set one'],
  'not-retained': ['advice: checkpoints go with the job', '', 'retain them, in a directory'],
  'at-least-once': ['advice: the checkpointing mode', '', 'use exactly once'],
  'no-restart-strategy': ['advice: the first error is final', '', 'set one'],
  'no-launch': ['advice: it could not be brought back', '', '`adopt`'],
  'no-savepoint-dir': ['advice: no default directory', '', 'set `savepointDir`'],
  'no-high-availability': ['advice: its cluster on Kubernetes has none', '', 'turn it on'],
  'cluster-unreachable': [
    'a cluster or platform does not answer. `watch` tells nothing of its jobs meanwhile',
    'in `watch`: 15 s, or 45 s for one application',
    'check the address and the network',
  ],
  'change-failed': [
    "in `watch`: an upgrade, suspend, resume or recovery in the record has failed, a colleague's too",
    'a warning if it was rolled back',
    'read `history`',
  ],
} satisfies Record<string, About>;

export type RuleName = keyof typeof RULES;
