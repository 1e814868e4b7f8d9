import { expect, test } from 'vitest';
import { restoreFit } from '../../src/snapshots/restore-fit';

test('state that is kept without a uid is a risk once the graph has changed', () => {
  const state = (id) => ({ id, hasState: true, size: 1, maxParallelism: 128, finished: 'none', states: [] });
  const operators = [{ id: 'a', name: 'count', parallelism: 1, hasUid: false, inputs: [] }];
  const warnings = (...ids) =>
    restoreFit(
      { version: 4, operators: ids.map(state) },
      { operators, version: '1.20', allowNonRestoredState: true },
    ).risks.map(({ message }) => message);
  expect(warnings('a')).toEqual([]);
  expect(warnings('a', 'b')).toEqual([expect.stringMatching(/without a uid may be that of another: count/)]);
});

test("a script's operator that would get the state of another kind is named", () => {
  const state = { id: 'a', name: 'Deduplicate[4]', hasState: true, size: 1, maxParallelism: 128, finished: 'none' };
  const warnings = (name) =>
    restoreFit(
      { version: 5, operators: [state] },
      { operators: [{ id: 'a', name, parallelism: 1, hasUid: false, inputs: [] }], version: '2.3' },
    ).risks.map(({ message }) => message);
  expect(warnings('Deduplicate')).toEqual([]);
  expect(warnings('GroupAggregate')).toEqual([expect.stringContaining('would go to "GroupAggregate"')]);
});

test.for([
  ['none', 'all', true, 'FORWARD', '"next" would run, and is chained to "first", which had finished'],
  ['none', 'all', false, 'HASH', undefined],
  ['all', 'some', false, 'FORWARD', '"next" had finished, and follows "first", which had partly finished'],
  ['some', 'some', false, 'RESCALE', undefined],
  ['some', 'some', false, 'HASH', 'had partly finished, and follows'],
  ['some', 'none', false, 'FORWARD', 'which would run'],
])('finished subtasks: %s after %s, chained %s, over %s', ([own, before, isChained, strategy, refusal]) => {
  const operators = [
    { id: 'a', name: 'first', inputs: [] },
    { id: 'b', name: 'next', inputs: [{ id: 'a', strategy }], isChained },
  ];
  const saved = [
    { id: 'a', finished: before },
    { id: 'b', finished: own },
  ];
  const { problems } = restoreFit({ version: 4, operators: saved }, { operators, version: '1.20' });
  expect(problems.map(({ message }) => message)).toEqual(refusal ? [expect.stringContaining(refusal)] : []);
});

test.for([
  ['a b', 'a b', []],
  ['a b', 'b a', ['needs-consent', 'needs-consent']],
  ['a b c', 'b c a', ['needs-consent', 'needs-consent', 'needs-consent']],
  ['a b', 'b', ['needs-consent']],
  ['a', 'new a', ['needs-consent']],
  ['a b', 'a renamed', ['note']],
  ['Map Map', 'enrich Map', ['note']],
])('operators without uids, first %j and then %j', ([before, after, levels]) => {
  const state = (name, id) => ({ id: `${id}`, name, hasState: true, size: 1, maxParallelism: 128, finished: 'none' });
  const operators = after
    .split(' ')
    .map((name, id) => ({ id: `${id}`, name, parallelism: 1, hasUid: false, inputs: [] }));
  const { risks } = restoreFit({ version: 5, operators: before.split(' ').map(state) }, { operators, version: '2.3' });
  expect(risks.map(({ level }) => level)).toEqual(levels);
});
