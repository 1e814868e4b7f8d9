import { type ReactNode, useLayoutEffect, useRef } from 'react';
import { BEAM_OPTIONS, beamOption, beamRisks, withBeamOption } from '../../launch/beam';
import { joinWords, splitWords } from '../../text/shell-words';
import { warningLines } from '../spans';
import type { Field } from '../widgets/use-form';
import { launchFromDraft } from './draft';
import { FormStep } from './program-steps';
import type { StepProps } from './step';

/** Beam's options as fields. They are arguments, and the arguments stay the only place that holds them. */
export function BeamStep({ draft, change, ...rest }: StepProps): ReactNode {
  const args = splitWords(draft.args);
  const set = (name: string, value: string): void => change({ args: joinWords(withBeamOption(args, name, value)) });
  const offered = useRef(false);
  useLayoutEffect(() => {
    if (!offered.current && beamOption(args, 'runner') === undefined) set('runner', BEAM_OPTIONS.runner);
    offered.current = true;
  });
  const fields = Object.entries(BEAM_OPTIONS).map(([name, placeholder]): Field => ({
    label: name,
    value: beamOption(args, name) ?? '',
    onChange: (value) => set(name, value),
    placeholder,
  }));
  const preview = () =>
    beamRisks(launchFromDraft({ ...draft, parallelism: '', configuration: '' }), true)
      .map(({ message }) => message)
      .flatMap((warning) => warningLines(warning, rest.width));
  return <FormStep fields={fields} preview={preview} {...rest} />;
}
