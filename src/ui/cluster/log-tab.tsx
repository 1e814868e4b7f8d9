import { type ReactNode, useCallback, useMemo, useState } from 'react';
import type { Cluster } from '../../clusters/cluster';
import { readJobDetail } from '../../flink/job-detail';
import { followInterval, type LogSource } from '../../flink/logs';
import { hostsOf } from '../../flink/vertices';
import { type JobFilter, LEVELS, type LogView } from '../../store/log-view';
import type { JobRow } from '../../store/queries';
import { age, bytes, timestamp } from '../../text/quantities';
import { meter } from '../charts';
import { type Size, useKeys, useLayer, useNow } from '../hooks';
import { PAGER_HINTS } from '../pages/text-page';
import { problemLines, type Spans } from '../spans';
import type { Hint } from '../widgets/footer';
import { Lines } from '../widgets/lines';
import { Page, usePageSize } from '../widgets/page';
import { Pager } from '../widgets/pager';
import { useAsync } from '../widgets/use-async';
import { useLog } from './use-log';

export const LOG_HINTS: Hint[] = ['follow', 'level', ...PAGER_HINTS];

interface Props {
  cluster: Cluster;
  source: LogSource;
  /** Opens at this time, and not at the end. */
  moment?: number;
  job?: JobFilter;
}

const [WARN, ERROR] = [LEVELS.indexOf('WARN'), LEVELS.indexOf('ERROR')];

function extent({ start, end, size, reachesEnd }: LogView): string {
  if (start === 0 && reachesEnd) return `all ${bytes(size)}`;
  return `only ${reachesEnd ? 'the last ' : ''}${bytes(end - start)} of ${bytes(size)}`;
}

export function LogTab({ cluster, source, moment, job, width, height }: Size & Props): ReactNode {
  const { visible } = useLayer();
  const [following, setFollowing] = useState(moment === undefined);
  const [least, setLeast] = useState(0);
  const { view, error, readAt, progress } = useLog(cluster, source, moment, following && visible, job);
  const now = useNow();
  useKeys({
    commands: {
      follow: () => setFollowing(!following),
      level: () => setLeast(least === 0 ? WARN : least === WARN ? ERROR : 0),
    },
  });

  const { lines, start } = useMemo(() => {
    const focus = view?.focus === undefined ? undefined : view.lines[view.focus];
    const kept = view?.lines.filter(({ level = 0 }) => level >= least) ?? [];
    // Flink's layout pads the logger's name to 60 columns, which would push every message off a small screen.
    const tidy = (text: string): string =>
      text.replace(/^(\S+ \S+ \w+ +)(?:[a-z\d]+\.)+([\w$]+) +(?:\[\] )?- /, '$1$2 - ');
    return {
      lines: kept.map((line): Spans => [
        [line.level === ERROR ? 'critical' : line.level === WARN ? 'warning' : 'text', tidy(line.text)],
      ]),
      start: focus && kept.includes(focus) ? kept.indexOf(focus) : Math.max(0, kept.length - 1),
    };
  }, [view, least]);

  if (!view) {
    const waiting: Spans = progress
      ? [['accent', meter(progress.percent / 100, 20)], ` ${progress.percent}% of ${bytes(progress.size)}`]
      : [['muted', 'Reading…']];
    return (
      <Lines
        lines={
          error
            ? problemLines(error, width)
            : [waiting, [['muted', 'Flink sends only whole files; a part of 1 MB is kept.']]]
        }
        width={width}
      />
    );
  }
  const missed =
    moment !== undefined && view.focus === undefined && !following ? 'does not reach that time' : undefined;
  const pace = following ? `following every ${age(followInterval(view.size))}` : `read ${age(now - readAt)} ago`;
  const notes = [
    lines.length === 0 && 'no lines',
    least > 0 && `${LEVELS[least] ?? ''} and worse`,
    missed,
    extent(view),
    progress ? `reading ${progress.percent}%` : pace,
  ];
  const status: Spans = error ? [['critical', error.message]] : [['muted', notes.filter(Boolean).join(' · ')]];
  return (
    <Pager
      lines={lines}
      start={start}
      following={following}
      onFollow={setFollowing}
      status={status}
      width={width}
      height={height}
    />
  );
}

const SCOPES = ["this job's lines, and those of no known job", "only this job's lines", 'the lines of all jobs'];

/** A job's part of the logs. It opens at that of `first`, a TaskManager's id, or else at the JobManager's. */
export function LogPage({ row, first, moment }: { row: JobRow; first?: string; moment?: number }): ReactNode {
  const [[scope, turn], choose] = useState([0, 0]);
  const [{ id, name }, { rest }] = [row.job, row.cluster];
  const hosts = useAsync(
    useCallback(async () => hostsOf(rest, id, (await readJobDetail(rest, id)).vertices), [rest, id]),
  );
  const ids = [...new Set([first, undefined, ...(hosts.value ?? [])])];
  const source = { taskManagerId: ids.at(turn % ids.length), file: 'log' } as const;
  const job = useMemo(() => (scope < 2 ? { id, withUntied: scope === 0 } : undefined), [id, scope]);
  useKeys({
    commands: {
      scope: () => choose([(scope + 1) % SCOPES.length, turn]),
      nextPane: () => choose([scope, turn + 1]),
      previousPane: () => choose([scope, turn - 1]),
    },
  });
  const whose = source.taskManagerId === undefined ? 'the JobManager' : `TaskManager ${source.taskManagerId}`;
  return (
    <Page
      title={[
        ['title', `Log of ${name} on ${whose}`],
        ['muted', moment === undefined ? '' : ` at ${timestamp(moment)}`],
      ]}
      caption={[['muted', SCOPES[scope] ?? '']]}
      hints={['scope', { command: 'nextPane', word: 'next log' }, ...LOG_HINTS]}
    >
      <LogTab
        key={`${scope} ${turn}`}
        cluster={row.cluster}
        source={source}
        moment={moment}
        job={job}
        {...usePageSize()}
      />
    </Page>
  );
}
