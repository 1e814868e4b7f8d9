import { type ReactNode, useCallback, useState } from 'react';
import { allTasksRun } from '../../flink/jobs';
import { fewAtATime } from '../../operations/batch';
import type { Changes } from '../../operations/inheritance';
import { type Intent, type Proposal, propose } from '../../operations/preflight';
import { proposeRescale } from '../../operations/rescale';
import { proposeRollback } from '../../operations/rollback';
import { readRetained } from '../../operations/state-source';
import type { JobRow } from '../../store/queries';
import { asFailure, type Failure } from '../../text/failure';
import { age } from '../../text/quantities';
import { ifKnown } from '../../text/unknown';
import { useDeck, useNow } from '../hooks';
import { problemLines, type Spans, warningLines, wrap } from '../spans';
import { useAsync } from '../widgets/use-async';
import { type Field, yesNo } from '../widgets/use-form';
import { ActionDialog } from './action-dialog';
import { useDialogSize } from './dialog';
import { jobsSubject } from './job-dialog';

interface Props {
  purpose: Intent['purpose'];
  rows: readonly JobRow[];
  changes?: Changes;
  directory?: string;
  onConfirmed?: () => void;
}

const TITLES = { restart: 'Restart', upgrade: 'Upgrade', rollback: 'Roll back', rescale: 'Rescale' };
const NO_CHANGES: Changes = {};
const [FRESH, CHECKPOINT, OLD] = ['savepoint', 'checkpoint', 'old savepoint'];

function proposalLines({ changes, steps, warnings }: Proposal, width: number): Spans[] {
  return [
    ...warnings.flatMap((warning) => warningLines(warning, width)),
    ...changes.flatMap((change) => wrap(['accent', change], width, ['muted', '· '])),
    ...steps.flatMap((step, index) => wrap(step, width, ['muted', `${index + 1} `])),
  ];
}

/** Restart, upgrade, roll back and rescale. The checks run while it is open, and again when an option changes. */
export function ChangeDialog({ purpose, rows, changes = NO_CHANGES, directory, onConfirmed }: Props): ReactNode {
  const { workshop } = useDeck().parts.runner;
  const { width } = useDialogSize();
  const [first] = rows;
  const now = useNow(first?.cluster);
  const [source, setSource] = useState(FRESH);
  const [allowNonRestoredState, setAllow] = useState(false);
  const [rollsBack, setRollsBack] = useState(true);
  const [uploaded, setUploaded] = useState<number>();
  const retained = useAsync(
    useCallback(
      async () => (first && rows.length === 1 ? ifKnown(await readRetained(first.cluster, first.job)) : undefined),
      [first, rows],
    ),
  ).value;

  const check = useCallback(() => {
    const intent = {
      from: source === CHECKPOINT ? ('checkpoint' as const) : undefined,
      directory,
      allowNonRestoredState,
      noRollback: !rollsBack,
    };
    const one = ({ cluster, job }: JobRow): Promise<Proposal> => {
      if (purpose === 'rollback') return proposeRollback(workshop, cluster, job, source === OLD, intent);
      if (purpose === 'rescale') return proposeRescale(workshop, cluster, job, changes.parallelism ?? 1, intent);
      return propose(workshop, cluster, job.id, { ...intent, purpose, changes }, (sent, size) =>
        setUploaded(Math.floor((100 * sent) / size)),
      );
    };
    return fewAtATime(
      rows,
      (row) =>
        one(row).then(
          (proposal) => ({ row, proposal }),
          (error: unknown) => ({ row, error: asFailure(error) }),
        ),
      2,
    );
  }, [workshop, purpose, rows, changes, directory, source, allowNonRestoredState, rollsBack]);
  const results: { row: JobRow; proposal?: Proposal; error?: Failure }[] | undefined = useAsync(check).value;
  const orders = results?.flatMap(({ proposal }) => proposal?.order ?? []) ?? [];

  const sources = [FRESH, ...(retained ? [CHECKPOINT] : []), ...(purpose === 'rollback' ? [OLD] : [])];
  const fields: Field[] = [
    ...(sources.length > 1 ? [{ label: 'State from', options: sources, value: source, onChange: setSource }] : []),
    ...(purpose === 'upgrade' || purpose === 'rollback'
      ? [
          yesNo('Allow non-restored state', allowNonRestoredState, setAllow),
          yesNo('Roll back on failure', rollsBack, setRollsBack),
        ]
      : []),
  ];
  const offer =
    first && retained && source === FRESH && !allTasksRun(first.job)
      ? `Its newest retained checkpoint is ${age(now - retained.at)} old: Tab, then →, chooses it.`
      : undefined;
  const explanation = results?.flatMap(({ row, proposal, error }): Spans[] => {
    if (rows.length === 1)
      return proposal
        ? proposalLines(proposal, width)
        : error
          ? problemLines({ message: error.message, next: offer ?? error.next }, width)
          : [];
    const doubts = proposal?.warnings.flatMap((warning) => warningLines(`${row.job.name}: ${warning}`, width)) ?? [];
    return error ? problemLines({ message: `${row.job.name} is left out: ${error.message}` }, width) : doubts;
  });
  const checking = wrap(
    [
      'muted',
      uploaded !== undefined && uploaded < 100
        ? `Uploading the jar: ${uploaded}%`
        : 'Checking, before anything is stopped…',
    ],
    width,
  );
  const many =
    rows.length > 1 && orders.length > 0
      ? wrap('Each is stopped with a savepoint, started again from it, and verified; a few at a time.', width)
      : [];
  return (
    <ActionDialog
      title={TITLES[purpose]}
      verb={purpose}
      gesture="y"
      subject={jobsSubject(rows)}
      clusters={rows.map(({ cluster }) => cluster)}
      explanation={explanation ? [...many, ...explanation] : checking}
      fields={fields}
      orders={orders}
      ready={orders.length > 0}
      onConfirmed={onConfirmed}
    />
  );
}
