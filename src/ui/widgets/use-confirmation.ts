import { useLayoutEffect, useRef, useState } from 'react';
import type { Spans } from '../spans';
import type { Key } from '../terminal/keyboard';
import { applyKey, editOf, editSpans } from './line-editor';

/** The more an action destroys, the more it takes. */
export type ConfirmBy = 'enter' | 'y' | { word: string; /** No other word is stronger. */ always?: boolean };

/** Less time than anyone needs to read a dialog. */
const READING_TIME = 150;
/** A held key repeats for the first time after up to 660 ms, and quickly from then on. */
const FIRST_REPEAT = 700;

export interface Confirmation {
  onKey: (key: Key) => boolean;
  spans: Spans;
}

/** Nothing pasted, held down or typed ahead confirms anything. While `ready` is false, nothing does. */
export function useConfirmation(
  confirmBy: ConfirmBy,
  verb: string,
  ready: boolean,
  focused: boolean,
  onConfirm: () => void,
): Confirmation {
  const [edit, setEdit] = useState(editOf(''));
  const [remark, setRemark] = useState('');
  const word = typeof confirmBy === 'object' ? confirmBy.word : undefined;
  const shownAt = useRef(Infinity);
  useLayoutEffect(() => void (shownAt.current = ready ? Date.now() : Infinity), [ready, word]);

  const onKey = (key: Key): boolean => {
    const typedAhead = key.at < shownAt.current + (word === undefined ? READING_TIME : 0);
    const { previousAt = -Infinity } = key;
    const held = key.repeated || (previousAt <= shownAt.current && key.at - previousAt < FIRST_REPEAT);
    if (key.name === (confirmBy === 'y' ? 'y' : 'enter')) {
      if (ready && word !== undefined && edit.text.trim() !== word) setRemark(`that is not "${word}"`);
      else if (!ready || typedAhead || key.inBurst || held) setRemark('too quick to count: press it again');
      else onConfirm();
      return true;
    }
    const edited = word === undefined ? undefined : applyKey(edit, key);
    if (!edited) return false;
    const counts = key.name !== 'paste' && !typedAhead;
    if (counts) setEdit(edited);
    setRemark(key.name === 'paste' ? 'type it; a paste does not count' : '');
    return true;
  };

  const note = ['warning', remark && `  ${remark}`] as const;
  if (!ready) return { onKey, spans: [] };
  if (word === undefined) return { onKey, spans: [['accent', confirmBy === 'y' ? 'y' : 'Enter'], ` ${verb}`, note] };
  return { onKey, spans: ['Type ', ['critical', word], ' and press Enter: ', ...editSpans(edit, 40, focused), note] };
}
