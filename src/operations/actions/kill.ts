import { isOver } from '../../clusters/platform';
import type { RequestOf } from '../../journal/entries';
import { Failure } from '../../text/failure';
import { steadyFor } from '../core/execution';
import { failed, NEVER_ARRIVED, SUCCEEDED, unknown, type Verb } from '../core/handler';
import { platformOf } from '../modes/application/deploy';

export const KILL_EFFECT =
  'YARN ends every container at once: no savepoint is taken, and every job of the application dies.';

export const kill: Verb<RequestOf<'kill'>> = {
  async prepare({ application }, { platform }) {
    const found = await platform?.byId(application);
    if (!found)
      throw new Failure(`YARN does not know ${application}.`, '"flinkdeck yarn list" shows its applications.');
    if (isOver(found)) throw new Failure(`${application} has ended: it is ${found.status}.`);
    return {};
  },

  async send(run) {
    await platformOf(run).kill?.(run.request.application);
    run.note({ accepted: true });
  },

  follow(run) {
    const untouched = steadyFor(5000);
    return run.until(async () => {
      const found = await platformOf(run).byId(run.request.application);
      if (!found)
        return unknown('YARN no longer knows the application.', "The ResourceManager's log says how it ended.");
      if (isOver(found))
        return found.status === 'KILLED'
          ? SUCCEEDED
          : failed({ message: `It ended as ${found.status} before it could be killed.` });
      run.report(`it is ${found.status}`);
      return untouched(!run.facts.accepted) ? NEVER_ARRIVED : undefined;
    });
  },

  whereToLook: ({ request }) => `"flinkdeck yarn status ${request.application}" shows it once YARN answers.`,
};
