import type { Cluster } from '../../clusters/cluster';
import type { Snapshot } from '../../snapshots/snapshot';
import type { JobRow } from '../../store/queries';

/** What a view offers the commands to act on. */
export interface Subject {
  cluster?: Cluster;
  /** The marked jobs, or else the selected one. */
  jobs?: readonly JobRow[];
  snapshots?: readonly Snapshot[];
  /** Called once the marked rows have been acted on. */
  unmark?: () => void;
}

/** A command's keys and names, which is all that the key map, the footer and the help need of it. */
export interface CommandInfo {
  group: 'Move' | 'View' | 'Act' | 'Read' | 'Console' | 'Yours';
  keys: readonly string[];
  label: string;
  /** Its word in the footer. */
  hint?: string;
  /** For the help, where the label is too long. */
  brief?: string;
  /** It gives its key up to a command that the user has bound to it, since a configuration may be older than it. */
  givesWay?: boolean;
}

export interface CommandOf<App> extends CommandInfo {
  unavailable?: (context: Subject & { app: App }) => string | undefined;
  /** Missing for a command whose meaning each view supplies, such as `down`. */
  run?: (context: Subject & { app: App }) => void;
}
