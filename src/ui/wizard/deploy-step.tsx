import { type ReactNode, useCallback, useMemo } from 'react';
import { guardLabel } from '../../clusters/cluster';
import { beamWarnings } from '../../launch/beam';
import { restoreWarning } from '../../launch/launch';
import { findDuplicate } from '../../operations/checks/duplicates';
import { deploymentWarnings, deployOrder, requireClient } from '../../operations/modes/application/deployment';
import { Failure } from '../../text/failure';
import { commandLine, gestureToStart } from '../dialogs/action-dialog';
import { useDeck, useKeys, useLayer } from '../hooks';
import { launchFacts } from '../job/configuration-tab';
import { factLines, problemLines, warningLines, wrap } from '../spans';
import { Lines } from '../widgets/lines';
import { useAsync } from '../widgets/use-async';
import { useConfirmation } from '../widgets/use-confirmation';
import { launchFromDraft } from './draft';
import type { StepProps } from './step';

/** The review of a new cluster. There is no plan to show: no JobManager exists yet to make one. */
export function DeployStep({ cluster, draft, width, height }: StepProps): ReactNode {
  const deck = useDeck();
  const { runner, monitor, ui } = deck.parts;
  const { close } = useLayer();
  const { platform } = cluster;
  const launch = useMemo(() => launchFromDraft(draft), [draft]);
  const { value, error } = useAsync(
    useCallback(async () => {
      if (!platform || !launch.target) throw new Failure('This context has no YARN or Kubernetes to deploy to.');
      const warnings = deploymentWarnings(launch, requireClient(launch.target, runner.workshop.env));
      return { warnings, order: await deployOrder(runner.workshop, platform, launch) };
    }, [platform, launch, runner]),
  );
  const twin =
    launch.restore &&
    findDuplicate(monitor.rows, { names: [], snapshot: { path: launch.restore.path, ledger: deck.journal.ledger } })
      ?.job;
  const confirmation = useConfirmation(
    gestureToStart(cluster, twin !== undefined),
    'deploy',
    value !== undefined,
    true,
    () => {
      close();
      if (!value) return;
      void deck.perform({ ...value.order, confirmed: true }).then((operation) => {
        if (operation?.outcome?.status === 'succeeded' && ui.getState().draft === draft)
          ui.setState({ draft: undefined });
      });
    },
  );
  useKeys({ onKey: confirmation.onKey });

  const warnings = [
    twin && `"${twin.name}" is still ${twin.state}: two copies would run.`,
    launch.restore && restoreWarning(launch.restore.path, deck.journal.ledger),
    ...(value?.warnings ?? []),
    ...beamWarnings(launch),
  ];
  const verdict = error
    ? problemLines(error, width)
    : [...warnings.flatMap((warning) => (warning ? warningLines(warning, width) : [])), confirmation.spans];
  const where = [launch.target, 'on', platform?.home.name, guardLabel(cluster)].filter(Boolean).join(' ');
  const body = [
    ...factLines([['Target', where], ...launchFacts(launch)], width),
    [],
    ...(value ? wrap(['muted', commandLine(value.order)], width, ['muted', '$ ']) : []),
  ];
  return <Lines lines={[...body.slice(0, Math.max(0, height - verdict.length)), ...verdict]} width={width} />;
}
