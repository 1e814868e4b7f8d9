import { defineConfig } from 'vitest/config';
import { inkTableAsModule, inkTablePath } from './scripts/ink-table.js';
import { NO_CLOUD } from './test/support/no-cloud.ts';

const inkTable = {
  name: 'ink-table',
  enforce: 'pre',
  transform: (source, id) => (inkTablePath.test(id) ? inkTableAsModule(source) : null),
};

/** Suites against real Flink. Files take turns, since they share the clusters; versions run side by side. */
const against = (versions, name, include, groupOrder, globalSetup = 'test/support/start-clusters.ts') => ({
  test: {
    name,
    include,
    provide: { versions },
    env: NO_CLOUD,
    globalSetup,
    fileParallelism: false,
    sequence: { groupOrder },
    testTimeout: 240_000,
    hookTimeout: 240_000,
    expect: { poll: { timeout: 90_000, interval: 100 } },
  },
});

export default defineConfig({
  test: {
    projects: [
      {
        plugins: [inkTable],
        test: {
          name: 'unit',
          include: ['test/**/*.test.{js,jsx}'],
          exclude: ['test/scenarios/**', 'test/simulation/**'],
          server: { deps: { inline: ['ink-table'] } },
          isolate: false,
          env: NO_CLOUD,
          maxWorkers: 2,
          testTimeout: 60_000,
          expect: { poll: { timeout: 20_000, interval: 20 } },
        },
      },
      {
        test: {
          name: 'simulation',
          include: ['test/simulation/*.test.js'],
          maxWorkers: 2,
          testTimeout: 300_000,
          sequence: { groupOrder: 14 },
        },
      },
      against(['1.20', '2.3'], 'flink', ['test/scenarios/*.test.js'], 1),
      against(['1.13', '1.17'], 'old', ['test/scenarios/life-cycle.test.js'], 2),
      against(['1.20', '2.3'], 'crash', ['test/scenarios/crash/*.test.js'], 3),
      against([], 'ha', ['test/scenarios/ha/*.test.js'], 4),
      against(['1.20'], 'platforms', ['test/scenarios/platforms/*.test.js'], 5),
      against([], 'yarn', ['test/scenarios/yarn/*.test.js'], 6),
      against(['1.20'], 'packaging', ['test/scenarios/packaging/*.test.js'], 7),
      against(['1.20', '2.3'], 'safety', ['test/scenarios/safety/*.test.js'], 8),
      against(['1.20', '2.3'], 'console', ['test/scenarios/console/*.test.js'], 9),
      against([], 'manual', ['test/scenarios/manual/*.test.js'], 16),
      against([], 'storage', ['test/scenarios/storage/*.test.js'], 10),
      against([], 'kubernetes', ['test/scenarios/kubernetes/*.test.js'], 11),
      against([], 'kafka', ['test/scenarios/kafka/*.test.js'], 12, 'test/support/kafka/start.ts'),
      against([], 'prometheus', ['test/scenarios/prometheus/*.test.js'], 15),
      against(['1.20', '2.3'], 'team', ['test/scenarios/team/*.test.js'], 13),
    ],
  },
});
