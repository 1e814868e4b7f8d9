// What a check finds. A risk of a wrong result, lost state or a leak needs consent: a terminal asks, and a script is refused.
import { Failure } from './failure';
import { groupBy } from './group-by';
import { type Remedy, remedyText } from './options';

/** The codes that `--accept` takes, each with what it lets happen. They are a promise to scripts. */
export const ACCEPTABLE = {
  'broken-snapshot': 'start from a snapshot that is missing or lacks files',
  'damaged-record': 'dispose of a snapshot though a part of the journal cannot be read',
  'drained-state': 'restore a drained savepoint, or restart a job that its spec drains: event-time timers have fired',
  'empty-state': 'start a job empty though it has had state, as a suspended or lost one has',
  'exposed-secret': 'put a secret in the process list, in a Kubernetes resource, or unmasked in the record',
  'gone-cluster': 'clean a directory though a cluster that has used it does not answer: it is gone for good',
  'job-busy': 'stop or cancel a job that a colleague is changing',
  'lost-settings': 'start a job without settings that it had, or that it was given',
  'managed-elsewhere': 'change a job that another controller manages, and may take back to older state',
  'may-have-ended': 'recover a job that may have ended before its JobManager was lost',
  'no-checkpoint-yet': 'clean while a restored job has completed no checkpoint; the files of its snapshot stay',
  'no-resume': 'suspend a job that cannot be brought back as it is',
  'no-rollback': 'upgrade a job with no way back',
  'old-topic': 'go on reading a topic that the new launch no longer names',
  'older-state': 'start from a snapshot though a newer one is known',
  'only-jar': 'delete the only copy of a jar that a job needs',
  'other-jobs': 'cancel a job, and so end the other jobs of its application',
  'pending-change': "deploy a change that a Kubernetes operator's resource holds, and that has not run",
  'record-order': 'give two vertices that forward records different parallelisms, so that records change their order',
  'savepoint-format': 'take a savepoint in a format that fails the job',
  'second-copy': 'start a job while another copy runs, or may still appear',
  'shared-secret': "give several of a colleague's jobs one value for the secrets that have the same name",
  'snapshot-in-use': 'dispose of a snapshot that a job or another snapshot needs',
  'state-mismatch': 'stop a job for a program that is not expected to take its state',
  'swapped-state': 'give the state of one operator to another',
  'too-few-slots': 'stop a job though the slots for the new one are not there',
  'unchecked-snapshot': 'prune though no savepoint that stays is seen to be intact',
  'unchecked-team': "go on without the team's record",
  'unchecked-use': 'dispose of a snapshot whose use cannot be read',
  'unclear-cluster': 'act where it is not clear which cluster is meant',
  'unfilled-variable': 'run a SQL script with a variable left in a text',
  'unknown-arguments': 'upgrade a job whose arguments are not known, and give it none',
  unrecorded: 'go on though the journal cannot be written',
} as const;

export type AcceptableCode = keyof typeof ACCEPTABLE;
export const ALL_ACCEPTABLE = Object.keys(ACCEPTABLE) as AcceptableCode[];

/** The others are for notes, and for what nothing lets through. */
export type RiskCode =
  | AcceptableCode
  | 'catalog'
  | 'foreign-files'
  | 'foreign-state'
  | 'impossible'
  | 'unknown-launch'
  | 'replay'
  | 'setting'
  | 'unchecked';

export interface Risk {
  code: RiskCode;
  level: 'blocks' | 'needs-consent' | 'note';
  message: string;
  /** What to do instead, in words. */
  hint?: string;
  remedies: Remedy[];
  /** The remote stack trace behind it, for those who ask. */
  trace?: string;
}

export type Advice = (string | Remedy | false | undefined)[];

function riskOf(level: Risk['level'], code: RiskCode, message: string, advice: Advice): Risk {
  const hint = advice.filter((each) => typeof each === 'string').join(' ') || undefined;
  return { code, level, message, hint, remedies: advice.filter((each) => typeof each === 'object') };
}

export const note = (code: RiskCode, message: string, ...advice: Advice): Risk => riskOf('note', code, message, advice);

export const needsConsent = (code: AcceptableCode, message: string, ...advice: Advice): Risk =>
  riskOf('needs-consent', code, message, advice);

export const blocks = (code: RiskCode, message: string, ...advice: Advice): Risk =>
  riskOf('blocks', code, message, advice);

/** What is certain to fail. */
export const impossible = (message: string, ...advice: Advice): Risk => blocks('impossible', message, ...advice);

/** Its hint and its remedies, in sentences. */
export function adviceOf({ hint, remedies }: Risk, spell = remedyText): string[] {
  return [...(hint ? [hint] : []), ...remedies.map(spell)];
}

/** For an outcome, which is kept as text. */
export const adviceText = (advice: Advice): string => adviceOf(impossible('', ...advice)).join(' ');

/** Drops the conditions that did not hold, and what is said twice. Of two that say the same, one that blocks stays. */
export function risksAmong(...found: (Risk | false | undefined | readonly Risk[])[]): Risk[] {
  const risks = found.flatMap((each) => each || []);
  return [...groupBy(risks, ({ message }) => message).values()].flatMap(
    (same) => same.find(({ level }) => level === 'blocks') ?? same.slice(0, 1),
  );
}

/** What the running job has already is no news, and so only a note. */
export function unlessKnown(risks: readonly Risk[], known: readonly Risk[]): Risk[] {
  return risks.map((risk) =>
    known.some(({ message }) => message === risk.message) ? note(risk.code, risk.message) : risk,
  );
}

/** Those that stand in the way. */
export function openRisks(risks: readonly Risk[], accepted: readonly RiskCode[] = []): Risk[] {
  return risks.filter(
    ({ level, code }) => level === 'blocks' || (level === 'needs-consent' && !accepted.includes(code)),
  );
}

export const codesOf = (risks: readonly Risk[]): RiskCode[] => [...new Set(risks.map(({ code }) => code))];

/** Nothing was changed, because of these risks. */
export class Refusal extends Failure {
  constructor(readonly risks: readonly Risk[]) {
    const hints = [...new Set(risks.flatMap((risk) => adviceOf(risk)))];
    const accept = isBlocked(risks) ? [] : [`To go on anyway, add --accept ${codesOf(risks).join(',')}`];
    super(risks.map(({ message }) => message).join(' '), [...hints, ...accept].join(' ') || undefined, risks[0]?.trace);
  }
}

/** To throw, where a plan cannot go on. */
export const refusal = (message: string, ...advice: Advice): Refusal => new Refusal([impossible(message, ...advice)]);

/** What a check has thrown, as risks. A bug is still thrown. */
export function risksIn(error: unknown): Risk[] {
  if (error instanceof Refusal) return [...error.risks];
  if (error instanceof Failure) return [{ ...impossible(error.message, error.next), trace: error.trace }];
  throw error;
}

export const isBlocked = (risks: readonly Risk[]): boolean => risks.some(({ level }) => level === 'blocks');

export function requireAccepted(risks: readonly Risk[], accepted: readonly RiskCode[] | undefined): void {
  const open = openRisks(risks, accepted);
  if (open.length > 0) throw new Refusal(open);
}
