import type { PlanNode } from '../../flink/job-detail';

export interface GraphRow {
  /** The vertex's own line: its dot, and the edges that join it or branch from it. */
  node: string;
  /** The line below it: the edges that go on. */
  onward: string;
}

/** Draws a graph downwards, an edge to a lane, as version control draws its history. `nodes` are in flow order. */
export function drawLanes(nodes: readonly Pick<PlanNode, 'id' | 'inputs'>[]): GraphRow[] {
  const outputs = new Map<string, string[]>();
  for (const { id, inputs } of nodes)
    for (const from of new Set(inputs.map((input) => input.id))) outputs.set(from, [...(outputs.get(from) ?? []), id]);
  /** The vertex that each lane's edge leads to. */
  const lanes: (string | undefined)[] = [];
  const freeLane = (from: number): number => {
    while (lanes[from] !== undefined) from++;
    return from;
  };

  return nodes.map(({ id }) => {
    const arriving = lanes.flatMap((target, lane) => (target === id ? lane : []));
    const own = arriving[0] ?? freeLane(0);
    const [straight, ...branches] = outputs.get(id) ?? [];
    // Arriving lanes are still taken here, so no lane both ends and starts in one row.
    const leaving = branches.map((target) => {
      const lane = freeLane(own + 1);
      lanes[lane] = target;
      return lane;
    });
    const reach = Math.max(own, ...arriving, ...leaving);
    const glyph = (lane: number): string => {
      if (lane === own) return '●';
      if (arriving.includes(lane)) return lane === reach ? '╯' : '┴';
      if (leaving.includes(lane)) return lane === reach ? '╮' : '┬';
      const crossed = lane > own && lane < reach;
      return lanes[lane] === undefined ? (crossed ? '─' : ' ') : crossed ? '┼' : '│';
    };
    const node = Array.from(
      { length: Math.max(lanes.length, own + 1) },
      (_, lane) => glyph(lane) + (lane >= own && lane < reach ? '─' : ' '),
    );
    for (const lane of arriving) lanes[lane] = undefined;
    lanes[own] = straight;
    return {
      node: node.join('').trimEnd(),
      onward: Array.from(lanes, (target) => (target === undefined ? '  ' : '│ '))
        .join('')
        .trimEnd(),
    };
  });
}
