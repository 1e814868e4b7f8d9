import type { ReactNode } from 'react';
import type { Subject } from '../commands/command';
import { type Size, useApp, useKeys, useLayer, useStaleFor } from '../hooks';
import { clip, type Spans, widthOf } from '../spans';
import { Activity, useActivity } from './activity';
import { Footer, type Hint } from './footer';
import { inside, Panel } from './panel';
import { ageMark } from './reading-lines';

interface Props {
  title: Spans;
  caption?: Spans;
  hints: readonly Hint[];
  subject?: Subject;
  children: ReactNode;
}

/** The room inside a page's panel. */
export function usePageSize(): Size {
  const { width, height } = useLayer();
  return inside({ width, height: height - 1 - useActivity().length });
}

/** A full-screen view over the main one. Esc and q close it, and its title says when what it shows is old. */
export function Page({ title, caption, hints, subject, children }: Props): ReactNode {
  const { width, close } = useLayer();
  const { height } = usePageSize();
  const app = useApp();
  const staleFor = useStaleFor();
  const mark = staleFor === undefined ? [] : ageMark(staleFor);
  useKeys({ fallback: true, commands: { back: () => app.dismissErrors() || close(), quit: close }, subject });
  return (
    <>
      <Panel
        title={[...clip(title, width - 6 - widthOf(mark)), ...mark]}
        caption={caption}
        frame="accent"
        width={width}
        height={height + 2}
      >
        {children}
      </Panel>
      <Activity />
      <Footer hints={[...hints, 'help', 'back']} pinned={2} subject={subject} />
    </>
  );
}
