import { useEffect, useState } from 'react';
import type { Cluster } from '../../clusters/cluster';
import { followInterval, type LogSource, mayHaveGrown } from '../../flink/logs';
import { type JobFilter, type LogView, viewLog } from '../../store/log-view';
import { asFailure, type Failure } from '../../text/failure';
import { useApp } from '../hooks';

export interface LogState {
  view?: LogView;
  error?: Failure;
  readAt: number;
  /** Of a download under way. */
  progress?: { percent: number; size: number };
}

/** Reads a log once, and again from time to time while `following`. Leaving the view ends the download. */
export function useLog(
  cluster: Cluster,
  { taskManagerId, file }: LogSource,
  moment: number | undefined,
  following: boolean,
  job: JobFilter | undefined,
): LogState {
  const { monitor } = useApp().parts;
  const [state, setState] = useState<LogState>({ readAt: 0 });
  const { readAt } = state;
  const size = state.view?.size ?? 0;
  const wanted = readAt === 0 || following;

  useEffect(() => {
    if (!wanted) return undefined;
    const abort = new AbortController();
    let shownAt = Date.now();
    const onProgress = (read: number, whole: number): void => {
      if (Date.now() - shownAt < 300) return;
      shownAt = Date.now();
      setState((before) => ({ ...before, progress: { percent: Math.floor((100 * read) / whole), size: whole } }));
    };
    const finish = (result: Partial<LogState>): void => {
      if (!abort.signal.aborted) setState(({ view }) => ({ view, ...result, readAt: Date.now() }));
    };
    const source = { taskManagerId, file };
    const read = async (): Promise<Partial<LogState>> => {
      if (readAt > 0 && !(await mayHaveGrown(cluster.rest, source, size))) return {};
      const options = { signal: abort.signal, secrets: monitor.secretsOn(cluster), onProgress, job };
      return { view: await viewLog(cluster.rest, source, readAt === 0 ? moment : undefined, options) };
    };
    const begin = (): void => void read().then(finish, (error: unknown) => finish({ error: asFailure(error) }));
    const timer = setTimeout(begin, Math.max(0, readAt + followInterval(size) - Date.now()));
    return () => {
      clearTimeout(timer);
      abort.abort();
    };
  }, [monitor, cluster, taskManagerId, file, moment, wanted, readAt, size, job]);
  return wanted ? state : { ...state, progress: undefined };
}
