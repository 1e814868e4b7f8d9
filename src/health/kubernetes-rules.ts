// What pods and the Kubernetes operator know of a job, and Flink does not.
import type { Pod, PodTrouble } from '../clusters/kubernetes/pods';
import { titleOfResource } from '../clusters/kubernetes/resources';
import { allTasksRun, hasEnded } from '../flink/jobs';
import { groupBy } from '../text/group-by';
import { plural, timestamp } from '../text/quantities';
import { shell } from '../text/shell-words';
import { isStillDownFrom } from './failure-rules';
import type { Finding, Rule } from './finding';
import type { HealthInput } from './observation';
import type { RuleName } from './rule-names';

/** A JobManager that started this much later than its deployment is not the first. */
const FIRST_START_TAKES = 15_000;
/** After this long, the input that was lost or repeated is history. */
const REWIND_MATTERS = 24 * 60 * 60_000;

const POD_RULES: Record<PodTrouble['kind'], { rule: RuleName; what: string; next: string }> = {
  unschedulable: {
    rule: 'pod-unschedulable',
    what: 'no node takes its',
    next: 'Ask for less CPU or memory, check its node selector and tolerations, or add a node.',
  },
  'image-pull': {
    rule: 'image-pull',
    what: 'the image cannot be pulled for its',
    next: "Check the image's name and tag, and the pull secret.",
  },
  'crash-loop': {
    rule: 'crash-loop',
    what: 'a crash keeps ending its',
    next: 'The log of the container that ended has the cause.',
  },
  'oom-killed': {
    rule: 'oom-killed',
    what: 'the memory limit has killed its',
    next: 'Raise its process memory or the share for JVM overhead. Native memory counts too, such as that of RocksDB.',
  },
};

/** A TaskManager's trouble is that of the jobs that wait for it. */
export function troubledPods({ job, application }: HealthInput): Pod[] {
  const pods = hasEnded(job) && job.state !== 'FAILED' ? [] : (application?.kubernetes?.pods ?? []);
  return pods.filter(
    ({ role, trouble }) =>
      trouble &&
      (role === 'JobManager' ? !hasEnded(job) || job.kind === 'absent' : !hasEnded(job) && !allTasksRun(job)),
  );
}

export const podTrouble: Rule = (facts) =>
  [...groupBy(troubledPods(facts), ({ trouble }) => trouble?.kind ?? '').values()].flatMap((pods): Finding[] => {
    const [{ role, trouble, restarts } = {}] = pods;
    if (!trouble) return [];
    const { rule, what, next } = POD_RULES[trouble.kind];
    const isPast = allTasksRun(facts.job) && restarts === 1;
    return [
      {
        rule,
        severity: allTasksRun(facts.job) ? 'warning' : 'critical',
        summary:
          isPast && trouble.kind === 'crash-loop'
            ? `its ${role ?? ''} has crashed once`
            : `${trouble.reason}: ${what} ${role ?? ''}`,
        evidence: pods.slice(0, 3).map((pod) => `${pod.name}: ${pod.trouble?.message ?? ''}`),
        next,
        lead: { to: 'pods' },
      },
    ];
  });

export const podRefused: Rule = ({ application }) => {
  const { refusal } = application?.kubernetes ?? {};
  if (refusal === undefined) return [];
  return [
    {
      rule: 'pod-refused',
      severity: 'critical',
      summary: "FailedCreate: Kubernetes does not create its JobManager's pod",
      evidence: [refusal],
      next: "Ask for less, or have the namespace's quota or admission rules changed.",
      lead: { to: 'pods' },
    },
  ];
};

/** Flink deletes such a pod within seconds, so only the job's exception tells. */
export const taskManagerOomKilled: Rule = (facts) => {
  const { seen, now } = facts;
  const group = seen?.failures.groups.find(({ latest }) => latest.trace.includes('reason=OOMKilled'));
  if (!group || troubledPods(facts).some(({ trouble }) => trouble?.kind === 'oom-killed')) return [];
  const isDown = isStillDownFrom(group.latest.at, facts);
  if (!isDown && (hasEnded(facts.job) || now - group.latest.at > 15 * 60_000)) return [];
  const { rule, what, next } = POD_RULES['oom-killed'];
  return [
    {
      rule,
      severity: isDown ? 'critical' : 'warning',
      summary: `OOMKilled: ${what} TaskManager`,
      evidence: [`at ${timestamp(group.latest.at)}${group.count > 1 ? `, and ${group.count} times in all` : ''}`],
      next,
      since: { at: group.first.at, exact: true },
      lead: { to: 'exception' },
    },
  ];
};

