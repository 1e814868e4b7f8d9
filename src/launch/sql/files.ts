// A script with init files is one text, in which a comment line names each file where it begins. So it is stored,
// shared and compared as any other script is.
import { printable } from '../../text/printable';
import { positionIn } from './tokens';

export interface SqlFile {
  name: string;
  text: string;
}

const MARK = '-- flinkdeck file: ';
const MARKS = new RegExp(`^${MARK}(.*)\n`, 'gm');

/** Each init file must end where a statement does. */
export function joinFiles(init: readonly SqlFile[], script: SqlFile): string {
  if (init.length === 0) return script.text;
  return [...init, script].map(({ name, text }) => `${MARK}${printable(name)}\n${text}`).join('');
}

/** The init files, and the script last. */
export function filesIn(whole: SqlFile): (SqlFile & { at: number })[] {
  const marks = whole.text.startsWith(MARK) ? [...whole.text.matchAll(MARKS)] : [];
  if (marks.length === 0) return [{ name: whole.name, text: whole.text, at: 0 }];
  return marks.map(({ 0: mark, 1: name = '', index }, number) => {
    const at = index + mark.length;
    return { name, at, text: whole.text.slice(at, marks[number + 1]?.index) };
  });
}

/** Where that offset of the whole text is in the user's own file. */
export function placeIn(whole: SqlFile, at: number): { name: string; line: number; column: number } {
  const file = filesIn(whole).findLast((each) => each.at <= at) ?? { ...whole, at: 0 };
  return { name: file.name, ...positionIn(file.text, at - file.at) };
}
