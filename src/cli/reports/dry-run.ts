// --dry-run: the plans are shown, and nothing is changed.
import { type Plan, requirePermission } from '../../operations/core';
import { wouldFail } from '../../operations/modes';
import { labelOf, NOT_PREDICTED, type RestoreFit } from '../../snapshots/restore-fit';
import { alignColumns } from '../../text/columns';
import { bytes, DASH, plural } from '../../text/quantities';
import { type Risk } from '../../text/risk';
import { ifKnown, Unknown } from '../../text/unknown';
import { EXIT } from '../command';
import type { Invocation } from '../invocation';
import { planLines, subjectOf } from './operation-report';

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

interface Shown {
  /** Beside the fields that every plan has. */
  json?: object;
  status?: number;
}

/** How the new job would take its snapshot. */
function showStart({ output, consent }: Invocation, { graph, fit, risks, input }: Plan): Shown {
  const restore = input?.launch?.restore;
  const messagesOf = (wanted: (risk: Risk) => boolean): string[] => risks.filter(wanted).map(({ message }) => message);
  const problems = messagesOf(wouldFail);
  const swapped = messagesOf(({ code, level }) => code === 'swapped-state' && level !== 'note');
  const doubts = fit instanceof Unknown ? [fit.reason] : [...swapped, ...(fit?.doubt ? [fit.doubt] : [])];
  const verdict = !restore ? null : problems.length > 0 ? 'fails' : doubts.length > 0 ? 'unknown' : 'fits';
  const reasons = !restore ? [] : problems.length > 0 ? problems : doubts;
  const known = ifKnown(fit);
  const operators = known ? fatesIn(known, restore?.allowNonRestoredState === true) : [];
  const rows = operators.map(({ fate, size, name }) => [fate, size === null ? DASH : bytes(size), name]);
  const count = graph?.nodes.length;
  if (graph)
    output.line(
      `"${graph.name}" is planned with ${count ?? 0} ${count === 1 ? 'vertex' : 'vertices'}. Nothing was started.`,
    );
  if (rows.length > 0) output.lines(['', ...alignColumns([['STATE', 'SIZE', 'OPERATOR'], ...rows]), '']);
  if (verdict === 'fails') output.line('The restore would fail.');
  if (verdict === 'unknown')
    output.line(`The restore ${known ? 'may fail, or be wrong' : 'cannot be predicted'}. ${reasons.join(' ')}`);
  if (verdict === 'fits')
    output.line(
      known?.unmatched.length
        ? `The state of ${plural(known.unmatched.length, 'operator')} would be dropped; the rest has its operator.`
        : 'All state has its operator.',
      `Not checked: ${NOT_PREDICTED}.`,
    );
  consent.show(risks);
  const status = verdict === 'fails' ? EXIT.failed : verdict === 'unknown' ? EXIT.unknown : EXIT.done;
  return { json: { restore: verdict, reasons, operators }, status };
}

function showDisposal({ output, consent }: Invocation, { input, risks, state = [] }: Plan, path: string): Shown {
  const open = consent.open(risks);
  const goes = input !== undefined && open.length === 0;
  const reason =
    (open.length > 0
      ? open.map(({ message }) => message)
      : [...state, ...(input ? risks.map(({ message }) => message) : [])]
    ).join(' ') || 'Nothing is seen to need it.';
  output.line(`${goes ? 'goes ' : 'stays'}  ${path}`, `       ${reason}`);
  return { json: { path, reason, action: goes ? 'dispose' : 'none' } };
}

function show(invocation: Invocation, plan: Plan): Shown {
  const { intent, input, patch } = plan;
  if (intent.action === 'dispose') return showDisposal(invocation, plan, intent.path);
  if (plan.action === 'none') invocation.output.note(`${subjectOf(plan)} is unchanged.`);
  if (input && !plan.graph) invocation.output.note(...planLines(plan));
  if (intent.action === 'start') return showStart(invocation, plan);
  const lines = invocation.consent.linesOf(plan.risks, true);
  invocation.output.note(
    ...((input ?? (plan.action === 'none' || plan.name === undefined))
      ? []
      : [`No plan can be made for "${plan.name}".`]),
    ...lines,
  );
  if (patch === undefined) return {};
  // A patch is a result too, for those who change things through git.
  invocation.output.line(patch);
  return { json: { patch: JSON.parse(patch) as unknown } };
}

export function planJson({ name, intent, action, changes = [], diff = [], steps = [], risks }: Plan): object {
  return {
    ...{ name: name ?? null, action: action ?? intent.action, changes: [...changes, ...diff], steps },
    risks: risks.map(({ code, level, message }) => ({ code, level, message })),
  };
}

/** It fails if a script would be refused. */
export function showDryRun(invocation: Invocation, plans: readonly Plan[]): number {
  const shown = plans.map((plan) => show(invocation, plan));
  invocation.output.result(plans.map((plan, index) => ({ ...planJson(plan), ...shown[index]?.json })));
  const refusal = invocation.consent.refusalOf(plans.flatMap(({ risks }) => risks));
  // A plan may be looked at where it may not be carried out.
  for (const { cluster, input } of refusal ? [] : plans) if (input) requirePermission(cluster, { confirmed: true });
  if (!refusal) return Math.max(EXIT.done, ...shown.map(({ status = EXIT.done }) => status));
  invocation.output.failure({
    message: 'A script would be refused.',
    next: plans.length > 1 ? undefined : refusal.next,
    trace: refusal.trace,
  });
  for (const plan of plans.length > 1 ? plans : []) {
    const { next } = invocation.consent.refusalOf(plan.risks) ?? {};
    invocation.output.note(next && `${subjectOf(plan)}: ${next}`);
  }
  return EXIT.failed;
}