/** Without high availability a new JobManager runs main() again, from where the deployment began, and Flink sees no failure. */
export const stateRewound: Rule = ({ job, settings, application, earlierJobId, now }) => {
  if (!settings?.isApplication || settings.highlyAvailable || hasEnded(job) || !application?.kubernetes) return [];
  const deployedAt = application.startedAt ?? Infinity;
  const replaced = application.kubernetes.pods?.find(
    ({ role, isRunning, restarts, createdAt = 0 }) =>
      role === 'JobManager' && isRunning && (restarts > 0 || createdAt - deployedAt > FIRST_START_TAKES),
  );
  if (!replaced && earlierJobId === undefined) return [];
  const from = settings.restorePath;
  return [
    {
      rule: 'state-rewound',
      severity: now - job.startedAt > REWIND_MATTERS ? 'advice' : earlierJobId === undefined ? 'warning' : 'critical',
      summary: `a new JobManager started it again ${from === undefined ? 'with no state' : 'from its first savepoint'}`,
      evidence: [
        `it was deployed at ${timestamp(deployedAt)}, and this run began at ${timestamp(job.startedAt)}`,
        ...(from === undefined ? [] : [`it restored ${from}, and no checkpoint of the run before`]),
        ...(earlierJobId === undefined ? [] : [`the run before it was job ${earlierJobId}`]),
      ],
      next: shell`"flinkdeck savepoints ${earlierJobId}" lists the checkpoints of the run before; "restart --from" goes on from one. Turn on high availability.`,
      since: { at: job.startedAt, exact: true },
      lead: { to: 'pods' },
    },
  ];
};

/** An error in the status is no failure by itself: a healthy deployment passes through one, and it stays for minutes. */
export const operatorTrouble: Rule = ({ job, resource }) => {
  if (!resource || (hasEnded(job) && job.kind === 'listed' && job.state !== 'FAILED' && !resource.spec.wantsToRun))
    return [];
  const { error, lifecycle } = resource;
  const finding = (severity: Finding['severity'], summary: string, next: string): Finding[] => [
    {
      rule: 'operator',
      severity,
      summary,
      evidence: [`${titleOfResource(resource)} is ${lifecycle}`],
      next,
      lead: { to: 'pods' },
    },
  ];
  const goBack = 'Fix the spec, or take the change back with "flinkdeck rollback".';
  if (lifecycle === 'ROLLED_BACK')
    return finding(
      'warning',
      'the Kubernetes operator has rolled its last change back, and the spec still holds it',
      goBack,
    );
  if (!error) return [];
  if (error.type === 'ValidationException')
    return finding(
      allTasksRun(job) ? 'warning' : 'critical',
      `the Kubernetes operator refuses its spec: ${error.message}`,
      goBack,
    );
  const severity = allTasksRun(job) || job.state === 'STARTING' || job.state === 'SUSPENDED' ? 'advice' : 'critical';
  return finding(
    severity,
    `the Kubernetes operator reports: ${error.message.replace(/\.$/, '')}`,
    'Its events have the rest.',
  );
};

/** For a job that Flink does not list, where nothing says why. */
export function notRunning({ job, application, resource }: HealthInput): Finding {
  const pods = application?.kubernetes?.pods;
  return {
    rule: 'not-running',
    severity: 'critical',
    summary:
      resource && application?.phase === 'running' ? 'its cluster does not run it' : 'its JobManager does not run',
    evidence: [
      ...(resource ? [`${titleOfResource(resource)} is ${resource.lifecycle}`] : []),
      pods ? `it has ${plural(pods.length, 'pod')}` : 'its pods cannot be listed',
    ],
    next:
      resource?.observedGeneration === 0
        ? 'The Kubernetes operator has not taken it up. Check that the operator runs, and watches this namespace.'
        : 'Its events may say why.',
    since: { at: job.changedAt, exact: false },
    lead: { to: 'pods' },
  };
}
