import { refOf } from '../../clusters/cluster';
import { newId } from '../../host/ids';
import type { Entry, Facts } from '../../journal/entries';
import { referencesOf } from '../../journal/references';
import { asFailure } from '../../text/failure';
import { codesOf, needsConsent, requireAccepted } from '../../text/risk';
import type { OperationInput } from './input';
import { currentUser, thisProcess } from './ownership';
import type { Workspace } from './workspace';

/** Writes the launch records and the first entry of an operation, and returns its id. Throws if that is refused. */
export function recordBeginning(
  { journal, launches, clusters, env }: Workspace,
  input: OperationInput,
  facts: Facts,
): string {
  const { cluster, request, launch, previous, parent, accepted = [], risks = [] } = input;
  const taken = codesOf(risks.filter(({ level }) => level === 'needs-consent'));
  const id = newId().slice(0, 12);
  const began: Entry = {
    type: 'began',
    id,
    user: currentUser(env),
    owner: thisProcess,
    cluster: refOf(cluster),
    request,
    facts: { ...facts, principal: clusters.kerberos.principal },
    forced: (accepted.length > 0 && !parent) || undefined,
    accepted: taken.length > 0 ? taken : undefined,
    parent,
  };
  const ids = referencesOf(request);
  const writes = [
    () => launch && ids.launch && launches.write(ids.launch, launch),
    () => previous && ids.previous && launches.write(ids.previous, previous),
    () => journal.writeOrThrow(began),
  ];
  for (const write of writes) {
    try {
      write();
    } catch (error) {
      const { message, next } = asFailure(error);
      requireAccepted([needsConsent('unrecorded', `${message} Nothing was sent.`, next)], accepted);
    }
  }
  if (!journal.operation(id)) journal.writeOrBuffer(began);
  return id;
}
