import { plural } from '../../text/quantities';
import { isBlocked } from '../../text/risk';
import { applyIntents, FILE_FLAG } from '../arguments/job-file-flags';
import { defineCommand, EXIT } from '../command';
import { planLines, subjectOf } from '../reports/operation-report';

export const diff = defineCommand({
  name: 'diff',
  usage: '-f FILE [JOB…]',
  summary: 'show what apply would change; exits with 4 if anything would',
  example: 'diff -f jobs.yaml',
  operands: Infinity,
  flags: { file: FILE_FLAG },
  async run(invocation, args) {
    const { output, consent } = invocation;
    const [{ makePlans }, { planJson }] = await Promise.all([
      import('../../operations/plan'),
      import('../reports/dry-run'),
    ]);
    const intents = await applyIntents(invocation, args);
    const plans = await makePlans(await invocation.runner(), intents, { isShown: false, comparesOnly: true });
    const refused = plans.filter(({ risks }) => isBlocked(risks));
    for (const plan of plans) {
      const risks = consent.linesOf(plan.risks, true).map((line) => `  ${line}`);
      const { message, next } = consent.refusalOf(plan.risks) ?? {};
      if (refused.includes(plan)) output.note(`${subjectOf(plan)} cannot be applied: ${message ?? ''}`, next);
      else
        output.lines([...(plan.action === 'none' ? [`${subjectOf(plan)} is unchanged.`] : planLines(plan)), ...risks]);
    }
    const changed = plans.filter((plan) => plan.action !== 'none' && !refused.includes(plan));
    if (refused.length === 0) output.line(`${changed.length} of ${plural(plans.length, 'job')} would change.`);
    output.result(plans.map(planJson));
    if (refused.length > 0) return EXIT.failed;
    if (changed.length > 0) return EXIT.differs;
    return plans.some(({ risks }) => consent.open(risks).length > 0) ? EXIT.unknown : EXIT.done;
  },
});
