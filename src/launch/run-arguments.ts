// From a launch back to the words of `run`.
import { newId } from '../host/ids';
import type { RequestOf } from '../journal/entries';
import { maskText } from '../text/secrets';
import { type Launch, masked, nameOf, type Program } from './launch';
import { filesIn } from './sql/files';
import type { Script } from './sql/script';

export function initArguments(script: Script | undefined): string[] {
  const names =
    script?.initPaths ??
    (script
      ? filesIn(script)
          .slice(0, -1)
          .map(({ name }) => name)
      : []);
  return names.flatMap((name) => ['-i', name]);
}

function programWords(program: Program): string[] {
  switch (program.kind) {
    case 'jar':
      return [program.path ?? program.name];
    case 'sql':
      return [...initArguments(program), program.path ?? program.name];
    case 'python':
      // The script itself is among the client's options.
      return program.jar === undefined ? [] : ['-j', program.jar];
    case 'none':
      return [];
  }
}

/** The arguments of `run` that make this launch. */
export function runArguments({
  program,
  entryClass,
  parallelism,
  configuration,
  carried,
  restore,
  args,
  clientOptions = [],
  gateway,
}: Launch): string[] {
  return [
    ...clientOptions,
    ...(gateway ? ['--gateway', gateway] : []),
    ...(entryClass ? ['-c', entryClass] : []),
    ...(parallelism ? ['-p', String(parallelism)] : []),
    ...Object.entries({ ...carried, ...configuration }).map(([key, value]) => `-D${key}=${value}`),
    ...(restore ? ['-s', restore.path] : []),
    ...(restore?.allowNonRestoredState ? ['-n'] : []),
    ...(restore?.claimMode ? ['-rm', restore.claimMode] : []),
    ...programWords(program),
    ...args,
  ];
}

/** The job's id is chosen here, so that it can be looked for whatever becomes of the reply. */
export function submitRequest(
  launch: Launch,
  name = maskText(nameOf(launch.program)),
  id = newId(),
): RequestOf<'submit'> {
  return {
    kind: 'submit',
    job: { id, name },
    launch: newId(),
    command: runArguments(masked(launch)),
    restore: launch.restore,
  };
}
