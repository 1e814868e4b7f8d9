import { type ReactNode, useState } from 'react';
import { type Cluster, guardLabel } from '../../clusters/cluster';
import { commandOf, wordsOf } from '../../jobs/commands';
import { referencesOf } from '../../journal/references';
import { type OperationInput, type Plan } from '../../operations/core';
import { codesOf, isBlocked, openRisks, type Risk, type RiskCode } from '../../text/risk';
import { maskArguments } from '../../text/secrets';
import { shell } from '../../text/shell-words';
import { useApp, useKeys, useLayer } from '../hooks';
import { factLines, type Spans, wrap } from '../spans';
import { Lines } from '../widgets/lines';
import { type ConfirmBy, useConfirmation } from '../widgets/use-confirmation';
import { type Field, useForm, yesNo } from '../widgets/use-form';
import { Dialog, useDialogSize } from './dialog';

interface Props {
  title: string;
  verb: string;
  /** What it takes for one target in an unprotected cluster. */
  confirmBy: ConfirmBy;
  /** Names the targets. */
  subject: readonly [label: string, value: string];
  clusters: readonly Cluster[];
  /** What will happen, and what will survive. */
  explanation: Spans[];
  fields?: Field[];
  /** Each code among their risks that needs consent gets a field. One with a risk that is not accepted is left out. */
  plans: readonly Plan[];
  /** The words of the equivalent command after its cluster, where that is not the one plan's own. */
  command?: [action: string, ...args: string[]];

  onConfirmed?: () => void;
}

/** An action that takes something away takes more when it hits several targets, or a protected cluster. */
export function confirmationFor(
  base: ConfirmBy,
  verb: string,
  inputs: readonly Pick<OperationInput, 'cluster'>[],
): ConfirmBy {
  if (base === 'enter' || (base !== 'y' && base.always)) return base;
  const guarded = inputs.find(({ cluster }) => cluster.protected)?.cluster;
  if (guarded) return { word: guarded.name };
  return inputs.length > 1 ? { word: verb.split(' ')[0] ?? verb } : base;
}

/** Starting a job takes Enter; but a word that accepts its risks, and the cluster's name where that is protected. */
export function confirmationToStart(cluster: Cluster, risks: readonly Risk[]): ConfirmBy {
  if (cluster.protected) return { word: (cluster.platform?.home ?? cluster).name };
  if (risks.length === 0) return 'enter';
  return { word: risks.every(({ code }) => code === 'second-copy') ? 'duplicate' : 'force' };
}

export function commandLine(
  { intent, input }: Plan,
  accepted: readonly RiskCode[] = [],
  words?: Props['command'],
): string {
  if (!input) return '';
  if (intent.action === 'command') return shell`${maskArguments(intent.words)}`;
  const { request } = input;
  const comesBack = 'job' in intent && referencesOf(request).resumes !== undefined;
  const [action, ...rest] =
    words ?? (comesBack ? [intent.action, ...wordsOf(intent, intent.job.job.id)] : commandOf(request));
  const { flags } = request.kind === 'kill' ? (input.cluster.platform?.home ?? input.cluster) : input.cluster;
  return shell`flinkdeck ${action} ${flags} ${accepted.flatMap((code) => ['--accept', code])} ${rest}`;
}

/** `page` counts from 0, and the last line says what is left. */
function fitted(lines: Spans[], room: number, page: number): Spans[] {
  if (lines.length <= room) return lines;
  const size = Math.max(0, room - 1);
  const from = Math.min(page * size, lines.length - size);
  const left = lines.length - from - size;
  const note = left > 0 ? `… and ${left} more lines: PgDn` : `… and ${from} lines above: PgUp`;
  return [...lines.slice(from, from + size), [['warning', note]]];
}

