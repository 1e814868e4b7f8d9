import { Box } from 'ink';
import { type ReactNode, useCallback, useEffect, useMemo, useState } from 'react';
import { guardLabel } from '../../clusters/cluster';
import { hasEnded } from '../../flink/jobs';
import { beamWarnings } from '../../operations/beam';
import { restoreWarning, submitRequest, twinOf } from '../../operations/launch';
import { planLaunch } from '../../operations/upload';
import { jobsQuery, overviewQuery } from '../../store/queries';
import { bytes, plural } from '../../text/quantities';
import { meter } from '../charts';
import { commandLine } from '../dialogs/action-dialog';
import { useDeck, useKeys, useLayer, useReading } from '../hooks';
import { launchFacts } from '../job/configuration-tab';
import { factLines, problemLines, type Spans, warningLines, wrap } from '../spans';
import { Line, Lines } from '../widgets/lines';
import { useAsync } from '../widgets/use-async';
import { useConfirmation } from '../widgets/use-confirmation';
import { launchFromDraft } from './draft';
import { PlanView } from './plan-view';
import type { StepProps } from './step';

export function ReviewStep({ cluster, draft, width, height }: StepProps): ReactNode {
  const deck = useDeck();
  const { runner, ui } = deck.parts;
  const layer = useLayer();
  const launch = useMemo(() => launchFromDraft(draft), [draft]);
  const [upload, setUpload] = useState<{ percent: number; size: number }>();
  const { value: plan, error } = useAsync(
    useCallback(() => {
      const onProgress = (sent: number, size: number): void => {
        const percent = Math.floor((100 * sent) / size);
        setUpload((shown) => (shown?.percent === percent ? shown : { percent, size }));
      };
      return planLaunch(launch, cluster, runner.workshop, onProgress);
    }, [launch, cluster, runner]),
  );
  const freeSlots = useReading(overviewQuery(cluster)).value?.freeSlots;
  const { value: jobs = [], error: unlisted } = useReading(jobsQuery(cluster));
  const [submitting, setSubmitting] = useState<string>();

  // Once Flink has the job the rest goes on in the background; a refusal leaves the wizard as it is.
  useEffect(
    () =>
      runner.subscribe(({ run }) => {
        if (run.facts.accepted && run.request.kind === 'submit' && run.request.job.id === submitting)
          deck.close(layer.id);
      }),
    [runner, deck, layer.id, submitting],
  );

  const twin = launch.restore ? twinOf(launch.restore.path, deck.journal.ledger, jobs, plan?.name) : undefined;
  const confirmation = useConfirmation(
    twin ? { word: 'duplicate' } : 'enter',
    'submit',
    plan !== undefined && submitting === undefined,
    true,
    () => {
      const request = submitRequest(launch, plan?.name);
      setSubmitting(request.job.id);
      deck.dismissErrors();
      void deck.perform({ cluster, request, launch, confirmed: true }).then((operation) => {
        setSubmitting(undefined);
        if (operation?.outcome?.status !== 'succeeded') return;
        deck.close(layer.id);
        if (ui.getState().draft === draft) ui.setState({ draft: undefined });
      });
    },
  );
  useKeys({ onKey: confirmation.onKey });

  const needed = Math.max(0, ...(plan?.nodes ?? []).map(({ parallelism }) => parallelism));
  const namesake =
    submitting === undefined ? (twin ?? jobs.find((job) => job.name === plan?.name && !hasEnded(job))) : undefined;
  const warnings = [
    namesake && `"${namesake.name}" is still ${namesake.state}: two copies would run.`,
    submitting === undefined &&
      freeSlots !== undefined &&
      needed > freeSlots &&
      'There are too few free slots, so the job would wait or fail.',
    unlisted && `Whether another copy runs is not known. ${unlisted.message}`,
    launch.restore && restoreWarning(launch.restore.path, deck.journal.ledger),
    ...beamWarnings(launch),
  ].flatMap((warning) => (warning ? warningLines(warning, width) : []));
  const slots = plan && `needs at least ${plural(needed, 'slot')}; ${freeSlots ?? '-'} free`;
  const facts = factLines(
    [
      ['Job', plan && ['title', plan.name]],
      ['Cluster', [cluster.name, guardLabel(cluster), slots].filter(Boolean).join('  ')],
      ...launchFacts(launch),
    ],
    width,
  );

  const uploading = upload && upload.percent < 100;
  const waiting: Spans = uploading
    ? [['accent', meter(upload.percent / 100, 20)], ` uploading ${upload.percent}% of ${bytes(upload.size)}`]
    : [['muted', 'Flink is planning the job…']];
  const verdict = error
    ? problemLines(error, width)
    : [...warnings, plan ? (submitting ? [['muted', 'Submitting…'] as const] : confirmation.spans) : waiting];
  const top = facts.slice(0, Math.max(0, height - verdict.length));
  const command = wrap(['muted', commandLine({ cluster, request: submitRequest(launch) })], width, ['muted', '$ ']);
  const spare = height - top.length - verdict.length;
  const shownCommand = spare - command.length - 1 > (plan?.nodes.length ?? 0) ? command : [];
  return (
    <>
      <Lines lines={top} width={width} />
      {spare > 0 && <Line spans={[]} width={width} />}
      <Box flexDirection="column" flexShrink={0}>
        {plan && <PlanView plan={plan} width={width} height={Math.max(0, spare - shownCommand.length - 1)} />}
      </Box>
      <Lines lines={[...shownCommand, ...verdict]} width={width} />
    </>
  );
}
