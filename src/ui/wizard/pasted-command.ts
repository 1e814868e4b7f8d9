// Fills the wizard in from a pasted `flink run` command.
import {
  CLIENT_ONLY_FLAGS,
  clientOnlyOptions,
  clientProperties,
  jarOperands,
  launchOptions,
  PROGRAM_FLAGS,
  RESTORE_FLAGS,
} from '../../launch/flags';
import { YARN_RUN_FLAGS, yarnSettings } from '../../launch/yarn-flags';
import { isDeploying } from '../../operations/modes/application';
import { Failure } from '../../text/failure';
import { type Flag, parseArguments, parseProperties } from '../../text/flags';
import { maskInPlace } from '../../text/secrets';
import { splitWords } from '../../text/shell-words';
import { shorten } from '../../text/width';
import { type Draft, draftOf } from './draft';
import { readPastedCommand } from './pasted-text';

const flag = (names: string[], value?: string): Flag => ({ names, value, repeats: true, help: '' });
const PLACEMENT = ['-m', '--jobmanager', '--context', '-z', '-yid', '--yarnapplicationId'];
const FLAGS: Record<string, Flag> = {
  ...PROGRAM_FLAGS,
  ...RESTORE_FLAGS,
  ...CLIENT_ONLY_FLAGS,
  ...YARN_RUN_FLAGS,
  property: flag(['-D'], 'KEY=VALUE'),
  target: flag(['-t', '--target', '-e', '--executor'], 'TARGET'),
  placement: flag(PLACEMENT, 'VALUE'),
  mode: flag(['-d', '--detached', '-yd', '--yarndetached', '-q', '--yes']),
  unsupported: flag(['-sae', '--shutdownOnAttachedExit']),
  viaFlink: flag(['--via-flink']),
};

export function draftFromCommand(pasted: string, platform?: string): { draft: Draft; remarks: string[] } {
  const { line, leftOut, joined } = readPastedCommand(pasted);
  const words = splitWords(line).map((word) => word.replace(/^-yD(?=.)/, '-D'));
  const args = parseArguments(words, { flags: FLAGS, jobArgumentsAfter: jarOperands });
  const properties = { ...parseProperties(args.values('property')), ...yarnSettings(args) };
  const asked = args.value('target') ?? (args.values('placement').includes('yarn-cluster') ? 'yarn-per-job' : '');
  const target = isDeploying(asked) && platform !== undefined && asked.startsWith(platform) ? asked : undefined;
  const path = args.value('jar') ?? args.operands[0];
  const [clientOnly] = clientOnlyOptions(args, properties);
  if (clientOnly)
    throw new Failure(
      `That command has ${clientOnly.split('=')[0] ?? ''}, which REST cannot carry.`,
      'Run it as "flinkdeck run", with FLINK_HOME set.',
    );
  if (args.has('init'))
    throw new Failure('That command has -i, which the wizard has no field for.', 'Run it as "flinkdeck run".');
  if (path === undefined) throw new Failure('That command names no jar.', 'Paste all its lines.');

  const { restore, ...options } = launchOptions(args, properties);
  const dropped = [
    ...Object.keys(clientProperties(properties)).map((key) => `-D${key}`),
    ...(args.has('unsupported') ? ['-sae'] : []),
    ...(args.has('viaFlink') ? ['--via-flink'] : []),
    ...(args.has('yarnContainers') ? ['-yn'] : []),
    ...leftOut.map((text) => `"${shorten(maskInPlace(text), 60)}"`),
  ];
  const variables = [...new Set(words.flatMap((word) => word.match(/\$\{?\w+\}?|\$\([^)]*\)/g) ?? []))];
  return {
    draft: {
      ...draftOf({ ...options, target, program: { kind: 'jar', name: path, path } }),
      jar: undefined,
      inherited: false,
      restorePath: restore?.path,
      allowNonRestoredState: restore?.allowNonRestoredState ?? false,
      claimMode: restore?.claimMode ?? 'NO_CLAIM',
    },
    remarks: [
      'Filled in from the pasted command; go through the steps to check it.',
      ...(joined ? ['A line that starts with an option was joined to the one before.'] : []),
      ...(dropped.length > 0 ? [`Left out: ${dropped.join(', ')}.`] : []),
      ...(!target && (args.has('placement') || args.has('target'))
        ? ['Its target is left out: the job goes to this cluster.']
        : []),
      ...(variables.length > 0 ? [`${variables.join(', ')} ${variables.length > 1 ? 'are' : 'is'} not expanded.`] : []),
    ],
  };
}
