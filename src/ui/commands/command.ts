import type { Cluster } from '../../clusters/cluster';
import type { Snapshot } from '../../journal/catalogue';
import type { JobRow } from '../../store/queries';
import type { ConsoleApp } from '../console-app';

/** What a view offers the commands to act on. */
export interface Subject {
  cluster?: Cluster;
  /** The marked jobs, or else the selected one. */
  jobs?: readonly JobRow[];
  snapshots?: readonly Snapshot[];
  /** Called once the marked rows have been acted on. */
  unmark?: () => void;
}

export interface CommandContext extends Subject {
  app: ConsoleApp;
}

export interface ConsoleCommand {
  group: 'Move' | 'View' | 'Act' | 'Read' | 'Console';
  keys: readonly string[];
  label: string;
  /** Its word in the footer. */
  hint?: string;
  unavailable?: (context: CommandContext) => string | undefined;
  /** Missing for a command whose meaning each view supplies, such as `down`. */
  run?: (context: CommandContext) => void;
}
