// A job that runs, and cannot reach what it reads or writes.
import { explain } from '../flink/causes';
import { isStuckAtFirst } from '../flink/metrics/connector-metrics';
import { hasEnded } from '../flink/jobs';
import type { Load } from '../flink/metrics/load';
import { age, amount } from '../text/quantities';
import { describe, gist, unrecoveredFailure } from './failure-rules';
import type { Finding, Rule } from './finding';
import { type HealthInput, lastTwoOfRun, runningVertices, type Sample, type VertexObservation } from './observation';
import { isSaturated, recordsBetween, sourceState, timeBetween } from './source-state';
import type { RuleName } from './rule-names';

/** Flink's reader waits so long for records, and then asks again. */
const POLL_WAIT = 12_000;

const checkServer = (connector: string): string =>
  `Check that ${connector} is up, that the job has its address right, and that the TaskManagers can reach it.`;

/** Its last failure was at that end, and it has not got over it. */
function failureAt(end: 'source' | 'sink', rule: RuleName, facts: HealthInput): Finding[] {
  const group = hasEnded(facts.job) ? undefined : unrecoveredFailure(facts);
  const known = group && explain(group.latest.trace);
  if (!group || known?.end !== end) return [];
  const { next = '' } = known;
  const since = { at: group.latest.at, exact: group.count === 1 };
  const lead = { to: 'exception' } as const;
  return [{ rule, severity: 'critical', summary: gist(group), evidence: describe(group), next, since, lead }];
}

/** A server that hangs keeps its connections. A reader that is backpressured asks for nothing, and so gets nothing. */
function getsNoAnswer(earlier: Sample, latest: Sample): boolean {
  const { requests = 0, responses = 0, sincePoll = Infinity } = latest.source ?? {};
  const waits = requests > responses && sincePoll <= POLL_WAIT && !isSaturated(earlier, latest);
  const nothingCame = responses === earlier.source?.responses && recordsBetween(earlier, latest) === 0;
  return waits && nothingCame && timeBetween(earlier, latest) >= 5000;
}

function silentSource(vertex: VertexObservation, facts: HealthInput): Finding[] {
  const [earlier, latest] = lastTwoOfRun(vertex, facts) ?? [];
  // A subtask that has read all of its input closes its client.
  if (!earlier || !latest?.source || vertex.finished > 0) return [];
  const { connector, connections } = latest.source;
  const { name, topics = [] } = vertex;
  const isCut = [earlier, latest].every((sample) => sourceState(sample) === 'unreachable');
  if (!isCut && !getsNoAnswer(earlier, latest)) return [];
  const elapsed = age(timeBetween(earlier, latest));
  const [summary, evidence] =
    connections === undefined
      ? [`no partition from ${connector}`, `it has read nothing in ${age(facts.now - facts.job.changedAt)}`]
      : isCut
        ? [`no connection to ${connector}`, `a subtask had none in two samples, ${elapsed} apart`]
        : [`no answer from ${connector}`, `its requests have had no response in ${elapsed}`];
  return [
    {
      rule: 'source-unreachable',
      severity: 'critical',
      summary: `${summary} for "${name}"`,
      evidence: [
        evidence,
        ...(topics.length > 0 ? [`it is to read ${topics.join(', ')}`] : []),
        'checkpoints can complete while nothing is read',
      ],
      next: `${checkServer(connector)}${connections === undefined ? ' A topic pattern may match nothing.' : ''}`,
      lead: { to: 'vertex', vertexId: vertex.id },
    },
  ];
}

export const sourceUnreachable: Rule = (facts) => {
  const failure = failureAt('source', 'source-unreachable', facts);
  return failure.length > 0 ? failure : runningVertices(facts).flatMap((vertex) => silentSource(vertex, facts));
};

export const mayBeCutOff = (load: Load): boolean =>
  sourceState(load) === 'unreachable' || load.sink?.connections === 0 || isStuckAtFirst(load.sink);

function silentSink(vertex: VertexObservation, facts: HealthInput): Finding[] {
  const finding = { rule: 'sink-failing', lead: { to: 'vertex', vertexId: vertex.id } } as const;
  const [earlier, latest] = lastTwoOfRun(vertex, facts) ?? [];
  const [before, now] = [earlier?.sink, latest?.sink];
  if (earlier && latest && before && now && before.responses === now.responses) {
    const given = (now.records ?? 0) - (before.records ?? 0);
    const isCut = before.connections === 0 && now.connections === 0;
    // An idle sink closes its connections by right.
    if (isCut ? given > 0 || isSaturated(earlier, latest) : Boolean(before.inFlight && now.inFlight && given > 0)) {
      const summary = `${isCut ? 'no connection to' : 'no answer from'} ${now.connector} for "${vertex.name}"`;
      const evidence = [
        `in ${age(timeBetween(earlier, latest))} the sink has had no response, and has been given ${amount(given)} more records`,
      ];
      return [{ ...finding, severity: 'critical', summary, evidence, next: checkServer(now.connector) }];
    }
  }
  if (earlier && latest && now && [before, now].every(isStuckAtFirst) && before?.records === now.records) {
    const summary = `nothing written to ${now.connector} by "${vertex.name}"`;
    const evidence = [`in ${age(timeBetween(earlier, latest))} the sink has not got rid of its first record`];
    const next = `Check that its topic exists. ${checkServer(now.connector)}`;
    return [{ ...finding, severity: 'critical', summary, evidence, next }];
  }
  const { blocked } = facts.seen ?? {};
  if (blocked?.vertexId !== vertex.id) return [];
  const what = vertex.state === 'RUNNING' ? 'holds a checkpoint up' : 'has not started';
  return [
    {
      ...finding,
      severity: 'critical',
      summary: `${blocked.connector} holds up "${vertex.name}"`,
      evidence: [`it ${what}, and a thread dump shows it waiting in the client that writes to ${blocked.connector}`],
      next: checkServer(blocked.connector),
    },
  ];
}

export const sinkFailing: Rule = (facts) => {
  const failure = failureAt('sink', 'sink-failing', facts);
  return failure.length > 0 ? failure : runningVertices(facts).flatMap((vertex) => silentSink(vertex, facts));
};
