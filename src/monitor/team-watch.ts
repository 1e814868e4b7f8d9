import { refreshTeams, type Workspace } from '../operations/core';
import type { Store } from '../store/store';

const EVERY = 1500;

/** Reads the teams of the clusters in view, in the background. What it reads comes to the console as journal entries. */
export class TeamWatch {
  private dueAt = 0;
  private said = '';

  constructor(
    private readonly store: Store,
    private readonly workspace: Workspace,
  ) {}

  tick(): void {
    if (Date.now() >= this.dueAt) void this.read();
  }

  private async read(): Promise<void> {
    const { store, workspace } = this;
    this.dueAt = Infinity;
    await refreshTeams(workspace, store.getState().roots);
    this.dueAt = Date.now() + EVERY;
    for (const team of workspace.teams.all) void team.tidy();
    const said = workspace.teams.all.flatMap(({ warnings }) => warnings).join();
    if (said !== this.said) store.setState(({ activity }) => ({ activity: activity + 1 }));
    this.said = said;
  }
}
