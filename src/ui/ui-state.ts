import type { ReactNode } from 'react';
import { createStore, type StoreApi } from 'zustand/vanilla';
import type { JobRow } from '../store/queries';
import type { Painter } from './theme';
import type { Draft } from './wizard/draft';

/** What lies over the main screen. A page hides what is below it; a dialog floats on it. */
export interface Layer {
  id: number;
  kind: 'page' | 'dialog';
  content: ReactNode;
}

export interface Notice {
  tone: 'ok' | 'warning' | 'critical';
  message: string;
  next?: string;
  trace?: string;
  /** An error has none, and stays until it is dismissed. */
  expiresAt?: number;
}

export interface UiState {
  layers: readonly Layer[];
  notices: readonly Notice[];
  paint: Painter;
  /** Ring when a job turns critical or an operation ends. */
  bell: boolean;
  size: { columns: number; rows: number };
  /** How far back a job's charts reach. Without it, as far as there are points in the last hour. */
  span?: number;
  /** What was typed into the wizard, until a submit succeeds. */
  draft?: Draft;
  /** The rows of the job list, as it is sorted and filtered. */
  jobRows: readonly JobRow[];
  /** A row for the job list's cursor to go to, once it is there. */
  pointAt?: JobRow;
}

export const SMALLEST = { columns: 30, rows: 8 };

export function fitsWindow({ columns, rows }: UiState['size']): boolean {
  return columns >= SMALLEST.columns && rows >= SMALLEST.rows;
}

export type UiStore = StoreApi<UiState>;

export function createUiState(paint: Painter, size: UiState['size']): UiStore {
  return createStore<UiState>(() => ({ layers: [], notices: [], jobRows: [], bell: false, paint, size }));
}
