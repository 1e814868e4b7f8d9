import type { PlanNode } from './job-detail';

/** Every vertex after all its inputs, and a branch kept together. */
export function inFlowOrder(nodes: readonly PlanNode[]): PlanNode[] {
  const unvisited = new Map(nodes.map((node) => [node.id, node]));
  const ordered: PlanNode[] = [];
  const visit = (id: string): void => {
    const node = unvisited.get(id);
    if (!node) return;
    unvisited.delete(id);
    for (const input of node.inputs) visit(input.id);
    ordered.push(node);
  };
  const feeding = new Set(nodes.flatMap(({ inputs }) => inputs.map(({ id }) => id)));
  for (const { id } of [...nodes.filter(({ id }) => !feeding.has(id)), ...nodes]) visit(id);
  return ordered;
}
