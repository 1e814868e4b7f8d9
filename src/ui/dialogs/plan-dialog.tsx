// Every action's dialog: it makes the plans of its intents, shows them, and offers the options that they take.
import { type ReactNode, useCallback, useState } from 'react';
import type { ClusterJob } from '../../clusters/cluster-job';
import { clusterOf, type Intent, type JobAction, type JobIntent } from '../../jobs/intent';
import type { Plan } from '../../operations/core';
import { makePlans } from '../../operations/plan';
import { settingsQuery } from '../../store/queries';
import type { Options, Remedy } from '../../text/options';
import { plural } from '../../text/quantities';
import { isBlocked } from '../../text/risk';
import { ConsoleApp } from '../console-app';
import { useApp, useReading } from '../hooks';
import { problemLines, riskLines, type Span, type Spans, warningLines, wrap } from '../spans';
import type { Role } from '../theme';
import { useAsync } from '../widgets/use-async';
import type { ConfirmBy } from '../widgets/use-confirmation';
import type { Field } from '../widgets/use-form';
import { useSettled } from '../widgets/use-settled';
import { ConfirmDialog } from './confirm-dialog';
import { useCancelLines } from './use-cancel-lines';
import { useDialogSize } from './dialog';
import { DIRECTORY, fieldFor, hasFields, remedyInDialog } from './option-fields';

type Action = Exclude<Intent['action'], 'start' | 'apply'>;
type Option = keyof Options;

const SAVEPOINT: Option[] = ['directory', 'format'];
const UPGRADE: Option[] = ['from', 'allowNonRestoredState', 'noRollback', 'format'];

/** An option that is not listed gets its field once a risk names it as a remedy. */
const DIALOGS: Record<Action, { title: string; verb?: string; confirmBy: ConfirmBy; options?: Option[] }> = {
  savepoint: { title: 'Savepoint', verb: 'take the savepoint', confirmBy: 'enter', options: SAVEPOINT },
  checkpoint: { title: 'Checkpoint', verb: 'trigger the checkpoint', confirmBy: 'enter', options: ['full'] },
  stop: { title: 'Stop', verb: 'stop the job', confirmBy: 'y', options: SAVEPOINT },
  drain: { title: 'Drain', confirmBy: { word: 'drain' }, options: SAVEPOINT },
  cancel: { title: 'Cancel', verb: 'cancel the job', confirmBy: 'y', options: ['withSavepoint'] },
  suspend: { title: 'Suspend', confirmBy: 'y', options: SAVEPOINT },
  resume: { title: 'Resume', confirmBy: 'y', options: ['allowNonRestoredState'] },
  recover: { title: 'Recover', confirmBy: 'y' },
  restart: { title: 'Restart', confirmBy: 'y', options: ['from', 'format'] },
  rescale: { title: 'Rescale', confirmBy: 'y', options: ['from', 'format'] },
  upgrade: { title: 'Upgrade', confirmBy: 'y', options: UPGRADE },
  rollback: { title: 'Roll back', confirmBy: 'y', options: UPGRADE },
  dispose: { title: 'Dispose', confirmBy: { word: 'dispose' } },
  clean: { title: 'Clean storage', verb: 'clean', confirmBy: 'y' },
  'delete-jar': { title: 'Delete a jar', verb: 'delete', confirmBy: 'y' },
  kill: { title: 'Kill', confirmBy: 'y' },
  command: { title: 'Run a command', verb: 'run it', confirmBy: 'y' },
};

function subjectOf(intents: readonly Intent[]): readonly [label: string, value: string] {
  const [first, other] = intents;
  if (first?.action === 'delete-jar') return ['Jar', first.jar.id];
  if (first?.action === 'command')
    return first.on ? ['Job', `${first.on.name}  ${first.on.id}`] : ['Command', first.name];
  if (first?.action === 'kill') return ['Application', first.cluster.applicationId ?? ''];
  const jobs = intents.flatMap((each) => ('job' in each ? each.job.job : []));
  const paths = intents.flatMap((each) => ('path' in each ? each.path : []));
  if (!other) return jobs[0] ? ['Job', `${jobs[0].name}  ${jobs[0].id}`] : ['Savepoint', paths[0] ?? ''];
  const names = [...jobs.map(({ name }) => name), ...paths.map((path) => path.split('/').at(-1))];
  return [plural(intents.length, jobs[0] ? 'job' : 'savepoint'), names.join(', ')];
}

const DIFF_ROLES: Record<string, Role> = { '+': 'ok', '-': 'critical' };
const BULLET: Span = ['muted', '· '];

function linesOfOne(plan: Plan, width: number, spell: (remedy: Remedy) => string): Spans[] {
  const { risks, remarks = [], changes = [], diff = [], state = [], kept = [], steps = [], patch } = plan;
  return [
    ...riskLines(risks, width, '', spell),
    ...changes.flatMap((change) => wrap(['accent', change], width, BULLET)),
    ...diff.flatMap((line) => wrap([DIFF_ROLES[line.charAt(0)] ?? 'muted', line], width, '  ')),
    ...[...remarks, ...state].flatMap((line) => wrap(line, width, BULLET)),
    ...(kept.length > 0 ? wrap(['muted', `carried over: ${kept.join(', ')}`], width, BULLET) : []),
    ...steps.flatMap((step, index) => wrap(step, width, steps.length > 1 ? ['muted', `${index + 1} `] : BULLET)),
    ...(patch === undefined ? [] : wrap(['muted', patch], width, '  ')),
  ];
}

