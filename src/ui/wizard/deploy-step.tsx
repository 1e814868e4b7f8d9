import { type ReactNode, useCallback, useMemo } from 'react';
import { guardLabel } from '../../clusters/cluster';
import { beamWarnings } from '../../launch/beam';
import { restoreWarning } from '../../launch/launch';
import { findDuplicate } from '../../operations/checks/duplicates';
import { deploymentInput, deploymentWarnings, requireClient } from '../../operations/modes/application/deployment';
import { Failure } from '../../text/failure';
import { commandLine, confirmationToStart } from '../dialogs/action-dialog';
import { useApp, useKeys, useLayer } from '../hooks';
import { launchFacts } from '../job/configuration-tab';
import { factLines, problemLines, warningLines, wrap } from '../spans';
import { Lines } from '../widgets/lines';
import { useAsync } from '../widgets/use-async';
import { useConfirmation } from '../widgets/use-confirmation';
import { launchFromDraft } from './draft';
import type { StepProps } from './step';

/** The review of a new cluster. There is no plan to show: no JobManager exists yet to make one. */
export function DeployStep({ cluster, draft, width, height }: StepProps): ReactNode {
  const app = useApp();
  const { runner, monitor, ui } = app.parts;
  const { close } = useLayer();
  const { platform } = cluster;
  const launch = useMemo(() => launchFromDraft(draft), [draft]);
  const { value, error } = useAsync(
    useCallback(async () => {
      if (!platform || !launch.target) throw new Failure('This context has no YARN or Kubernetes to deploy to.');
      const warnings = deploymentWarnings(launch, requireClient(launch.target, runner.workspace.env));
      return { warnings, input: await deploymentInput(runner.workspace, platform, launch) };
    }, [platform, launch, runner]),
  );
  const duplicate =
    launch.restore &&
    findDuplicate(monitor.rows, { names: [], snapshot: { path: launch.restore.path, ledger: app.journal.ledger } })
      ?.job;
  const confirmation = useConfirmation(
    confirmationToStart(cluster, duplicate !== undefined),
    'deploy',
    value !== undefined,
    true,
    () => {
      close();
      if (!value) return;
      void app.perform({ ...value.input, confirmed: true }).then((operation) => {
        if (operation?.outcome?.status === 'succeeded' && ui.getState().draft === draft)
          ui.setState({ draft: undefined });
      });
    },
  );
  useKeys({ onKey: confirmation.onKey });

  const warnings = [
    duplicate && `"${duplicate.name}" is still ${duplicate.state}: two copies would run.`,
    launch.restore && restoreWarning(launch.restore.path, app.journal.ledger),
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
    ...(value ? wrap(['muted', commandLine(value.input)], width, ['muted', '$ ']) : []),
  ];
  return <Lines lines={[...body.slice(0, Math.max(0, height - verdict.length)), ...verdict]} width={width} />;
}
