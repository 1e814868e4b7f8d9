import { Box } from 'ink';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { Cluster } from '../../clusters/cluster';
import { jarOf, type Launch } from '../../launch/launch';
import { asFailure, type Failure } from '../../text/failure';
import { useApp, useKeys, useLayer } from '../hooks';
import { problemLines, type Span, type Spans, warningLines, widthOf } from '../spans';
import { Activity } from '../widgets/activity';
import { Footer } from '../widgets/footer';
import { Lines } from '../widgets/lines';
import { usePageSize } from '../widgets/page';
import { Panel } from '../widgets/panel';
import { choiceLines } from './choices';
import { type Draft, programFromDraft } from './draft';
import { draftFromCommand } from './pasted-command';
import { isRunCommand } from './pasted-text';
import type { StepName } from './step';
import { PROGRAM_STEPS, type Step, SUBMIT_STEPS, TARGET_STEP } from './steps';

/** Another use for the steps that describe a program. `finish` may throw, and the wizard then shows why. */
export interface WizardPurpose {
  title: string;
  finish: (launch: Launch, close: () => void) => void;
}

const BESIDE_FROM = 96;

/** Submits a job, a step at a time. A draft that is complete already opens at its review. */
export function Wizard({
  cluster,
  initial,
  purpose,
}: {
  cluster: Cluster;
  initial: Draft;
  purpose?: WizardPurpose;
}): ReactNode {
  const { ui } = useApp().parts;
  const layer = useLayer();
  const { width, height } = usePageSize();
  const steps = purpose ? PROGRAM_STEPS : cluster.platform ? [TARGET_STEP, ...SUBMIT_STEPS] : SUBMIT_STEPS;
  const [draft, setDraft] = useState(cluster.platform ? initial : { ...initial, target: undefined });
  const [position, setPosition] = useState(
    initial.inherited && initial.restorePath && initial !== ui.getState().draft && (!cluster.platform || initial.target)
      ? steps.length - 1
      : jarOf(initial.jar)?.id !== undefined &&
          !initial.inherited &&
          initial !== ui.getState().draft &&
          !cluster.platform
        ? 1
        : 0,
  );
  /** The review has sent the user to this step. */
  const [revising, setRevising] = useState(false);
  const [notes, setNotes] = useState<{ problem?: Failure; remarks?: string[]; busy?: boolean }>({});
  /** Counts the times that the draft was replaced whole, which the open step must start afresh from. */
  const [fills, setFills] = useState(0);
  const attempt = useRef(0);
  useEffect(() => (purpose ? undefined : ui.setState({ draft })), [ui, draft, purpose]);

  const applies = (step: Step): boolean =>
    !(step.forJar && draft.jar?.kind === 'sql') && (step.applies?.(draft) ?? true);
  const following = steps.findIndex((step, at) => at >= position && applies(step));
  const index = revising && following > position ? steps.length - 1 : following;
  const goTo = (to: number, remarks?: string[]): void => {
    attempt.current++;
    setNotes({ remarks });
    setPosition(to);
    if (to === steps.length - 1) setRevising(false);
  };
  // A step that only some drafts have, such as the restore options, belongs to the one before it.
  const onward = revising && !steps[index + 1]?.applies ? steps.length - 1 : index + 1;
  const revise = (name: StepName): void => {
    setRevising(true);
    goTo(steps.findIndex((each) => each.name === name));
  };
  const next = (check?: () => unknown): void => {
    const mine = ++attempt.current;
    const fail = (error: unknown): void => setNotes({ problem: asFailure(error) });
    try {
      const result = check?.();
      if (purpose && index === steps.length - 1) return purpose.finish(programFromDraft(draft), layer.close);
      if (!(result instanceof Promise)) return goTo(onward);
      setNotes({ busy: true });
      result.then(() => mine === attempt.current && goTo(onward), fail);
    } catch (error) {
      fail(error);
    }
  };
  const fillIn = (text: string): boolean => {
    if (!isRunCommand(text)) return false;
    try {
      const pasted = draftFromCommand(text, cluster.platform?.kind);
      setDraft(pasted.draft);
      setFills(fills + 1);
      setRevising(false);
      goTo(0, pasted.remarks);
    } catch (error) {
      setNotes({ problem: asFailure(error) });
    }
    return true;
  };
  const back = (): void => {
    // This step may be left half typed, so the way on must lead through it again.
    setRevising(false);
    if (index === 0) layer.close();
    else goTo(steps.findLastIndex((step, at) => at < index && applies(step)));
  };
  useKeys({ first: true, onKey: ({ name, text = '' }) => name === 'paste' && fillIn(text) });
  // Letters are text here, so no command but `back` gets through.
  useKeys({
    fallback: true,
    onKey: (key) => key.text !== undefined && steps[index]?.name !== 'Review',
    commands: { back, quit: layer.close },
  });

  const step = steps[index];
  if (!step) return null;
  const trail = steps
    .filter(applies)
    .flatMap((each, at): Span[] => [
      ['muted', at > 0 ? ' › ' : ''],
      each === step ? ['brand', ` ${each.name} `] : ['muted', each.name],
    ]);
  const footnote: Spans[] = [
    ...(notes.problem ? problemLines(notes.problem, width) : []),
    ...(notes.remarks ? warningLines(notes.remarks.join(' '), width) : []),
    ...(notes.busy ? [[['muted', step.name === 'Jar' ? 'Reading the jar…' : 'Checking…'] as const]] : []),
  ];
  const change = (fields: Partial<Draft>): void => setDraft((before) => ({ ...before, ...fields }));
  const lines = (room: number, most: number): Spans[] => choiceLines(steps.filter(applies), step, draft, room, most);
  const left = height - 2 - footnote.length;
  const side = step.name !== 'Review' && width >= BESIDE_FROM ? Math.min(56, Math.floor(width / 3)) : 0;
  const below =
    step.name !== 'Review' && side === 0 && left >= 16
      ? [[['border', '─'.repeat(width)]] as const, ...lines(width, 1)]
      : [];
  const size = { width: side > 0 ? width - side - 3 : width, height: left - below.length };
  const beside = side > 0 ? [[['title', 'So far']] as const, ...lines(side - 1, 5)] : [];
  // Under the plan that it has led to, its words would show at both sides.
  return (
    <Box flexDirection="column" display={layer.onTop || !purpose ? 'flex' : 'none'}>
      <Panel
        title={[['title', purpose?.title ?? `Submit a job to ${cluster.name}`]]}
        frame="accent"
        width={layer.width}
        height={height + 2}
      >
        <Lines
          lines={[widthOf(trail) <= width ? trail : [['brand', ` ${step.name} `]], [], ...footnote]}
          width={width}
        />
        <Box flexShrink={0}>
          <Box {...size} flexShrink={0} flexDirection="column" overflowY="hidden">
            <step.View
              key={fills}
              cluster={cluster}
              host={draft.target ? undefined : cluster}
              draft={draft}
              change={change}
              next={next}
              revise={revise}
              fillIn={fillIn}
              submitting={!purpose}
              {...size}
            />
          </Box>
          {side > 0 && (
            <Box width={side + 3} flexDirection="column">
              <Lines
                lines={Array.from({ length: left }, (_, row) => [['border', ' │ '], ...(beside[row] ?? [])])}
                width={side + 3}
              />
            </Box>
          )}
        </Box>
        <Lines lines={below} width={width} />
      </Panel>
      <Activity />
      <Footer hints={[...step.hints, { command: 'back', word: index === 0 ? 'close' : 'back' }]} />
    </Box>
  );
}
