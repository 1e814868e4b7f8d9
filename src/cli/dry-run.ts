// `run --dry-run`: the job is planned and compared with its snapshot, and nothing starts.
import type { Cluster } from '../clusters/cluster';
import type { Launch } from '../launch/launch';
import { submitRequest } from '../launch/run-arguments';
import { planProgram, predictRestore, wouldFail } from '../operations/modes';
import { labelOf, NOT_PREDICTED, type RestoreFit } from '../snapshots/restore-fit';
import { alignColumns } from '../text/columns';
import { bytes, DASH, plural } from '../text/quantities';
import { Refusal, type Risk, risksAmong } from '../text/risk';
import { ifKnown, Unknown } from '../text/unknown';
import { EXIT } from './command';
import { riskJson } from './consent';
import type { Invocation } from './invocation';
import { withSettingsOfClient } from './launch-operands';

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

export async function dryRun(invocation: Invocation, given: Launch, cluster: Cluster): Promise<number> {
  const { output, consent } = invocation;
  const runner = await invocation.runner();
  const { launch, risks: ofClient } = await withSettingsOfClient(invocation, given);
  const plan = await planProgram(launch, cluster, runner.workspace);
  const { name, nodes } = plan;
  output.line(
    `"${name}" is planned with ${nodes.length} ${nodes.length === 1 ? 'vertex' : 'vertices'}. Nothing was started.`,
  );
  const { restore } = launch;
  const { fit, risks: ofState = [] } = restore
    ? await predictRestore(runner.workspace, { launch, cluster, plan }, restore)
    : {};
  const risks = risksAmong(
    ofState,
    await runner.risksOf({ cluster, launch, request: submitRequest(launch), risks: ofClient }),
  );
  const problems = ofState.filter(wouldFail);
  const isSwapped = ({ code, level }: Risk): boolean => code === 'swapped-state' && level !== 'note';
  const doubts =
    fit instanceof Unknown
      ? [fit.reason]
      : [...ofState.filter(isSwapped).map(({ message }) => message), ...(fit?.doubt ? [fit.doubt] : [])];
  const verdict = !restore ? null : problems.length > 0 ? 'fails' : doubts.length > 0 ? 'unknown' : 'fits';
  const operators = fit && !(fit instanceof Unknown) ? fatesIn(fit, restore?.allowNonRestoredState === true) : [];
  const reasons = problems.length > 0 ? problems.map(({ message }) => message) : doubts;
  output.result([{ name, restore: verdict, reasons, operators, risks: risks.map(riskJson) }]);
  const rows = operators.map(({ fate, size, name }) => [fate, size === null ? DASH : bytes(size), name]);
  if (rows.length > 0) output.lines(['', ...alignColumns([['STATE', 'SIZE', 'OPERATOR'], ...rows]), '']);
  const refusal =
    problems.length > 0 ? new Refusal(risksAmong(problems, consent.open(risks))) : consent.refusalOf(risks);
  consent.show(risks.filter((risk) => !refusal?.message.includes(risk.message) && !reasons.includes(risk.message)));
  if (verdict === 'fails') output.line('The restore would fail.');
  else if (verdict === 'unknown')
    output.line(
      `The restore ${fit instanceof Unknown ? 'cannot be predicted' : 'may fail, or be wrong'}. ${reasons.join(' ')}`,
    );
  const unmatched = ifKnown(fit)?.unmatched ?? [];
  if (verdict === 'fits')
    output.line(
      unmatched.length > 0
        ? `The state of ${plural(unmatched.length, 'operator')} would be dropped; the rest has its operator.`
        : 'All state has its operator.',
      `Not checked: ${NOT_PREDICTED}.`,
    );
  if (refusal) output.failure(refusal);
  return refusal ? EXIT.failed : verdict === 'unknown' ? EXIT.unknown : EXIT.done;
}
