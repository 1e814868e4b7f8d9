import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { Cluster } from '../../clusters/cluster';
import type { Launch } from '../../launch/launch';
import { modeOf } from '../../operations/modes';
import { asFailure, type Failure } from '../../text/failure';
import { useApp, useKeys, useLayer } from '../hooks';
import { problemLines, type Span, type Spans, warningLines, widthOf } from '../spans';
import { Activity } from '../widgets/activity';
import { Footer, type Hint } from '../widgets/footer';
import { Lines } from '../widgets/lines';
import { usePageSize } from '../widgets/page';
import { Panel } from '../widgets/panel';
import { BeamStep } from './beam-step';
import { type Draft, programFromDraft } from './draft';
import { JarStep } from './jar-step';
import { draftFromCommand } from './pasted-command';
import { isRunCommand } from './pasted-text';
import { ArgumentsStep, ClassStep, SettingsStep } from './program-steps';
import { ReviewStep } from './review-step';
import { RestoreStep, StateStep } from './state-steps';
import type { StepProps } from './step';
import { TargetStep } from './target-step';

/** Another use for the steps that describe a program. `finish` may throw, and the wizard then shows why. */
export interface WizardPurpose {
  title: string;
  finish: (launch: Launch, close: () => void) => void;
}

interface Step {
  name: string;
  View: (props: StepProps) => ReactNode;
  hints: Hint[];
  applies?: (draft: Draft) => boolean;
}

const NEXT: Hint = { key: 'Enter', word: 'next' };
const CHOOSE: Hint = { key: '↑/↓', word: 'choose' };
const FIELD: Hint = { key: 'Tab', word: 'next field' };

const PROGRAM_STEPS: Step[] = [
  { name: 'Jar', View: JarStep, hints: [NEXT, CHOOSE, { key: 'Tab', word: 'complete' }] },
  { name: 'Class', View: ClassStep, hints: [NEXT, CHOOSE] },
  { name: 'Arguments', View: ArgumentsStep, hints: [NEXT] },
  { name: 'Beam', View: BeamStep, hints: [NEXT, FIELD], applies: ({ jar }) => jar?.beam === true },
  { name: 'Settings', View: SettingsStep, hints: [NEXT, FIELD] },
];
const SUBMIT_STEPS: Step[] = [
  ...PROGRAM_STEPS,
  { name: 'State', View: StateStep, hints: [NEXT, CHOOSE] },
  {
    name: 'Restore',
    View: RestoreStep,
    hints: [NEXT, FIELD, { key: '←/→', word: 'change' }],
    applies: ({ restorePath }) => Boolean(restorePath),
  },
  { name: 'Review', View: ReviewStep, hints: [] },
];

const TARGET_STEP: Step = { name: 'Target', View: TargetStep, hints: [NEXT, FIELD, { key: '←/→', word: 'change' }] };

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
      : 0,
  );
  const [notes, setNotes] = useState<{ problem?: Failure; remarks?: string[]; busy?: boolean }>({});
  /** Counts the times that the draft was replaced whole, which the open step must start afresh from. */
  const [fills, setFills] = useState(0);
  const attempt = useRef(0);
  useEffect(() => (purpose ? undefined : ui.setState({ draft })), [ui, draft, purpose]);

  const applies = (step: Step): boolean => step.applies?.(draft) ?? true;
  const index = steps.findIndex((step, at) => at >= position && applies(step));
  const goTo = (to: number, remarks?: string[]): void => {
    attempt.current++;
    setNotes({ remarks });
    setPosition(to);
  };
  const next = (check?: () => unknown): void => {
    const mine = ++attempt.current;
    const fail = (error: unknown): void => setNotes({ problem: asFailure(error) });
    try {
      const result = check?.();
      if (purpose && index === steps.length - 1) return purpose.finish(programFromDraft(draft), layer.close);
      if (!(result instanceof Promise)) return goTo(index + 1);
      setNotes({ busy: true });
      result.then(() => mine === attempt.current && goTo(index + 1), fail);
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
      goTo(0, pasted.remarks);
    } catch (error) {
      setNotes({ problem: asFailure(error) });
    }
    return true;
  };
  const back = (): void =>
    index === 0 ? layer.close() : goTo(steps.findLastIndex((step, at) => at < index && applies(step)));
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
    ...(notes.busy ? [[['muted', 'Reading the jar…'] as const]] : []),
  ];
  const change = (fields: Partial<Draft>): void => setDraft((before) => ({ ...before, ...fields }));
  return (
    <>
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
        <step.View
          key={fills}
          cluster={cluster}
          host={modeOf({ launch: draft }).hostOf(cluster)}
          draft={draft}
          change={change}
          next={next}
          fillIn={fillIn}
          submitting={!purpose}
          width={width}
          height={height - 2 - footnote.length}
        />
      </Panel>
      <Activity />
      <Footer hints={[...step.hints, { command: 'back', word: index === 0 ? 'close' : 'back' }]} />
    </>
  );
}
