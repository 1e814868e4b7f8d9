// A command of the user's own. Only the process that runs it can tell how it ended.
import type { RequestOf } from '../../journal/entries';
import { Failure } from '../../text/failure';
import { type OperationHandler, SUCCEEDED, unknown } from '../core';

export const command: OperationHandler<RequestOf<'command'>> = {
  prepare: () => Promise.resolve({}),
  async send(context) {
    const problem = await context.run?.();
    if (problem !== undefined) throw new Failure(problem);
    context.recordFacts({ accepted: true });
  },
  follow: ({ facts }) =>
    Promise.resolve(facts.accepted ? SUCCEEDED : unknown('The console ended while it ran.', 'Check what it has done.')),
  whereToLook: () => 'Check what it has done.',
};
