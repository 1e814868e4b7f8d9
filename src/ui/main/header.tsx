import { type ReactNode, useMemo } from 'react';
import { useShallow } from 'zustand/react/shallow';
import { type Cluster, guardLabel } from '../../clusters/cluster';
import type { Overview } from '../../flink/cluster';
import { Unreachable } from '../../flink/http/errors';
import { healthCounter } from '../../monitor/health-counts';
import { applicationsQuery, jobsQuery, overviewQuery } from '../../store/queries';
import type { Query, Reading } from '../../store/query';
import { readingOf } from '../../store/store';
import { age, plural } from '../../text/quantities';
import { shorten } from '../../text/width';
import { meter } from '../charts';
import { useApp, useMonitor } from '../hooks';
import { type Span, type Spans, spread, widthOf } from '../spans';
import { Line } from '../widgets/lines';

/** Of a cluster that does not answer as it should. */
function linkState({ value, error, staleSince }: Reading<unknown>, now: number): Span {
  const old = value !== undefined && staleSince !== undefined ? ` · data ${age(now - staleSince)} old` : '';
  if (error)
    return [
      'alarm',
      ` ${error instanceof Unreachable && error.layer === 'leader' ? 'electing a leader' : 'offline'}${old} `,
    ];
  if (value === undefined) return ['muted', 'connecting… '];
  return ['warning', `slow${old} `];
}

const pulseQuery = (cluster: Cluster): Query<unknown> =>
  (cluster.kind === 'platform' ? applicationsQuery(cluster) : jobsQuery(cluster)) as Query<unknown>;

/** The reading that says whether a cluster, or a platform, answers. */
export function usePulse(cluster: Cluster): Reading<unknown> {
  return useMonitor((state) => readingOf(state, pulseQuery(cluster)));
}

/** Of the clusters and platforms in view, how many are in each state of their link. */
export function useAnswers(): Record<'answered' | 'awaited' | 'slow' | 'silent', number> {
  return useMonitor(
    useShallow((state) => {
      const counts = { answered: 0, awaited: 0, slow: 0, silent: 0 };
      for (const each of [...state.clusters, ...state.roots.filter(({ kind }) => kind === 'platform')]) {
        const { value, error, staleSince } = readingOf(state, pulseQuery(each));
        counts[error ? 'silent' : value === undefined ? 'awaited' : staleSince === undefined ? 'answered' : 'slow']++;
      }
      return counts;
    }),
  );
}

function fleetState({ answered, awaited, slow, silent }: ReturnType<typeof useAnswers>): Span {
  if (silent > 0) return ['alarm', ` ${silent} unreachable `];
  if (slow > 0) return ['warning', `${slow} slow `];
  return awaited > 0 || answered === 0 ? ['muted', `connecting to ${awaited}… `] : ['ok', '● live '];
}

const MARKS = [
  ['critical', 'critical', '✖'],
  ['warning', 'warning', '▲'],
  ['ok', 'ok', 'ok'],
  ['unknown', 'muted', '?'],
] as const;

function useHealthCounts(): Spans {
  const { monitor } = useApp().parts;
  const { readings, latest } = useMonitor(
    useShallow((state) => ({ readings: state.readings, latest: monitor.runs.latest })),
  );
  const count = useMemo(() => healthCounter(latest, monitor.assessor), [monitor, latest]);
  return useMemo(() => {
    const counts = count(readings.keys());
    return MARKS.flatMap(([health, role, mark]): Spans =>
      counts[health] > 0 ? [[role, `${mark} ${counts[health]}  `]] : [],
    );
  }, [count, readings]);
}

/** It is empty or full only when the slots are. */
function slotsMeter({ slots, freeSlots }: Overview): string {
  return meter(freeSlots === slots ? 0 : Math.max(1 / 8, 1 - freeSlots / slots), 8);
}

export function Header({ cluster, width }: { cluster: Cluster; width: number }): ReactNode {
  const jobs = usePulse(cluster);
  const roots = useMonitor((state) => state.roots);
  const count = useMonitor((state) => state.clusters.filter(({ isArchive }) => !isArchive).length);
  const answers = useAnswers();
  const many = roots.length > 1 || cluster.kind === 'platform';
  const overview = useMonitor((state) => readingOf(state, overviewQuery(cluster)).value);
  const now = useMonitor((state) => (jobs.staleSince === undefined ? 0 : state.now));
  // With several contexts, each row and each dialog shows its own guard.
  const guard = overview?.history ? 'HISTORY SERVER, READ-ONLY' : roots.length > 1 ? undefined : guardLabel(cluster);
  const rootAnswers = jobs.value !== undefined && !jobs.error && jobs.staleSince === undefined;
  const counts = useHealthCounts();
  const state = roots.length > 1 || rootAnswers ? fleetState(answers) : linkState(jobs, now);
  const badge: Spans = guard ? [' ', ['alarm', ` ${guard} `]] : [];
  // The guard and the state of the link are the last to give way.
  const link: Spans =
    widthOf([...counts, state, ...badge]) + Math.min(20, cluster.name.length) + 11 <= width
      ? [...(counts.length > 0 ? [['muted', '│ jobs '] as const] : []), ...counts, ' ', state]
      : [state];
  const room = width - widthOf([...link, ...badge]) - 2;
  const brand: Spans = room > cluster.name.length + 12 ? [['brand', ' flinkdeck ']] : [];
  const identity: Spans = [
    ...brand,
    ' ',
    cluster.color && roots.length === 1
      ? [cluster.color, ` ${shorten(cluster.name, room - 2)} `]
      : ['title', shorten(roots.length > 1 ? 'all contexts' : cluster.name, room)],
    ...badge,
  ];
  const facts = many
    ? [plural(count, 'cluster')]
    : overview && !overview.history
      ? [
          `Flink ${overview.version}`,
          plural(overview.taskManagers, 'TaskManager'),
          `slots ${slotsMeter(overview)} ${overview.slots - overview.freeSlots}/${overview.slots}`,
        ]
      : [];
  const line = (): Spans => [...identity, ['muted', facts.map((fact) => `  ${fact}`).join('')]];
  while (facts.length > 0 && widthOf([...line(), ...link]) >= width) facts.splice(facts.length === 3 ? 1 : 0, 1);
  return <Line spans={spread(line(), link, width)} width={width} />;
}
