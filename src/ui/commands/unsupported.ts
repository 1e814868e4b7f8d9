import type { Cluster } from '../../clusters/cluster';
import { type Action, whyUnsupported } from '../../operations/modes';
import { overviewQuery, settingsQuery } from '../../store/queries';
import { readingOf } from '../../store/store';
import { ConsoleApp } from '../console-app';

/** Why the cluster rules an action out, from what the console has read of it. */
export function unsupportedHere({ parts }: ConsoleApp, action: Action, cluster: Cluster): string | undefined {
  const state = parts.monitor.store.getState();
  const settings = readingOf(state, settingsQuery(cluster)).value;
  const version = readingOf(state, overviewQuery(cluster)).value?.version;
  return whyUnsupported(action, { cluster, settings, version })?.message;
}
