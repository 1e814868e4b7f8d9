import { isOver } from '../../clusters/application';
import type { RequestOf } from '../../journal/entries';
import { Failure } from '../../text/failure';
import { failed, NEVER_ARRIVED, type OperationHandler, platformOf, steadyFor, SUCCEEDED, unknown } from '../core';

export const KILL_EFFECT =
  'YARN ends every container at once: no savepoint is taken, and every job of the application dies.';

export const kill: OperationHandler<RequestOf<'kill'>> = {
  async prepare({ application }, { platform }) {
    const found = await platform?.byId(application);
    if (!found)
      throw new Failure(`YARN does not know ${application}.`, '"flinkdeck yarn list" shows its applications.');
    if (isOver(found)) throw new Failure(`${application} has ended: it is ${found.status}.`);
    return {};
  },

  async send(execution) {
    await platformOf(execution).kill?.(execution.request.application);
    execution.recordFacts({ accepted: true });
  },

  follow(execution) {
    const untouched = steadyFor(5000);
    return execution.until(async () => {
      const found = await platformOf(execution).byId(execution.request.application);
      if (!found)
        return unknown('YARN no longer knows the application.', "The ResourceManager's log says how it ended.");
      if (isOver(found))
        return found.status === 'KILLED'
          ? SUCCEEDED
          : failed({ message: `It ended as ${found.status} before it could be killed.` });
      execution.showProgress(`it is ${found.status}`);
      return untouched(!execution.facts.accepted) ? NEVER_ARRIVED : undefined;
    });
  },

  whereToLook: ({ request }) => `"flinkdeck yarn status ${request.application}" shows it once YARN answers.`,
};
