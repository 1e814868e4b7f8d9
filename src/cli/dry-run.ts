// `run --dry-run`: the job is planned and compared with its snapshot, and nothing starts.
import type { Cluster } from '../clusters/cluster';
import type { Launch } from '../launch/launch';
import { planProgram, predictRestore } from '../operations/modes';
import { labelOf, NOT_PREDICTED, type RestoreFit } from '../snapshots/restore-fit';
import { restoreWarning } from '../snapshots/restore-warning';
import { alignColumns } from '../text/columns';
import { bytes, DASH, plural } from '../text/quantities';
import { ifKnown, Unknown } from '../text/unknown';
import { EXIT } from './command';
import type { Invocation } from './invocation';

interface Fate {
  fate: 'kept' | 'dropped' | 'nowhere to go' | 'starts empty';
  id: string;
  name: string;
  size: number | null;
}

function fatesIn({ kept, unmatched, empty }: RestoreFit, dropsState: boolean): Fate[] {
  const lost = dropsState ? 'dropped' : 'nowhere to go';
  return [
    ...unmatched.map((state): Fate => ({ fate: lost, id: state.id, name: labelOf(state), size: state.size })),
    ...kept.map(({ state, operator }): Fate => ({ fate: 'kept', id: state.id, name: operator.name, size: state.size })),
    ...empty.map(({ id, name }): Fate => ({ fate: 'starts empty', id, name, size: null })),
  ];
}

export async function dryRun(invocation: Invocation, launch: Launch, cluster: Cluster): Promise<number> {
  const { output } = invocation;
  const { workspace } = await invocation.runner();
  const plan = await planProgram(launch, cluster, workspace);
  const { name, nodes } = plan;
  output.line(
    `"${name}" is planned with ${nodes.length} ${nodes.length === 1 ? 'vertex' : 'vertices'}. Nothing was started.`,
  );

  const { restore } = launch;
  if (!restore) {
    output.result([{ name, restore: null, reasons: [], operators: [] }]);
    return EXIT.done;
  }
  const known = workspace.inventory.find(restore.path);
  const { fit, problems, warnings } = await predictRestore(workspace, { launch, cluster, plan }, restore);
  if (fit instanceof Unknown && problems.length === 0) {
    output.result([{ name, restore: 'unknown', reasons: [fit.reason], operators: [] }]);
    output.line(`The restore cannot be predicted. ${fit.reason}`);
    return EXIT.unknown;
  }

  const operators = fit instanceof Unknown ? [] : fatesIn(fit, restore.allowNonRestoredState);
  const unmatched = ifKnown(fit)?.unmatched ?? [];
  const reasons = problems.map(({ message }) => message);
  const doubt = problems.length > 0 ? undefined : ifKnown(fit)?.doubt;
  const verdict = problems.length > 0 ? 'fails' : doubt ? 'unknown' : 'fits';
  output.result([{ name, restore: verdict, reasons: doubt ? [doubt] : reasons, operators }]);
  const rows = operators.map(({ fate, size, name }) => [fate, size === null ? DASH : bytes(size), name]);
  if (rows.length > 0) output.lines(['', ...alignColumns([['STATE', 'SIZE', 'OPERATOR'], ...rows]), '']);
  // The command has given the snapshot's own warning already.
  const said = [doubt, restoreWarning(known)];
  output.note(...warnings.filter((warning) => !said.includes(warning)).map((warning) => `Warning: ${warning}`));
  if (doubt) {
    output.line(`The restore may fail. ${doubt}`);
    return EXIT.unknown;
  }
  if (problems.length > 0) {
    output.line('The restore would fail.');
    for (const problem of problems) output.failure(problem);
    return EXIT.failed;
  }
  output.line(
    unmatched.length > 0
      ? `The state of ${plural(unmatched.length, 'operator')} would be dropped; the rest has its operator.`
      : 'All state has its operator.',
    `Not checked: ${NOT_PREDICTED}.`,
  );
  return EXIT.done;
}
