import { type ReactNode, useMemo } from 'react';
import type { Load } from '../../flink/metrics/load';
import { METRICS_PERIOD } from '../../health/observation';
import { loadQuery } from '../../store/evidence';
import { verticesOf } from '../../monitor/observe-vertices';
import { detailQuery, type JobRow } from '../../store/queries';
import { readingOf } from '../../store/store';
import { DASH } from '../../text/quantities';
import { type Size, useApp, useKeys, useMonitor, useNow, useReading, useWatch } from '../hooks';
import { atMost, type Spans } from '../spans';
import type { Role } from '../theme';
import { Lines } from '../widgets/lines';
import { absenceLines } from '../widgets/reading-lines';
import { type Column, Table } from '../widgets/table';
import { useList } from '../widgets/use-list';
import { bottlenecksOf, roleOfVertex } from './bottleneck';
import { useChainLines } from './chain';
import { drawLanes, type GraphRow } from './graph-lanes';
import { chartRow, vertexCharts } from './job-charts';
import { loadColumns, watermarkCell } from './load-cells';
import { rateText } from './trend-cells';
import { VertexPage } from './vertex-page';

type Row = ReturnType<typeof verticesOf>[number] & GraphRow;

const keyOf = ({ id }: Row): string => id;

const watermarkOf = ({ outputWatermark, watermark }: Load): Load['watermark'] => outputWatermark ?? watermark;

export function GraphTab({ row, width, height }: Size & { row: JobRow }): ReactNode {
  const app = useApp();
  const detail = useReading(detailQuery(row));
  const now = useNow(row.cluster);
  const rows = useMemo(() => {
    const vertices = detail.value ? verticesOf(detail.value) : [];
    const drawing = drawLanes(vertices);
    return vertices.map((vertex, index): Row => ({ node: '', onward: '', ...vertex, ...drawing[index] }));
  }, [detail.value]);
  const list = useList(
    rows,
    keyOf,
    Math.max(1, Math.floor((height - (height >= 14 ? Math.floor(height / 3) : 1)) / 2)),
  );
  const { selected } = list;
  useKeys({
    commands: {
      ...list.commands,
      open: selected && (() => app.open('page', <VertexPage opened={row} vertexId={selected.id} />)),
    },
  });

  // The metrics of a vertex that is not running are leftovers.
  const query = ({ id, inputs, state }: Row) =>
    state === 'RUNNING' ? loadQuery(row, id, inputs.length === 0) : undefined;
  useWatch(
    'page',
    list.visible.flatMap((vertex) => query(vertex) ?? []),
  );
  const readings = useMonitor((state) => state.readings);
  const loaded = rows.map((vertex) => {
    const { value, error } = readingOf({ readings }, query(vertex));
    return { ...vertex, load: error ? undefined : value?.load };
  });
  const withLoad = new Map(loaded.map((vertex) => [vertex.id, vertex]));
  const bottlenecks = bottlenecksOf(loaded);
  const load = ({ id }: Row): Load => withLoad.get(id)?.load ?? {};
  const role = (vertex: Row): Role =>
    vertex.state === 'RUNNING' ? roleOfVertex(withLoad.get(vertex.id) ?? vertex, bottlenecks) : 'muted';
  // A watermark is held against the time when it was first read, until Flink should have renewed it.
  const takenAt = (vertex: Row): number => {
    const { past = [] } = readingOf({ readings }, query(vertex)).value ?? {};
    const first = past.find((each) => watermarkOf(each) === watermarkOf(load(vertex)));
    return now - Math.min(METRICS_PERIOD + 2000, Math.max(0, Date.now() - (first?.at ?? Infinity)));
  };
  const chain = useChainLines(row, selected, width);
  const lanes = Math.min(Math.floor(width / 3), Math.max(1, ...list.visible.map(({ node }) => node.length)));
  const feeds = new Set(rows.flatMap(({ inputs }) => inputs.map(({ id }) => id)));
  const columns: Column<Row>[] = [
    { title: '', width: lanes, cell: (vertex) => [role(vertex), vertex.node] },
    {
      title: 'VERTEX',
      width: 18,
      grow: 2,
      most: Math.max(24, ...list.visible.map(({ name }) => name.length)),
      cell: (vertex) => [role(vertex), vertex.name.split(' -> ')[0] ?? ''],
    },
    ...loadColumns<Row>((vertex) => ({
      ...load(vertex),
      busy: load(vertex).busy?.max,
      isBottleneck: role(vertex) === 'critical',
    })),

    {
      title: 'IN/S',
      width: 5,
      align: 'right',
      drop: 1,
      cell: (vertex) => rateText(vertex.inputs.length > 0 ? load(vertex).rateIn?.sum : load(vertex).read?.perSecond),
    },
    {
      title: 'OUT/S',
      width: 5,
      align: 'right',
      drop: 3,
      cell: (vertex) => (feeds.has(vertex.id) ? rateText(load(vertex).rateOut) : DASH),
    },
    {
      title: 'WM LAG',
      width: 7,
      align: 'right',
      drop: 2,
      cell: (vertex) => watermarkCell(watermarkOf(load(vertex)), takenAt(vertex)),
    },
  ];
  const below = ({ id, onward, name, parallelism, state, inputs }: Row): Spans => {
    const by = [...new Set(inputs.map(({ strategy }) => strategy.toLowerCase()))].join(' and ');
    const chained = name
      .split(' -> ')
      .slice(1)
      .map((operator) => `→ ${operator} `)
      .join('');
    return [
      ['border', `${onward.slice(0, lanes).padEnd(lanes)}  `],
      chained && `${chained} `,
      [
        'muted',
        `× ${parallelism}${by && `, fed by ${by}`}${state === 'RUNNING' ? '' : `, ${state}`}, id ${id.slice(0, 8)}`,
      ],
    ];
  };
  const young = row.job.state === 'RUNNING' && now - row.job.changedAt < 70_000;
  const note: Spans = [
    [
      'muted',
      young
        ? 'Flink averages rates over a minute, so these are still too low.'
        : 'Rates are averaged over a minute, and all figures are up to 10s old.',
    ],
  ];
  const room = height - 1 - 2 * list.visible.length;
  const operators = room >= 4 ? [[], ...atMost(chain, room - 2, '  … a taller window shows the rest')] : [];
  const chartHeight = Math.min(12, room - operators.length - 3);
  const past = selected && readingOf({ readings }, query(selected)).value?.past;
  const charts =
    past && chartHeight >= 5 ? [[], ...chartRow(vertexCharts(past, Date.now()), { width, height: chartHeight })] : [];
  const spare = room - operators.length - charts.length;
  return (
    <>
      <Table
        columns={columns}
        list={list}
        width={width}
        below={below}
        empty={absenceLines(detail, 'The job has no vertices.', width)}
      />
      {selected && (
        <Lines
          lines={[...operators, ...charts, ...(spare >= 2 ? [[]] : []), ...(spare >= 1 ? [note] : [])]}
          width={width}
        />
      )}
    </>
  );
}
