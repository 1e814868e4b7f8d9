// What a plan has to say of a launch's secrets, once it is known how they are filled.
import { isDeepStrictEqual } from 'node:util';
import { asksForJob, startsJob } from '../../journal/operation';
import { type Launch, mapValues, masked } from '../../launch/launch';
import { referencesIn, withPlaceholders } from '../../launch/secrets';
import { plural } from '../../text/quantities';
import { needsConsent } from '../../text/risk';
import { repeatsOf, SECRET_REFERENCE } from '../../text/secrets';
import type { OperationInput, Plan, PlanParts, Workspace } from '../core';

const starts = ({ request }: OperationInput): boolean => startsJob(request) || asksForJob(request);

/** So that the plan, and the next `diff`, tell when a job of a job file is given another secret than it had. */
export async function withGivenSecrets({ secrets }: Workspace, parts: PlanParts): Promise<PlanParts> {
  const { input, changes = [] } = parts;
  if (!input || !starts(input)) return parts;
  const renewed = async (launch: Launch | undefined): Promise<Launch | undefined> => {
    if (!launch?.fromFile?.secrets || !referencesIn(launch).some(({ kind }) => kind === 'ask')) return launch;
    const [fill, { withHashOf }] = [
      await secrets.fillerFor(launch, input.cluster),
      await import('../../launch/declared'),
    ];
    const given = (value: string): string =>
      value.replace(SECRET_REFERENCE, (whole, kind) => (kind === 'ask' ? fill(whole) : whole));
    return withHashOf(mapValues(launch, given), launch);
  };
  const [launch, previous] = [await renewed(input.launch), await renewed(input.previous)];
  if (launch === input.launch && previous === input.previous) return parts;
  const line = `the ${launch === input.launch ? 'rollback' : 'job'} gets another secret than its job file had`;
  return { ...parts, input: { ...input, launch, previous }, changes: [...changes, line] };
}

/** A password may be changed in one place and left in another, where nothing shows any longer that it is one. */
export async function withOldSecrets({ secrets }: Workspace, parts: PlanParts): Promise<PlanParts> {
  const { launch, previous, request, cluster } = parts.input ?? {};
  if (request?.kind !== 'replace' || !launch || !previous || !cluster) return parts;
  const old = await secrets.fill(previous, cluster);
  const hideOld = repeatsOf((hide) => masked(old, hide));
  const [wasHidden, isHidden] = [previous, launch]
    .map((each) => withPlaceholders(each))
    .map((shared) => isDeepStrictEqual(mapValues(shared, hideOld), shared));
  // One that is in the record already is not exposed by this change.
  if (isHidden || !wasHidden) return parts;
  const risk = needsConsent(
    'exposed-secret',
    'A secret of the present launch is still in the new one, where it cannot be told to be one. It would be recorded and shown.',
    'Change it there too, or write a secret reference in its place.',
  );
  return {
    ...parts,
    changes: parts.changes?.map(hideOld),
    diff: parts.diff?.map(hideOld),
    risks: [...parts.risks, risk],
  };
}

/** A placeholder is named after its option, so the passwords of two jobs have one variable. */
export function withSharedSecrets({ secrets }: Workspace, plans: Plan[]): Plan[] {
  const sources = plans.map(({ input }) =>
    input?.launch && starts(input) ? secrets.commonSourcesOf(input.launch, input.cluster) : [],
  );
  return plans.map((plan, index) => {
    const risks = (sources[index] ?? []).flatMap((source) => {
      const count = sources.filter((each) => each.includes(source)).length;
      return count > 1
        ? needsConsent(
            'shared-secret',
            `${plural(count, 'job')} would get the same secret, ${source}, and may each have had another.`,
            'Start them one at a time, each with its own.',
          )
        : [];
    });
    return { ...plan, risks: [...plan.risks, ...risks] };
  });
}
