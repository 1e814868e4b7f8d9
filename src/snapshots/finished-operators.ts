// Flink does not run again what had finished, and refuses a graph in which that cannot work.
import type { PlannedOperator } from '../flink/operator-ids';
import { Failure } from '../text/failure';
import type { Metadata, OperatorState } from './metadata/metadata';

type Finished = OperatorState['finished'];

/** Over these, a subtask reads only some of its input's subtasks. */
const POINTWISE = ['FORWARD', 'RESCALE'];

const WORDS = { all: 'had finished', some: 'had partly finished', none: 'would run' };

function mayFollow(own: Finished, before: Finished, isChained: boolean, strategy: string): boolean {
  if (isChained) return own === before;
  return own === 'none' || before === 'all' || (own === 'some' && before === 'some' && POINTWISE.includes(strategy));
}

/** The first pair of operators for which Flink would refuse the restore. */
export function finishedConflict(
  { operators: saved }: Metadata,
  planned: readonly PlannedOperator[],
): Failure | undefined {
  const states = new Map(saved.map(({ id, finished }) => [id, finished]));
  for (const { id, name, inputs, isChained } of planned)
    for (const input of inputs) {
      const [own = 'none', before = 'none'] = [states.get(id), states.get(input.id)];
      if (mayFollow(own, before, isChained, input.strategy)) continue;
      const other = planned.find((each) => each.id === input.id)?.name ?? input.id;
      return new Failure(
        `"${name}" ${WORDS[own]}, and ${isChained ? 'is chained to' : 'follows'} "${other}", which ${WORDS[before]}. Flink refuses that.`,
        'Leave the part of the graph that had finished as it was, or start from an older snapshot.',
      );
    }
  return undefined;
}
