// What is wrong with a launch itself, wherever it is started.
import { needsConsent, type Risk, risksAmong, unlessKnown } from '../text/risk';
import { beamRisks } from './beam';
import { type Launch, scriptOf } from './launch';
import { referencesIn } from './secrets';
import { FILL_IN, variablesIn } from './sql/text-checks';

function risksOf(launch: Launch, hasState: boolean): Risk[] {
  const variables = variablesIn(scriptOf(launch.program)?.text ?? '');
  return risksAmong(
    variables.map((variable) =>
      needsConsent(
        'unfilled-variable',
        `The script has ${variable} in a text, which Flink takes as it stands.`,
        FILL_IN,
      ),
    ),
    beamRisks(launch, hasState),
  );
}

/** `previous` is the launch of the job that it replaces, whose state it gets. */
export function launchRisks(launch: Launch, previous?: Launch, hasState = launch.restore !== undefined): Risk[] {
  return unlessKnown(risksOf(launch, hasState), previous ? risksOf(previous, hasState) : []);
}

export const IN_PROCESS_LIST = "on bin/flink's command line, where every user of this host can read it";

/** A reference is there to keep a secret out of such places. */
export function exposureRisks(launch: Launch, where: string): Risk[] {
  const names = referencesIn(launch).map(({ name }) => name);
  const hint = 'Have the job read it from a file or a variable of its own.';
  return names.length > 0
    ? [needsConsent('exposed-secret', `The secret ${names.join(', ')} would stand ${where}.`, hint)]
    : [];
}
