import { type ReactNode, useCallback, useMemo, useState } from 'react';
import type { Cluster } from '../../clusters/cluster';
import type { Vertex } from '../../flink/job-detail';
import { readThreads, type Thread } from '../../flink/profiles';
import { printableLines } from '../../text/printable';
import { timeOfDay } from '../../text/quantities';
import { maskText } from '../../text/secrets';
import { type Size, useKeys } from '../hooks';
import type { Spans } from '../spans';
import { Pager } from '../widgets/pager';
import { absenceLines } from '../widgets/reading-lines';
import { useAsync } from '../widgets/use-async';

const TASK_THREAD = /^(.*) \(\d+\/(\d+)\)#\d+$/;

export type TaskName = Pick<Vertex, 'name' | 'parallelism'>;

/** The given vertices' threads first, in their order, then other tasks'. A thread's name has no job in it, so another job's thread of the same name may be among them. */
function tasksFirst(threads: readonly Thread[], vertices: readonly TaskName[]): Thread[] {
  const rank = ({ name }: Thread): number => {
    const [, task, parallelism] = TASK_THREAD.exec(name) ?? [];
    const place = vertices.findIndex((vertex) => vertex.name === task && vertex.parallelism === Number(parallelism));
    return place >= 0 ? place : vertices.length + (task === undefined ? 1 : 0);
  };
  return threads.toSorted((a, b) => rank(a) - rank(b));
}

function threadLines({ stack }: Thread): Spans[] {
  return printableLines(maskText(stack.trimEnd())).map((line, index) => [
    [index === 0 ? 'title' : /(\/|at )(java|jdk|sun|org\.apache\.flink)\./.test(line) ? 'muted' : 'text', line],
  ]);
}

interface Props extends Size {
  cluster: Cluster;
  taskManagerId?: string;
  vertices?: readonly TaskName[];
}

const NONE: TaskName[] = [];

/** A dump stops the JVM for a moment, so one is taken only when it is asked for. */
export function ThreadsTab({ cluster, taskManagerId, vertices = NONE, width, height }: Props): ReactNode {
  const [askedAt, setAskedAt] = useState(Date.now);
  const { value, error } = useAsync(
    useCallback(
      async () => ({ askedAt, threads: await readThreads(cluster.rest, taskManagerId) }),
      [cluster, taskManagerId, askedAt],
    ),
  );
  useKeys({ commands: { threads: () => setAskedAt(Date.now()) } });
  const lines = useMemo(
    () =>
      value
        ? tasksFirst(value.threads, vertices).flatMap((thread) => [...threadLines(thread), []])
        : absenceLines({ error }, '', width),
    [value, error, vertices, width],
  );
  const status = value ? `${value.threads.length} threads at ${timeOfDay(value.askedAt)}, tasks first` : '';
  return <Pager lines={lines} status={[['muted', status]]} width={width} height={height} />;
}
