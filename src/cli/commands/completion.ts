import { Failure } from '../../text/failure';
import { suggest } from '../../text/nearest';
import { type Command, defineCommand, EXIT } from '../command';
import { Invocation } from '../invocation';

export function completionOf(commands: () => readonly Command[]): Command {
  return defineCommand({
    name: 'completion',
    usage: 'bash | zsh | fish',
    summary: 'print the script that completes commands, flags, contexts and job names',
    example: 'completion bash',
    operands: 1,
    jobArgumentsAfter: () => 1,
    flags: {},

    async run({ output, config, directories, env }, args) {
      const { complete, completeLine, SCRIPTS } = await import('../completion');
      const [shell = ''] = args.operands;
      const script = Object.hasOwn(SCRIPTS, shell) ? SCRIPTS[shell] : undefined;
      const find = (words: string[]): Promise<string[]> =>
        complete(words, commands(), (typed) => new Invocation(typed, config, directories, env, output));
      const [line = '', piece = ''] = args.jobArguments;
      if (shell === 'words') output.lines(await find(args.jobArguments));
      else if (shell === 'line') output.lines(await completeLine(line, piece, find));
      else if (script !== undefined) output.lines(script.split('\n'));
      else throw new Failure('Name the shell to complete for.', suggest(shell, Object.keys(SCRIPTS)));
      return EXIT.done;
    },
  });
}
