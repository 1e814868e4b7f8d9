export function groupBy<Row, Key>(rows: readonly Row[], keyOf: (row: Row) => Key): Map<Key, Row[]> {
  const groups = new Map<Key, Row[]>();
  for (const row of rows) if (groups.get(keyOf(row))?.push(row) === undefined) groups.set(keyOf(row), [row]);
  return groups;
}
