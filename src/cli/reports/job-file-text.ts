// Writing a job file. Every value reads back as it is, and nothing in it can steer a terminal.
import type { ExportedJob } from '../../operations/plan';
import { printable, printableJson } from '../../text/printable';

const PLAIN = /^(?!(null|~|-+)$)[\w./~-][\w./=+@-]*$/;

const quoted = (text: string): string =>
  printableJson(text).replace(
    /[\u00a0\ufeff\ufffd]/g,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

const scalar = (text: string): string => (PLAIN.test(text) ? text : quoted(text));

function fieldLines(key: string, value: string | number | string[] | Record<string, string> | undefined): string[] {
  if (value === undefined) return [];
  if (Array.isArray(value)) return [`${key}: [${value.map(scalar).join(', ')}]`];
  if (typeof value === 'object')
    return [`${key}:`, ...Object.entries(value).map((pair) => `  ${pair.map(scalar).join(': ')}`)];
  const lines = String(value).trimEnd().split('\n');
  const isBlock = key === 'sqlText' && lines.every((line) => printable(line) === line && !line.includes('\u00a0'));
  return isBlock ? [`${key}: |2`, ...lines.map((line) => `  ${line}`)] : [`${key}: ${scalar(String(value))}`];
}

/** A job that lacks something is commented out. */
export function jobFileLines(jobs: readonly ExportedJob[]): string[] {
  const lines = jobs.flatMap(({ name, entry, isIncomplete, doubts }) => {
    const own = [
      `${scalar(name)}:`,
      ...Object.entries(entry).flatMap(([key, value]) => fieldLines(key, value).map((line) => `  ${line}`)),
    ];
    return [
      ...doubts.map((doubt) => `# ${printable(doubt)}`),
      ...own.map((line) => (isIncomplete ? `# ${line}` : line)),
    ];
  });
  return [jobs.every(({ isIncomplete }) => isIncomplete) ? 'jobs: {}' : 'jobs:', ...lines.map((line) => `  ${line}`)];
}
