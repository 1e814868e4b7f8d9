// Which team a cluster belongs to. The code of teams is loaded only for a user who has one.
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { type Cluster, type ClusterRef, isNear } from '../clusters/cluster';
import type { ClusterDirectory } from '../clusters/directory';
import { expandPath } from '../host/directories';
import type { JarStore } from '../launch/jar-store';
import { isFullPath } from '../storage/location';
import { remembered } from '../text/remembered';
import type { Team } from './team';

/** Its context's `team`, or else FLINKDECK_TEAM. */
export function placeOf(clusters: ClusterDirectory, cluster: ClusterRef): string | undefined {
  const { team } = clusters.contextOf(cluster) ?? {};
  const given = team ?? (cluster.name === 'sandbox' ? undefined : clusters.env.FLINKDECK_TEAM);
  if (!given) return undefined;
  return isFullPath(given) ? given : expandPath(given, team && dirname(clusters.config.file));
}

export class Teams {
  /** The user has accepted that an operation goes on where its lease cannot be checked. */
  isOptional = false;
  private readonly opening = new Map<string, Promise<Team>>();
  private readonly opened = new Map<Cluster, Team>();

  constructor(
    private readonly store: () => JarStore,
    private readonly user: string,
  ) {}

  /** Those that this process has dealt with. */
  get all(): Team[] {
    return [...this.opened.values()];
  }

  async of(cluster: Cluster): Promise<Team | undefined> {
    const root = cluster.platform?.home ?? cluster;
    const location = placeOf(this.store().clusters, root);
    if (location === undefined) return undefined;
    return remembered(this.opening, `${location} ${root.url}`, () => this.open(location, root));
  }

  /** The team of a journal entry's cluster, if it has been dealt with. */
  known(ref: ClusterRef): Team | undefined {
    return [...this.opened].find(([root]) => isNear(root, ref))?.[1];
  }

  async fetchJar(sha256: string, file: string): Promise<void> {
    for (const team of this.all) await team.fetchJar(sha256, file);
  }

  private async open(location: string, root: Cluster): Promise<Team> {
    const [{ Team }, { progressFile }] = await Promise.all([import('./team'), import('./progress')]);
    const store = this.store();
    const { clusters, directories, journal } = store;
    const others = Object.keys(clusters.config.contexts)
      .filter((name) => placeOf(clusters, { name, url: '' }) === location)
      .map((name) => clusters.ofContext(name));
    const team = new Team(location, {
      store,
      user: this.user,
      host: hostname(),
      root,
      roots: [root, ...others],
      progressFile: progressFile(directories.state, location, root.url),
    });
    this.opened.set(root, team);
    journal.subscribe(() => void team.publish());
    return team;
  }
}
