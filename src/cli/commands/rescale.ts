import { parallelismOf } from '../../launch/flags';
import { parseVertexCount } from '../../flink/vertex-parallelism';
import { Failure } from '../../text/failure';
import { UPGRADE_FLAGS, upgradeIntent } from '../arguments/intent-flags';
import { defineCommand, EXIT } from '../command';
import { drive } from '../driver';
import { Invocation } from '../invocation';

async function suggest(invocation: Invocation, word: string | undefined): Promise<number> {
  const { output } = invocation;
  const [{ suggestSizes }, { suggestionLines }] = await Promise.all([
    import('../../monitor/suggest'),
    import('../reports/suggestion-report'),
  ]);
  const row = await invocation.row(word, 'measure');
  const suggestion = await suggestSizes(await invocation.runner(), row, (text) => output.status(text));
  output.lines(suggestionLines(row, suggestion));
  output.result(
    suggestion.sizes.map((size) => ({ ...size, suggested: size.suggested ?? null, measuredMs: suggestion.measured })),
  );
  return EXIT.done;
}

export const rescale = defineCommand({
  name: 'rescale',
  usage: 'JOB -p N | --vertex NAME=N… | --suggest',
  summary: "change a job's parallelism: in place under the adaptive scheduler, else by a restart",
  example: 'rescale orders --suggest',
  takesSettings: true,
  operands: 1,
  flags: {
    parallelism: { names: ['-p', '--parallelism'], value: 'N', help: 'the new parallelism' },
    vertex: {
      names: ['--vertex'],
      value: 'NAME=N',
      repeats: true,
      help: 'the parallelism of one vertex, by its name or id',
    },
    suggest: { names: ['--suggest'], help: 'measure the job, and say what each vertex needs; change nothing' },
    restart: { names: ['--restart'], help: 'by a restart, even under the adaptive scheduler' },
    ...UPGRADE_FLAGS,
  },
  async run(invocation, args) {
    const vertices = args.values('vertex').map(parseVertexCount);
    const changes = parallelismOf(args) !== undefined || vertices.length > 0;
    if (changes === args.has('suggest'))
      throw changes
        ? new Failure('--suggest changes nothing, and takes no parallelism.', 'Leave one of them out.')
        : new Failure(
            'rescale needs the new parallelism.',
            'Give it as -p N or --vertex NAME=N. --suggest says what is needed.',
          );
    if (!changes) return suggest(invocation, args.operands[0]);
    return (await drive(invocation, [{ ...(await upgradeIntent(invocation, args, 'rescale')), vertices }])).status;
  },
});
