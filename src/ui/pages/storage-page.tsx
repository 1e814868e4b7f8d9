import { type ReactNode, useCallback, useEffect, useMemo, useRef, useState } from 'react';
import { reportRoom, roomLines, totalOf } from '../../snapshots/room';
import { type Spans, wrap, problemLines } from '../spans';
import type { Cluster } from '../../clusters/cluster';
import { Failure } from '../../text/failure';
import { shell } from '../../text/shell-words';
import { usePageSize, Page } from '../widgets/page';
import { Pager } from '../widgets/pager';
import { useAsync } from '../widgets/use-async';
import { PAGER_HINTS } from './text-page';

import { useApp } from '../hooks';

const PROGRESS_EVERY = 300;

export function StoragePage({ cluster }: { cluster: Cluster }): ReactNode {
  const { workspace } = useApp().parts.runner;
  const size = usePageSize();
  const [progress, setProgress] = useState('Reading…');
  const page = useRef({ isOpen: true, shownAt: 0 });
  useEffect(() => () => void (page.current.isOpen = false), []);
  const { value: room, error } = useAsync(
    useCallback(() => {
      const onProgress = (text: string): void => {
        if (!page.current.isOpen) throw new Failure('The page was closed.');
        if (Date.now() - page.current.shownAt < PROGRESS_EVERY) return;
        page.current.shownAt = Date.now();
        setProgress(text);
      };
      return reportRoom(workspace, { cluster, usedBy: [], onProgress });
    }, [workspace, cluster]),
  );
  const { width } = size;
  const lines = useMemo((): Spans[] | undefined => {
    const clean = shell`To delete what is unused: flinkdeck storage clean ${cluster.flags} --used-by ${room?.scope.roots.map(({ name }) => name).join()}`;
    return (
      room &&
      [...roomLines(room), ...(totalOf(room.usages, 'count') > 0 ? [['text', clean] as const] : [])].flatMap(
        ([tone, text]) => wrap([tone, text], width, /^ */.exec(text)?.[0]),
      )
    );
  }, [room, cluster, width]);
  return (
    <Page
      title={[
        ['title', 'Storage'],
        ['muted', ` of ${cluster.name}`],
      ]}
      hints={PAGER_HINTS}
    >
      <Pager lines={lines ?? (error ? problemLines(error, width) : [[['muted', progress]]])} {...size} />
    </Page>
  );
}
