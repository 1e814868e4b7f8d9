import { Box } from 'ink';
import { type ReactNode, useCallback, useEffect, useMemo, useState } from 'react';
import { guardLabel } from '../../clusters/cluster';
import { beamWarnings } from '../../launch/beam';
import { withClientSettings } from '../../launch/client-settings';
import { restoreWarning, submitRequest } from '../../launch/launch';
import { findDuplicate } from '../../operations/checks/duplicates';
import { planLaunch } from '../../operations/modes/session/upload';
import { jobsQuery, overviewQuery } from '../../store/queries';
import { bytes, plural } from '../../text/quantities';
import { meter } from '../charts';
import { commandLine, confirmationToStart } from '../dialogs/action-dialog';
import { useApp, useKeys, useLayer, useReading } from '../hooks';
import { launchFacts } from '../job/configuration-tab';
import { factLines, problemLines, type Spans, warningLines, wrap } from '../spans';
import { Line, Lines } from '../widgets/lines';
import { useAsync } from '../widgets/use-async';
import { useConfirmation } from '../widgets/use-confirmation';
import { launchFromDraft } from './draft';
import { PlanView } from './plan-view';
import type { StepProps } from './step';

export function ReviewStep({ cluster, draft, width, height }: StepProps): ReactNode {
  const app = useApp();
  const { runner, ui } = app.parts;
  const layer = useLayer();
  const given = useMemo(() => launchFromDraft(draft), [draft]);
  const [upload, setUpload] = useState<{ percent: number; size: number }>();
  const { value: checked, error } = useAsync(
    useCallback(async () => {
      const onProgress = (sent: number, size: number): void => {
        const percent = Math.floor((100 * sent) / size);
        setUpload((shown) => (shown?.percent === percent ? shown : { percent, size }));
      };
      const client = await withClientSettings(given, cluster, runner.workspace.env);
      // The wizard's own choice of state goes before a path in that configuration.
      const whole = { ...client.launch, restore: given.restore };
      return {
        launch: whole,
        doubts: client.warnings,
        plan: await planLaunch(whole, cluster, runner.workspace, onProgress),
      };
    }, [given, cluster, runner]),
  );
  const { launch = given, plan, doubts = [] } = checked ?? {};
  const freeSlots = useReading(overviewQuery(cluster)).value?.freeSlots;
  const { value: jobs = [], error: unlisted } = useReading(jobsQuery(cluster));
  const [submitting, setSubmitting] = useState<string>();

  // Once Flink has the job the rest goes on in the background; a refusal leaves the wizard as it is.
  useEffect(
    () =>
      runner.subscribe(({ execution }) => {
        if (execution.facts.accepted && 'launch' in execution.request && execution.request.launch === submitting)
          app.close(layer.id);
      }),
    [runner, app, layer.id, submitting],
  );

  const snapshot = launch.restore && { path: launch.restore.path, ledger: app.journal.ledger };
  const duplicate = findDuplicate(
    jobs.map((job) => ({ cluster, job })),
    { names: [plan?.name], snapshot },
  )?.job;
  const confirmation = useConfirmation(
    confirmationToStart(cluster, duplicate !== undefined && snapshot !== undefined),
    'submit',
    plan !== undefined && submitting === undefined,
    true,
    () => {
      const request = submitRequest(launch, plan?.name);
      setSubmitting(request.launch);
      app.dismissErrors();
      void app.perform({ cluster, request, launch, confirmed: true }).then((operation) => {
        setSubmitting(undefined);
        if (operation?.outcome?.status !== 'succeeded') return;
        app.close(layer.id);
        if (ui.getState().draft === draft) ui.setState({ draft: undefined });
      });
    },
  );
  useKeys({ onKey: confirmation.onKey });

  const needed = Math.max(0, ...(plan?.nodes ?? []).map(({ parallelism }) => parallelism));
  const namesake = submitting === undefined ? duplicate : undefined;
  const warnings = [
    namesake && `"${namesake.name}" is still ${namesake.state}: two copies would run.`,
    submitting === undefined &&
      freeSlots !== undefined &&
      needed > freeSlots &&
      'There are too few free slots, so the job would wait or fail.',
    unlisted && `Whether another copy runs is not known. ${unlisted.message}`,
    launch.restore && restoreWarning(launch.restore.path, app.journal.ledger),
    ...doubts,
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
