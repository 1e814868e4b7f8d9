// Settings that will hurt on a bad day. They leave a job's health ok.
import { hasEnded } from '../flink/jobs';
import type { Finding, Rule } from './finding';
import type { HealthInput } from './observation';
import type { RuleName } from './rule-names';

/** REST does not show a strategy that main() sets as configuration, so this is as far as can be seen. */
function lacksRestartStrategy({ seen, settings, configuration }: HealthInput): boolean {
  if (seen?.restartStrategy && /deactivated/i.test(seen.restartStrategy)) return true;
  if (!settings || !seen?.restartStrategy?.includes('default') || (seen.restarts ?? 0) > 0) return false;
  const set = { ...settings.all, ...configuration };
  const strategy = set['restart-strategy.type'] ?? set['restart-strategy'];
  return strategy === undefined
    ? seen.checkpointSettings?.interval === undefined
    : /^(none|off|disable)$/i.test(strategy);
}

export const advice: Rule = (facts) => {
  const { job, seen, settings, savepointDirectory } = facts;
  const checkpointing = seen?.checkpointSettings;
  // Without these settings it is a batch job, to which none of this applies.
  if (!checkpointing || hasEnded(job)) return [];
  const on = checkpointing.interval !== undefined;
  const completed = seen.checkpoints?.completed;
  const inMemory = completed ? completed.path === undefined : checkpointing.storage === 'JobManagerCheckpointStorage';
  const all: [rule: RuleName, holds: boolean, summary: string, evidence: string, next: string][] = [
    [
      'no-checkpoints',
      !on,
      'checkpointing is off',
      'no checkpoint interval is set',
      'Set execution.checkpointing.interval; a failure now loses all state.',
    ],
    [
      'not-retained',
      on && (!checkpointing.retainedOnCancel || inMemory),
      'checkpoints do not outlive the job',
      inMemory ? "they are held in the JobManager's memory" : 'they are deleted when it is cancelled',
      'Set a checkpoint directory, and externalized-checkpoint-retention: RETAIN_ON_CANCELLATION.',
    ],
    [
      'at-least-once',
      on && !checkpointing.exactlyOnce,
      'checkpoints are at least once',
      'the checkpointing mode is AT_LEAST_ONCE',
      'Use EXACTLY_ONCE, unless counting a record twice is harmless.',
    ],
    [
      'no-restart-strategy',
      lacksRestartStrategy(facts),
      'the first error will end the job',
      'neither the job nor the cluster shows a restart strategy',
      'Set restart-strategy.type: exponential-delay, unless main() sets one.',
    ],
    [
      'no-high-availability',
      settings !== undefined && facts.application?.kubernetes !== undefined && !settings.highlyAvailable,
      'a new JobManager pod would not go on from its checkpoint',
      'high-availability.type is not set',
      'Set high-availability.type: kubernetes, and high-availability.storageDir.',
    ],
    [
      'no-launch',
      facts.lacksLaunch === true && settings?.isApplication === false,
      'it could not be started again if it were lost',
      'this host lacks its jar or its arguments, and Flink keeps neither for good',
      'Record its jar and arguments with "flinkdeck adopt".',
    ],
    [
      'no-savepoint-dir',
      settings !== undefined && (settings.savepointDirectory ?? savepointDirectory) === undefined,
      'there is no default savepoint directory',
      'neither the cluster nor the context names one',
      'Set savepointDir in the context, so that nobody has to find one during an incident.',
    ],
  ];
  return all.flatMap(([rule, holds, summary, evidence, next]): Finding[] =>
    holds ? [{ rule, severity: 'advice', summary, evidence: [evidence], next, lead: { to: 'configuration' } }] : [],
  );
};
