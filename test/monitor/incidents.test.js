import { expect, test } from 'vitest';
import { Incidents } from '../../src/monitor/incidents';

const SEVERITIES = {
  L: ['restart-loop', 'critical'],
  S: ['sink-failing', 'critical'],
  F: ['failed', 'critical'],
  b: ['backpressure', 'warning'],
  r: ['recent-failure', 'warning'],
  l: ['restart-loop', 'warning'],
};

const subject = (signs, more) => ({
  ...{ root: 'url', cluster: 'prod', job: { id: '1', name: 'orders' }, isJudged: !signs.includes('?') },
  faults: [...signs].flatMap((sign) =>
    SEVERITIES[sign] ? { rule: SEVERITIES[sign][0], severity: SEVERITIES[sign][1], summary: sign } : [],
  ),
  ...more,
});

/** Each step is the faults that show, and for how many seconds. `-` is a job that is not listed. */
function told(...steps) {
  let [incidents, now] = [new Incidents(), 0];
  return steps.flatMap(([signs, seconds]) => {
    // As after a restart.
    if (signs === '!') incidents = new Incidents(JSON.parse(JSON.stringify(incidents.all)));
    const subjects = typeof signs === 'object' ? signs : signs === '-' ? [] : [subject(signs === '!' ? '?' : signs)];
    return Array.from({ length: seconds / 2 }, () => incidents.step((now += 2000), subjects, () => true))
      .flat()
      .map(({ event, rule }) => `${event} ${rule}`);
  });
}

const ONCE = ['began restart-loop', 'cleared restart-loop'];
const other = { job: { id: '2', name: 'orders' } };

test.for([
  [
    'a loop, from its first crash to its last',
    [
      ['l', 4],
      ['r', 6],
      ['L', 100],
      ['r', 80],
      ['', 70],
    ],
    ONCE,
  ],
  [
    'one crash',
    [
      ['l', 2],
      ['r', 20],
      ['', 300],
    ],
    [],
  ],
  [
    'a fault that comes and goes',
    [
      ...Array(10)
        .fill([
          ['L', 10],
          ['', 50],
        ])
        .flat(),
      ['L', 10],
      ['', 600],
      ['L', 10],
      ['', 1000],
    ],
    ONCE,
  ],
  [
    'a fault that cannot be read',
    [
      ['L', 10],
      ['?', 600],
    ],
    ['began restart-loop'],
  ],
  [
    'a fault across a restart',
    [
      ['L', 10],
      ['!', 20],
      ['L', 100],
      ['!', 20],
      ['', 70],
    ],
    ONCE,
  ],
  [
    'a cause with its symptoms',
    [
      ['SLb', 600],
      ['', 70],
    ],
    ['began sink-failing', 'cleared sink-failing'],
  ],
  [
    'a symptom that outlasts its cause',
    [
      ['Lb', 100],
      ['b', 70],
    ],
    [...ONCE, 'began backpressure'],
  ],
  [
    'a worse fault beside an old one',
    [
      ['b', 600],
      ['Lb', 10],
    ],
    ['began backpressure', 'began restart-loop'],
  ],
  [
    'a loop that ends in failure',
    [
      ['L', 20],
      ['F', 10],
    ],
    ['began restart-loop', 'began failed'],
  ],
  [
    'a failed job that Flink forgets',
    [
      ['F', 10],
      ['-', 7200],
    ],
    ['began failed'],
  ],
  [
    'a fault in the next run too',
    [
      ['L', 10],
      [[subject('L', other)], 100],
    ],
    ['began restart-loop'],
  ],
  [
    'two jobs of one name',
    [
      ['L', 10],
      [[subject('L'), subject('L', other)], 10],
    ],
    ['began restart-loop', 'began restart-loop'],
  ],
  [
    'a fault during an upgrade',
    [
      [[subject('L', { isChanging: true })], 100],
      ['', 100],
    ],
    [],
  ],
])('%s', ([, steps, events]) => {
  expect(told(...steps)).toEqual(events);
});
