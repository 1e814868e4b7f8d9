// The room in words, for the command and the console alike.
import { alignColumns } from '../../text/columns';
import { printable } from '../../text/printable';
import { bytes, DASH, plural } from '../../text/quantities';
import { Unknown } from '../../text/unknown';
import { shorten } from '../../text/width';
import type { Flaw } from './missing';
import type { Holder } from './needs';
import type { Room } from './room';
import { totalOf, type Usage } from './usage';

export type Line = [tone: 'title' | 'text' | 'muted' | 'warning' | 'critical', text: string];

const MOST_HOLDERS = 5;
const size = (count: number): string => (count > 0 ? bytes(count) : DASH);

export function holderText({ kind, jobId = '', jobName, path }: Holder): string {
  const job = jobName === undefined ? jobId.slice(0, 8) : `"${jobName}" (${jobId.slice(0, 8)})`;
  if (kind === 'snapshot') return `the snapshot ${path}`;
  return kind === 'live job' ? `the live job ${job}` : `a retained checkpoint of ${job}`;
}

export function flawText({ holder, path, missing }: Flaw): string {
  const whose =
    holder.kind === 'snapshot' ? path : `${path}, of ${holderText(holder).replace(/^a retained checkpoint of /, '')},`;
  return missing instanceof Unknown
    ? `${whose} could not be checked. ${missing.reason}`
    : `${whose} lacks ${plural(missing.length, 'file')}, such as ${missing[0] ?? ''}`;
}

function notesOn({ job, neededBy, unknownFor }: Usage): Line[] {
  const holders = [...neededBy].filter(([{ jobId }]) => jobId !== job.id).sort((a, b) => b[1] - a[1]);
  const own = [...neededBy].filter(([{ jobId, kind }]) => jobId === job.id && kind !== 'live job');
  return [
    ...holders
      .slice(0, MOST_HOLDERS)
      .map(([holder, used]): Line => ['text', `  ${holderText(holder)} still uses ${bytes(used)} here`]),
    ...(holders.length > MOST_HOLDERS ? [['text', `  and ${holders.length - MOST_HOLDERS} more`] satisfies Line] : []),
    ...own.map(([, used]): Line => ['muted', `  its retained checkpoints need ${bytes(used)}`]),
    ...[...unknownFor].map(([why, left]): Line => ['muted', `  ${bytes(left)} is unknown: ${why}`]),
    ...(job.isLink ? [['muted', '  it is a link, and was not looked into'] satisfies Line] : []),
  ];
}

export function roomLines({ directories, scope, needs, usages, silent, flaws }: Room & { flaws: Flaw[] }): Line[] {
  const shown = usages.filter(({ job }) => job.pages.length > 0 || job.isLink);
  const figures = (of: readonly Usage[]): string[] =>
    (['bytes', 'needed', 'unused', 'unknown'] as const).map((part) => size(totalOf(of, part)));
  const [header = '', ...rows] = alignColumns([
    ['JOB', 'ID', 'STATE', 'SIZE', 'NEEDED', 'UNUSED', 'UNKNOWN'],
    ...shown.map((usage) => {
      const { name = DASH, state } = needs.standingOf(usage.job.id);
      return [
        shorten(printable(name), 24),
        usage.job.id.slice(0, 8),
        state === 'unknown' ? 'gone' : state,
        ...figures([usage]),
      ];
    }),
    ['in all', '', '', ...figures(usages)],
  ]);
  const asked = scope.roots.map(({ name }) => name).join(', ');
  return [
    ...flaws.map((flaw): Line => [flaw.missing instanceof Unknown ? 'warning' : 'critical', flawText(flaw)]),
    ...needs.doubts.map((doubt): Line => ['warning', doubt]),
    ...silent.map(({ name }): Line => ['warning', `${name} has used this directory too, and does not answer.`]),
    ...directories.map((path): Line => ['text', `Checkpoints in ${path}`]),
    ['title', header],
    ...shown.flatMap((usage, index): Line[] => [['text', rows[index] ?? ''], ...notesOn(usage)]),
    ['title', rows.at(-1) ?? ''],
    ...(flaws.length === 0 && needs.kept.length > 0
      ? [
          [
            'text',
            `No file is missing from the ${plural(needs.kept.length, 'snapshot')} that could be read.`,
          ] satisfies Line,
        ]
      : []),
    ['muted', `Asked: ${asked}. A cluster that was not asked may need what is called unused.`],
  ];
}
