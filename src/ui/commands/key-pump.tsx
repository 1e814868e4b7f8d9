import { useCallback, useEffect, useRef, useState } from 'react';
import { useApp } from '../hooks';
import type { Key } from '../terminal/keyboard';

/** Dispatches one key for each render, so that a key typed fast meets the screen that the one before it made. */
export function KeyPump(): null {
  const app = useApp();
  const queue = useRef<Key[]>([]);
  const waiting = useRef(false);
  const [turn, setTurn] = useState(0);

  const pump = useCallback(() => {
    const key = queue.current.shift();
    waiting.current = key !== undefined;
    if (!key) return;
    app.router.dispatch(key);
    setTurn((count) => count + 1);
  }, [app]);

  useEffect(pump, [pump, turn]);
  useEffect(
    () =>
      app.parts.keyboard.subscribe((key) => {
        queue.current.push(key);
        if (!waiting.current) pump();
      }),
    [app, pump],
  );
  return null;
}