/** What differs between them has its job's name, and a step that they share is said once. */
function linesOfMany(plans: readonly Plan[], width: number, spell: (remedy: Remedy) => string): Spans[] {
  const ready = plans.filter(({ risks }) => !isBlocked(risks));
  const shared = (ready[0]?.steps ?? []).filter(
    (step) => ready.length > 1 && ready.every(({ steps }) => steps?.includes(step)),
  );
  return [
    ...plans.flatMap(({ remarks = [] }) => remarks).flatMap((line) => wrap(line, width)),
    ...plans.flatMap(({ name, risks, changes = [], state = [], steps = [] }) => {
      const own = isBlocked(risks) ? [] : steps.filter((step) => !shared.includes(step));
      const lead = name === undefined ? '' : `${name}${isBlocked(risks) ? ' is left out' : ''}: `;
      return [
        ...riskLines(risks, width, lead, spell),
        ...changes.flatMap((change) => warningLines(lead + change, width)),
        ...[...state, ...own].flatMap((line) => wrap(['muted', lead + line], width, BULLET)),
      ];
    }),
    ...shared.flatMap((step) => wrap(step, width)),
  ];
}

interface Props {
  /** They all have one action, and are frozen as they were when the key was pressed. */
  intents: readonly Intent[];
  fields?: Field[];
  onConfirmed?: () => void;
}

/** The checks run while it is open, and again when an option changes. */
export function PlanDialog({ intents, fields = [], onConfirmed }: Props): ReactNode {
  const { runner } = useApp().parts;
  const { width } = useDialogSize();
  const [chosen, setChosen] = useState<Options>({});
  const [typed, setTyped] = useState('');
  const [uploaded, setUploaded] = useState(100);
  // A check may run main(), so it waits until the typing stops.
  const directory = useSettled(typed.trim());
  const { value, error } = useAsync(
    useCallback(() => {
      const options = { ...chosen, directory: directory || undefined };
      const onUpload = (sent: number, size: number): void => setUploaded(Math.floor((100 * sent) / size));
      return makePlans(
        runner,
        intents.map((intent) => ('job' in intent ? { ...intent, ...options } : intent)),
        { isShown: true, onUpload },
      );
    }, [runner, intents, chosen, directory]),
  );
  const plans = directory === typed.trim() ? value : undefined;
  const [first] = intents;
  const cluster = first && clusterOf(first);
  const action = first?.action === 'start' || first?.action === 'apply' ? undefined : first?.action;
  const settings = useReading(
    cluster && action && DIALOGS[action].options === SAVEPOINT ? settingsQuery(cluster) : undefined,
  ).value;
  const cancelled = intents.flatMap((each) => (each.action === 'cancel' && !chosen.withSavepoint ? each.job : []));
  const survival = useCancelLines(cancelled, width);
  if (!first || !cluster || !action) return null;

  const { title, verb = action, confirmBy, options = [] } = DIALOGS[action];
  // Where none is possible there is nothing to choose, and the risk has a field of its own.
  const hasNoWayBack = plans?.some(({ risks }) =>
    risks.some(({ code, level }) => code === 'no-rollback' && level !== 'note'),
  );
  const remedies =
    plans?.flatMap(({ risks }) => risks.flatMap((risk) => (risk.code === 'no-rollback' ? [] : risk.remedies))) ?? [];
  const offered = new Set([
    ...options.filter((option) => !(option in first) && !(option === 'noRollback' && hasNoWayBack)),
    ...(chosen.withSavepoint ? SAVEPOINT : []),
    ...(Object.keys(chosen) as Option[]),
    ...remedies.flatMap((remedy) => (hasFields(remedy) ? (Object.keys(remedy.options) as Option[]) : [])),
  ]);
  const place = {
    value: typed,
    onChange: setTyped,
    placeholder: cluster.savepointDirectory ?? settings?.savepointDirectory ?? 'the default',
  };
  const own = [...offered].flatMap((option) =>
    option === 'directory'
      ? { label: DIRECTORY, ...place }
      : fieldFor(option, action, chosen, (change) => setChosen({ ...chosen, ...change })),
  );
  const [only, other] = plans ?? [];
  const spell = (remedy: Remedy): string => (remedies.includes(remedy) ? remedyInDialog(remedy) : '');
  const checking = uploaded < 100 ? `Uploading the jar: ${uploaded}%` : 'Checking, before anything is changed…';
  return (
    <ConfirmDialog
      title={title}
      verb={verb}
      confirmBy={
        action === 'kill'
          ? { word: cluster.applicationId ?? verb, always: true }
          : chosen.from === 'nothing'
            ? { word: 'discard' }
            : confirmBy
      }
      subject={subjectOf(intents)}
      clusters={plans?.map((plan) => plan.cluster) ?? intents.map(clusterOf)}
      explanation={
        error
          ? problemLines(error, width)
          : !only
            ? wrap(['muted', checking], width)
            : [...(other ? linesOfMany(plans ?? [], width, spell) : linesOfOne(only, width, spell)), ...survival]
      }
      fields={[...fields, ...own]}
      plans={plans ?? []}
      onConfirmed={onConfirmed}
    />
  );
}

export function openPlan(
  app: ConsoleApp,
  action: JobAction,
  rows: readonly ClusterJob[],
  more: Partial<JobIntent> = {},
  onConfirmed?: () => void,
): void {
  const intents = rows.map((row) => ({ changes: {}, ...more, action, job: app.recordOf(row) }));
  app.open('dialog', <PlanDialog intents={intents} onConfirmed={onConfirmed} />);
}