/** However many targets there are, the cluster and its guard stay in view, and a cut is said. */
function targetLines(subject: Props['subject'], clusters: readonly Cluster[], width: number): Spans[] {
  const guard = clusters.map(guardLabel).find(Boolean);
  const [only, other] = clusters;
  const where =
    only && !other
      ? [only.url.endsWith(only.name) ? undefined : only.name, only.url, guard]
      : [guard, clusters.map(({ name }) => name).join(', ')];
  const role = only?.color ?? (guard ? 'warning' : 'text');
  const lines = factLines([subject, ['Cluster', [role, where.filter(Boolean).join('  ')]]], width);
  const clusterLines = lines.splice(factLines([subject, ['Cluster', undefined]], width).length);
  const cut = (all: Spans[], most: number): Spans[] =>
    all.length <= most ? all : [...all.slice(0, most - 1), [['warning', '… and more than fit here']]];
  return [...cut(lines, 5), ...cut(clusterLines, 3)];
}

/** Names the targets and their cluster, takes the consent and the confirmation, and hands the plans to the runner. */
export function ConfirmDialog(props: Props): ReactNode {
  const {
    title,
    verb,
    confirmBy,
    subject,
    clusters,
    explanation,
    fields = [],
    plans,
    command: words,
    onConfirmed,
  } = props;
  const app = useApp();
  const { close } = useLayer();
  const { width, height } = useDialogSize();
  const [chosen, setChosen] = useState<readonly RiskCode[]>([]);
  const offered = plans.filter(({ input, risks }) => input && !isBlocked(risks));
  const codes = codesOf(offered.flatMap(({ risks }) => openRisks(risks)));
  const accepted = chosen.filter((code) => code === 'unrecorded' || codes.includes(code));
  const accepting = (label: string, code: RiskCode): Field =>
    yesNo(label, accepted.includes(code), (yes) =>
      setChosen([...accepted.filter((each) => each !== code), ...(yes ? [code] : [])]),
    );
  const allFields = [
    ...fields,
    ...codes.map((code) => accepting(`Accept ${code}`, code)),
    ...(app.journal.trouble ? [accepting('Go on without the journal', 'unrecorded')] : []),
  ];
  const clear = offered.filter(({ risks }) => openRisks(risks, accepted).length === 0);
  const leftOut = offered.length - clear.length;
  const form = useForm(allFields, width, true);
  const needed = confirmationFor(confirmBy, verb, clear);
  const confirmation = useConfirmation(needed, verb, clear.length > 0, form.resting, () => {
    close();
    app.performAll(clear.flatMap(({ input }) => (input ? { ...input, confirmed: true, accepted } : [])));
    onConfirmed?.();
  });
  const target = targetLines(subject, [...new Set(clusters)], width);
  const room = height - 1 - target.length - form.lines.length;
  const lastPage = Math.ceil(explanation.length / Math.max(1, room - 1)) - 1;
  const [page, setPage] = useState(0);
  useKeys({
    onKey(key) {
      const turn = { pagedown: 1, pageup: -1 }[key.name];
      if (turn) setPage(Math.max(0, Math.min(lastPage, page + turn)));
      if (turn || form.onKey(key)) return true;
      if (!form.resting && needed !== 'enter' && key.name === 'enter') form.rest();
      else if (needed === 'y' && key.name === 'n') close();
      else return (form.resting || typeof needed === 'string') && confirmation.onKey(key);
      return true;
    },
  });

  const command =
    (words ?? clear.length === 1) && clear[0]
      ? wrap(['muted', commandLine(clear[0], accepted, words)], width, ['muted', '$ '])
      : [];
  const join = (...blocks: Spans[][]): Spans[] =>
    blocks.filter((block) => block.length > 0).flatMap((block) => [...block, []]);
  const full = join(target, explanation, form.lines, command);
  const body =
    full.length < height ? full : [...target, ...fitted(explanation, room, page), ...form.lines].slice(0, height - 1);
  const waiting: Spans =
    codes.length > 0 && leftOut > 0
      ? [['muted', clear.length > 0 ? `  ${leftOut} left out` : 'To go on, accept each risk: Tab to it, then →']]
      : [];
  const caption: Spans = [
    ...(allFields.length > 0 ? ([['accent', 'Tab'], ' options  '] as const) : []),
    ['accent', 'Esc'],
    ' back',
  ];
  return (
    <Dialog
      title={[['title', title]]}
      caption={caption}
      frame={confirmBy === 'enter' ? 'accent' : 'critical'}
      height={body.length + 1}
    >
      <Lines lines={[...body, [...confirmation.spans, ...waiting]]} width={width} />
    </Dialog>
  );
}
