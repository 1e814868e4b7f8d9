import type { TrendPoint } from '../../health/trend';
import type { Environment } from '../../host/directories';
import { groupBy } from '../../text/group-by';
import { age } from '../../text/quantities';
import { chartLines } from '../../ui/charts';
import { textOf } from '../../ui/spans';
import { asciiOf, speaksUtf8 } from '../../ui/terminal/ascii';
import { trendCharts } from '../../ui/trend-charts';

const HEIGHT = 9;

interface Layout {
  now: number;
  span: number;
  width: number;
  env: Environment;
}

export function metricsLines(
  name: string,
  points: readonly (TrendPoint & { source: string })[],
  { now, span, width, env }: Layout,
): string[] {
  const charts = trendCharts(points, now, span).map((chart) =>
    chartLines(chart, { width: Math.min(width, 160), height: HEIGHT }).map((spans) =>
      spans.map(textOf).join('').trimEnd(),
    ),
  );
  const drawn = charts.flatMap((lines) => ['', ...lines]);
  const sources = [...groupBy(points, ({ source }) => source)].map(
    ([source, { length }]) => `${length} from ${source}`,
  );
  return [
    `"${name}", the last ${age(span)}. Samples: ${sources.join(', ')}. A gap is a time when nobody looked.`,
    ...(speaksUtf8(env) ? drawn : drawn.map((line) => line.replace(/./gu, asciiOf))),
  ];
}
