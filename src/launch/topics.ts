// Whether a launch still asks for the topics that a job reads. Groups, tables and jobs are often named after their topic.
import type { OldSource } from '../journal/entries';
import { type Launch, scriptOf } from './launch';
import { optionsIn } from './sql/options';
import { isHint, tokensOf } from './sql/tokens';

/** The texts that may name a topic. Flink's metrics show a dot in a name as an underscore. */
function valuesOf(launch: Launch | undefined): string[] {
  const tokens = tokensOf(scriptOf(launch?.program)?.text ?? '');
  const options = [tokens, ...tokens.filter(isHint).map(({ text }) => tokensOf(text.slice(2)))].flatMap(optionsIn);
  return [
    ...(launch?.args ?? []),
    ...Object.values(launch?.configuration ?? {}),
    ...options.flatMap(({ key, value }) => (key === 'topic' ? value : [])),
  ].map((value) => value.replaceAll('.', '_'));
}

const mentioning = (values: readonly string[], topic: string): string[] =>
  values.filter((value) => value.split(/[^\w-]+/).includes(topic));

/** A word may only look like the topic, so one that the new launch has less often is in doubt. */
export function namingOf(
  topics: readonly string[],
  previous: Launch | undefined,
  launch: Launch,
): Required<Pick<OldSource, 'named' | 'listed' | 'doubted' | 'dropped'>> {
  const [before, after] = [valuesOf(previous), valuesOf(launch)];
  const mentions = topics.map((topic) => ({
    topic,
    was: mentioning(before, topic).length,
    now: mentioning(after, topic),
  }));
  const where = (holds: (was: number, now: string[]) => boolean): string[] =>
    mentions.flatMap(({ topic, was, now }) => (holds(was, now) ? topic : []));
  return {
    named: where((was, now) => now.length >= Math.max(1, was)),
    listed: where((_, now) => now.some((value) => /[,;]/.test(value))),
    doubted: where((was, now) => now.length > 0 && now.length < was),
    dropped: where((was, now) => now.length === 0 && was > 0),
  };
}
