import { type ReactNode, useCallback, useState } from 'react';
import { missingFeature } from '../../flink/features';
import type { SavepointFormat } from '../../flink/triggers';
import type { Request } from '../../journal/entries';
import { snapshotsOf } from '../../journal/lineage';
import { BEAM_DRAIN_WARNING, isBeamJob } from '../../operations/beam';
import { launchOf } from '../../operations/launch';
import { operatorWarning } from '../../operations/operator';
import { type JobRow, overviewQuery, settingsQuery } from '../../store/queries';
import { readingOf } from '../../store/store';
import { plural } from '../../text/quantities';
import { warningOf } from '../../text/unknown';
import { useDeck, useLedger, useMonitor, useNow, useReading, useWatch } from '../hooks';
import { type Spans, warningLines, wrap } from '../spans';
import { useAsync } from '../widgets/use-async';
import type { Gesture } from '../widgets/use-confirmation';
import { type Field, yesNo } from '../widgets/use-form';
import { ActionDialog } from './action-dialog';
import { DRAIN_WARNING, EFFECTS, survivalOfCancel } from './consequences';
import { useDialogSize } from './dialog';

export type JobAction = 'savepoint' | 'checkpoint' | 'stop' | 'drain' | 'cancel';

const DIALOGS: Record<JobAction, { title: string; verb: string; gesture: Gesture }> = {
  savepoint: { title: 'Savepoint', verb: 'take the savepoint', gesture: 'enter' },
  checkpoint: { title: 'Checkpoint', verb: 'trigger the checkpoint', gesture: 'enter' },
  stop: { title: 'Stop', verb: 'stop', gesture: 'y' },
  drain: { title: 'Drain', verb: 'drain', gesture: { word: 'drain' } },
  cancel: { title: 'Cancel', verb: 'cancel', gesture: 'y' },
};

export function jobsSubject(rows: readonly JobRow[]): [label: string, value: string] {
  const [{ job } = { job: undefined }] = rows;
  return job && rows.length === 1
    ? ['Job', `${job.name}  ${job.id}`]
    : [plural(rows.length, 'job'), rows.map((row) => row.job.name).join(', ')];
}

function useCancelLines(rows: readonly JobRow[], width: number): Spans[] {
  const { monitor } = useDeck().parts;
  const [ledger] = useLedger();
  const now = useNow(rows[0]?.cluster);
  const readings = useMonitor((state) => state.readings);
  const queries = rows.map((row) => monitor.assessor.observationQuery(row));
  useWatch('focus', queries);
  const fates = rows.map(({ job, cluster }, index) => ({
    name: job.name,
    ...survivalOfCancel(readingOf({ readings }, queries[index]).value, snapshotsOf(ledger, job, cluster), now),
  }));
  const [only, other] = fates;
  if (only && !other) return only.safe ? wrap(only.text, width) : warningLines(only.text, width);
  const losing = fates.filter(({ safe }) => !safe).map(({ name }) => name);
  if (losing.length > 0)
    return warningLines(`No retained checkpoint is seen for ${losing.join(', ')}: their state may be lost.`, width);
  return only ? wrap('Each retains its newest checkpoint.', width) : [];
}

/** Savepoint, checkpoint, stop, drain and cancel. `rows` are frozen as they were when the key was pressed. */
export function JobDialog({
  action,
  rows,
  onConfirmed,
}: {
  action: JobAction;
  rows: readonly JobRow[];
  onConfirmed?: () => void;
}): ReactNode {
  const { width } = useDialogSize();
  const { workshop } = useDeck().parts.runner;
  const cluster = rows[0]?.cluster;
  const settings = useReading(cluster && settingsQuery(cluster)).value;
  const version = useReading(cluster && overviewQuery(cluster)).value?.version;
  const ends = DIALOGS[action].gesture !== 'enter';
  const owners = useAsync(
    useCallback(
      async () => (ends ? Promise.all([...new Set(rows.map((row) => row.cluster))].map(operatorWarning)) : []),
      [ends, rows],
    ),
  );
  const operator = owners.value?.map(warningOf).find(Boolean);
  const asking = ends && !owners.value && !owners.error && rows.some((row) => row.cluster.hasOperator);
  const [typed, setTyped] = useState('');
  const [format, setFormat] = useState<SavepointFormat>('canonical');
  const [flag, setFlag] = useState(false);
  const saves = action === 'cancel' ? flag : action !== 'checkpoint';
  const cancelLines = useCancelLines(action === 'cancel' && !saves ? rows : [], width);

  const fallback = cluster?.savepointDirectory ?? settings?.savepointDirectory;
  const lacksDirectory = saves && typed.trim() === '' && settings !== undefined && fallback === undefined;
  const tooOld = version === undefined ? undefined : missingFeature(version, 'nativeFormat');
  const destination: Field[] = [
    {
      label: 'Directory',
      value: typed,
      onChange: setTyped,
      placeholder: fallback ?? (settings ? '' : "the cluster's default"),
    },
    {
      label: 'Format',
      options: ['canonical', 'native'],
      value: format,
      onChange: (chosen) => setFormat(chosen as SavepointFormat),
      locked: tooOld && `canonical. ${tooOld}`,
    },
  ];
  const fields = [
    ...(action === 'cancel' ? [yesNo('Savepoint first', flag, setFlag)] : []),
    ...(action === 'checkpoint' ? [yesNo('Full checkpoint', flag, setFlag)] : []),
    ...(saves ? destination : []),
  ];

  const requestFor = (row: JobRow): Request => {
    const job = { id: row.job.id, name: row.job.name };
    const savepoint = { directory: typed.trim() || row.cluster.savepointDirectory, format };
    if (action === 'checkpoint') return { kind: action, job, full: flag };
    return action === 'cancel'
      ? { kind: action, job, savepoint: saves ? savepoint : undefined }
      : { kind: action, job, ...savepoint };
  };
  const explanation = [
    ...(asking ? wrap(['muted', 'Asking Kubernetes whether the Flink operator owns it…'], width) : []),
    ...(operator ? warningLines(operator, width) : []),
    ...wrap(action === 'cancel' && saves ? EFFECTS.cancelWithSavepoint : EFFECTS[action], width),
    ...(action === 'drain' ? warningLines(DRAIN_WARNING, width) : []),
    ...(action === 'drain' && rows.some((row) => isBeamJob(launchOf(workshop, row.job.id, row.cluster)))
      ? warningLines(BEAM_DRAIN_WARNING, width)
      : []),
    ...cancelLines,
    ...(settings?.application && ends ? wrap('This application cluster ends with its job.', width) : []),
    ...(lacksDirectory
      ? warningLines('The cluster has no default savepoint directory. Press Tab and give one.', width)
      : []),
  ];
  return (
    <ActionDialog
      {...DIALOGS[action]}
      subject={jobsSubject(rows)}
      explanation={explanation}
      fields={fields}
      orders={rows.map((row) => ({ cluster: row.cluster, request: requestFor(row) }))}
      ready={!lacksDirectory && !asking}
      onConfirmed={onConfirmed}
    />
  );
}
