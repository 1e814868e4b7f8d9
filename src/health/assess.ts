import { allTasksRun, hasEnded, MISSING } from '../flink/jobs';
import { shell } from '../text/shell-words';
import { advice } from './advice-rules';
import { checkpointBroken, checkpointsFailing, checkpointsStale, stateGrowing } from './checkpoint-rules';
import { mayBeCutOff, sinkFailing, sourceUnreachable } from './connector-rules';
import { duplicateJob } from './copies';
import { jobFailed, recentFailure, restartLoop } from './failure-rules';
import type { Finding, Rule } from './finding';
import { backpressure, isHeldBack, looksSkewed, mayBeOverloaded, overloaded, overloadOf, skew } from './flow-rules';
import {
  notRunning,
  operatorTrouble,
  podRefused,
  podTrouble,
  stateRewound,
  taskManagerOomKilled,
  troubledPods,
} from './kubernetes-rules';
import { mayBeBehind, sourceLag } from './lag-rules';
import { leftDown, lost, noSlots, slowStart, stuckCancelling } from './lifecycle-rules';
import { type HealthInput, lastTwo, lastTwoOfRun, type Sample, type VertexObservation } from './observation';
import { withSizes } from './sizing';
import { lacksMemory, memoryPressure, taskManagerLost } from './task-manager-rules';
import { mayBeStalled, watermarkStalled } from './watermark-rules';

export type Health = 'ok' | 'warning' | 'critical' | 'unknown';

export interface Assessment {
  health: Health;
  /** Root causes before their symptoms, and advice last. */
  findings: Finding[];
  /** What could not be read, and so was not judged. */
  unread: string[];
}

/** Each rule comes before those that it can cause. */
function rulesFor(facts: HealthInput): Rule[] {
  const { seen } = facts;
  // Where a pod says why a TaskManager is missing, the advice to add one would mislead.
  const missing =
    troubledPods(facts).length > 0 || taskManagerOomKilled(facts).length > 0 ? [] : [taskManagerLost, noSlots];
  const hosts = [podTrouble, taskManagerOomKilled, stateRewound, ...missing, stuckCancelling, memoryPressure];
  const causes = [...hosts, duplicateJob, sourceUnreachable, sinkFailing];
  const slowness = [slowStart, skew, backpressure, overloaded, checkpointsFailing];
  const symptoms = [
    leftDown,
    checkpointBroken,
    checkpointsStale,
    watermarkStalled,
    sourceLag,
    stateGrowing,
    operatorTrouble,
    advice,
  ];
  // Failing checkpoints can restart a job, and a job that keeps failing upsets everything else.
  const killedByCheckpoints = seen?.failures.groups[0]?.latest.trace.includes(
    'Exceeded checkpoint tolerable failure threshold',
  );
  return killedByCheckpoints
    ? [...causes, ...slowness, jobFailed, restartLoop, ...symptoms]
    : [...causes, jobFailed, restartLoop, ...slowness, ...symptoms];
}

export const SECOND_SAMPLE = 'a second sample of its metrics';

/** It has too few samples for the rules, and one of them is not what a healthy vertex is sure to show. */
function needsSecondSample(vertex: VertexObservation, facts: HealthInput): boolean {
  const isDoubtful = (load: Sample): boolean =>
    isHeldBack(load) ||
    looksSkewed(vertex, load) ||
    mayBeOverloaded(vertex, load) ||
    mayBeBehind(load) ||
    mayBeStalled(load, facts.now);
  const pair = lastTwoOfRun(vertex, facts);
  if (overloadOf(vertex, facts) === 'unsure') return true;
  // One that has only just lost its server is neither well nor shown to be sick.
  if (vertex.finished === 0 && vertex.samples.slice(-1).some(mayBeCutOff) && !pair?.every(mayBeCutOff)) return true;
  return !lastTwo(vertex.samples, facts.now) && vertex.samples.some(isDoubtful);
}

/** A recent failure is said only where no other finding has said it. */
function findingsOf(facts: HealthInput): Finding[] {
  const findings = withSizes(
    rulesFor(facts).flatMap((rule) => rule(facts)),
    facts,
  );
  const isSaid = findings.some(
    ({ severity, lead }) => severity === 'critical' || lead.to === 'exception' || lead.to === 'pods',
  );
  return isSaid ? findings : [...findings, ...recentFailure(facts)];
}

function unreadOf(facts: HealthInput): string[] {
  const { job, seen, cluster, now } = facts;
  if (job.state === MISSING) return ['whether it is lost'];
  if (hasEnded(job)) return [];
  if (job.kind === 'absent') return ['anything of the job, which has not started'];
  if (!seen?.vertices) return ["the job's details"];
  const sampled = seen.vertices.filter(
    ({ metrics, finished, parallelism }) => metrics !== undefined && finished < parallelism,
  );
  const lacksMetrics =
    sampled.length === 0 || sampled.some(({ samples }) => now - (samples.at(-1)?.at ?? -Infinity) > 120_000);
  const suspicious = sampled.some((vertex) => needsSecondSample(vertex, facts));
  return [
    ...(allTasksRun(job) && lacksMetrics ? ['its metrics'] : []),
    ...(suspicious ? [SECOND_SAMPLE] : []),
    ...(seen.failuresCover === job.changedAt ? [] : ['its latest exceptions']),
    ...(cluster ? (lacksMemory(facts) ? ["the TaskManagers' memory"] : []) : ['the TaskManagers']),
  ];
}

/** Flink has nothing to say of a job that it does not list. */
function findingsOfAbsentJob(facts: HealthInput): Finding[] {
  const findings = [lost, podTrouble, podRefused, leftDown, operatorTrouble].flatMap((rule) => rule(facts));
  const isDown = facts.job.state === 'DOWN' || facts.job.state === 'FAILED';
  return isDown && !findings.some(({ severity }) => severity === 'critical')
    ? [notRunning(facts), ...findings]
    : findings;
}

/** A command of ours that has words after its name. */
const COMMAND = /(?<="|: )flinkdeck [a-z]+(?= )/g;

/** A finding is read in a chat or a ticket too, by someone whose default cluster is another. */
function withCluster(finding: Finding, { clusterFlags }: HealthInput): Finding {
  return { ...finding, next: finding.next.replace(COMMAND, (command) => command + shell` ${clusterFlags}`) };
}

export function assess(facts: HealthInput): Assessment {
  const all = facts.job.kind === 'absent' ? findingsOfAbsentJob(facts) : findingsOf(facts);
  const findings = all
    .map((finding) => withCluster(finding, facts))
    .sort((a, b) => Number(a.severity === 'advice') - Number(b.severity === 'advice'));
  const unread = unreadOf(facts);
  const worst = (['critical', 'warning'] as const).find((level) => findings.some(({ severity }) => severity === level));
  return { health: worst ?? (unread.length > 0 ? 'unknown' : 'ok'), findings, unread };
}
