// What a new job takes over from a job.
import { type Cluster, refOf } from '../clusters/cluster';
import type { JobRef } from '../flink/jobs';
import { newId } from '../host/ids';
import { Failure } from '../text/failure';
import { maskText } from '../text/secrets';
import { joinWords } from '../text/shell-words';
import { withBeamOption } from './beam';
import { aliasesOf } from './job-settings';
import {
  buildOf,
  IMAGE_KEY,
  jarOf,
  type Launch,
  masked,
  maskedBeside,
  nameOf,
  OLD_IMAGE_KEY,
  type Program,
  scriptOf,
} from './launch';
import { launchOf } from './lookup';
import type { Records } from './records';
import { liftRestore } from './restore-options';
import { asRun, following, settingsOfScript } from './sql/script';

/** What is left out stays as it is. A setting with an empty value is removed. */
export type Changes = Partial<Omit<Launch, 'restore' | 'clientOptions' | 'carried' | 'shared'>> & { image?: string };

/** Restore options are never inherited, and a script does not change a catalog twice. */
export function forNextStart({ program, ...launch }: Launch): Launch {
  return { ...launch, program: program.kind === 'sql' ? asRun(program) : program, restore: undefined };
}

/** For a job whose launch is not known. */
export function launchFromChanges({ program }: Changes, parallelism?: number): Launch | undefined {
  return program && { program, args: [], configuration: {}, parallelism };
}

/** The job's launch as a new job would repeat it. */
export function inheritedLaunch(
  records: Records,
  jobId: string,
  cluster: Cluster,
  parallelism: number | undefined,
): Launch | undefined {
  const launch = launchOf(records, jobId, cluster);
  if (launch && !launch.target && (launch.program.kind === 'python' || launch.clientOptions?.length)) {
    const reason = launch.clientOptions?.[0]?.split('=')[0] ?? '-py';
    throw new Failure(
      `The job was started with ${reason}, which REST cannot repeat.`,
      'Stop it, and give "run -s" its savepoint.',
    );
  }
  return launch && applyChanges(forNextStart(launch), { parallelism });
}

export function applyChanges(base: Launch, changes: Changes): Launch {
  const { program: chosen = base.program, entryClass = base.entryClass, gateway = base.gateway, image } = changes;
  const program = chosen.kind === 'sql' ? following(scriptOf(base.program), chosen) : chosen;
  const bySets = changedSets(base, changes);
  const imageKey =
    OLD_IMAGE_KEY in base.configuration && !(IMAGE_KEY in base.configuration) ? OLD_IMAGE_KEY : IMAGE_KEY;
  const given: Record<string, string> = { ...changes.configuration, ...(image !== undefined && { [imageKey]: image }) };
  const bySetting =
    touchedKeys(base, changes).includes('parallelism.default') &&
    Number({ ...bySets, ...given }['parallelism.default']);
  const parallelism = changes.parallelism ?? (bySetting || base.parallelism);
  const replaced = [...Object.keys(given).flatMap(aliasesOf), ...Object.keys(bySets)];
  const configuration = Object.entries({ ...base.configuration, ...given }).filter(([key, value]) =>
    key in given ? value !== '' : !replaced.includes(key),
  );
  let args = changes.args ?? base.args;
  // Beam's own option beats Flink's, so an inherited one has to follow.
  if (
    jarOf(program)?.beam &&
    !changes.args &&
    changes.parallelism &&
    args.some((word) => word.startsWith('--parallelism='))
  ) {
    args = withBeamOption(args, 'parallelism', String(changes.parallelism));
  }
  // The hash is of the values that the file had.
  const isRewritten = Boolean(changes.program ?? changes.args) || Object.keys(given).length > 0;
  const { fromFile = isRewritten && base.fromFile ? { ...base.fromFile, secrets: undefined } : base.fromFile } =
    changes;
  return {
    ...base,
    ...(fromFile && { fromFile }),
    program,
    entryClass: entryClass === '' || program.kind === 'sql' ? undefined : entryClass,
    args: program.kind === 'sql' ? [] : args,
    gateway: program.kind === 'sql' ? gateway : undefined,
    parallelism,
    configuration: Object.fromEntries(configuration),
  };
}

/** What a new script sets otherwise than the old one. What it no longer sets is empty. */
function changedSets(base: Launch | undefined, { program }: Changes): Record<string, string> {
  if (program?.kind !== 'sql') return {};
  const earlier = scriptOf(base?.program);
  const [was, is] = [settingsOfScript(earlier), settingsOfScript(following(earlier, program))];
  const keys = Object.keys({ ...was, ...is }).filter((key) => was[key] !== is[key]);
  return Object.fromEntries(keys.map((key) => [key, is[key] ?? '']));
}

/** The keys that the changes set to something new, or remove. */
export function touchedKeys(base: Launch | undefined, changes: Changes): string[] {
  const { configuration = {} } = changes;
  const given = Object.keys(configuration).filter((key) => configuration[key] !== base?.configuration[key]);
  return [...given, ...Object.keys(changedSets(base, changes))];
}

const programLabel = (program: Program): string =>
  maskText([nameOf(program), buildOf(program)?.replace(/^(.{8}).*/, '($1)')].filter(Boolean).join(' '));

/** One line for each thing that differs, secrets masked. */
export function differences(before: Launch, after: Launch): string[] {
  const [was, is] = [masked(before), maskedBeside(before, after)];
  const line = (
    what: string,
    differs: boolean,
    from: string | number | undefined,
    to: string | number | undefined,
  ): string[] =>
    differs
      ? [
          `${what}: ${from === undefined || from === '' ? '(none)' : from} -> ${to === undefined || to === '' ? '(none)' : to}`,
        ]
      : [];
  const keys = [...new Set([before, after].flatMap(({ configuration }) => Object.keys(configuration)))];
  return [
    ...line(
      after.program.kind === 'sql' ? 'script' : 'jar',
      (buildOf(before.program) ?? nameOf(before.program)) !== (buildOf(after.program) ?? nameOf(after.program)),
      programLabel(before.program),
      programLabel(after.program),
    ),
    ...line('gateway', before.gateway !== after.gateway, was.gateway, is.gateway),
    ...line('entry class', before.entryClass !== after.entryClass, before.entryClass, after.entryClass),
    ...line('arguments', joinWords(before.args) !== joinWords(after.args), joinWords(was.args), joinWords(is.args)),
    ...line('parallelism', before.parallelism !== after.parallelism, before.parallelism, after.parallelism),
    ...keys.flatMap((key) =>
      line(
        key === IMAGE_KEY || key === OLD_IMAGE_KEY ? 'image' : key,
        before.configuration[key] !== after.configuration[key],
        was.configuration[key],
        is.configuration[key],
      ),
    ),
  ];
}

/** Records how a job that was started some other way had been launched, so that it is asked only once. */
export function adoptJob({ journal, launches }: Records, job: JobRef, cluster: Cluster, launch: Launch): void {
  const id = newId();
  launches.write(id, { ...liftRestore(launch, {}), restore: undefined });
  journal.writeOrThrow({ type: 'adopted', jobId: job.id, jobName: job.name, cluster: refOf(cluster), launch: id });
}
