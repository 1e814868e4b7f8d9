import type { RequestOf } from '../../journal/entries';
import { Failure } from '../../text/failure';
import { failed, type OperationHandler, SUCCEEDED, unknown } from '../core';

const RUN_AGAIN = 'Only unused files can be gone. Run it again for the rest.';

/** What was planned is old by the time that another process takes it over, so that one deletes nothing. */
export const clean: OperationHandler<RequestOf<'clean'>> = {
  prepare: () => Promise.resolve({}),
  async send(context) {
    if (!context.room) throw new Failure('There is no list of files.');
    await (await import('./delete-unused')).deleteUnused(context, context.room);
    context.recordFacts({ accepted: true });
  },
  follow: ({ facts: { accepted, list } }) =>
    Promise.resolve(
      accepted
        ? SUCCEEDED
        : list === undefined
          ? failed({ message: 'It was interrupted, and has deleted nothing.' })
          : unknown(`It was interrupted. The files that it was to delete are listed in ${list}.`, RUN_AGAIN),
    ),
  whereToLook: () => RUN_AGAIN,
};
