// The one command table. The footer, the help, the palette and the key reference are all made from it.
import { lacksJobManager } from '../../clusters/cluster-job';
import { ClusterPage } from '../cluster/cluster-page';
import { FleetPage } from '../cluster/fleet-page';
import { LogPage } from '../cluster/log-tab';
import { PodsPage } from '../cluster/pods-page';
import type { CommandContext, ConsoleCommand } from '../console-app';
import { ContextDialog } from '../dialogs/context-dialog';
import { Palette } from '../dialogs/palette';
import { ThemeDialog } from '../dialogs/theme-dialog';
import { HelpPage } from '../pages/help-page';
import { HistoryPage } from '../pages/history-page';
import { NoticesPage } from '../pages/notices-page';
import { StoragePage } from '../pages/storage-page';
import { ACTIONS } from './actions';
import type { CommandId } from './command-id';

/** A JobManager that does not run is seen through its pod. */
function openCluster({ app, cluster, jobs: [row] = [] }: CommandContext, tab?: string): void {
  const isDown = row && lacksJobManager(row);
  if (cluster)
    app.open('page', isDown ? <PodsPage cluster={cluster} tab={tab} /> : <ClusterPage cluster={cluster} tab={tab} />);
}

const SPANS = [1, 6, 24, 7 * 24].map((hours) => hours * 3_600_000);

const noCluster = ({ cluster }: CommandContext): string | undefined =>
  cluster && cluster.kind === 'cluster' ? undefined : 'Select a job first.';

export const COMMANDS: Record<CommandId, ConsoleCommand> = {
  up: { group: 'Move', keys: ['up', 'k'], label: 'Up' },
  down: { group: 'Move', keys: ['down', 'j'], label: 'Down' },
  pageUp: { group: 'Move', keys: ['pageup', 'ctrl+b'], label: 'A page up' },
  pageDown: { group: 'Move', keys: ['pagedown', 'ctrl+f'], label: 'A page down' },
  top: { group: 'Move', keys: ['g', 'home'], label: 'To the top' },
  bottom: { group: 'Move', keys: ['G', 'end'], label: 'To the bottom' },
  open: { group: 'Move', keys: ['enter'], label: 'Open what is selected', brief: 'Open', hint: 'details' },
  back: {
    group: 'Move',
    keys: ['esc'],
    label: 'Go back; clear a message, the marks or the filter',
    brief: 'Back; clear',
    hint: 'back',
  },
  nextPane: { group: 'Move', keys: ['tab', 'right'], label: 'Next pane or tab', hint: 'next' },
  previousPane: { group: 'Move', keys: ['shift+tab', 'left'], label: 'Previous pane or tab', brief: 'Previous one' },
  pane: {
    group: 'Move',
    keys: ['1', '2', '3', '4', '5', '6', '7', '8', '9'],
    label: 'Go to that pane or tab',
    brief: 'That pane or tab',
  },

  nextJob: {
    group: 'Move',
    keys: [']'],
    label: "On a job's page, the next job",
    brief: 'Next job',
    hint: 'next job',
    givesWay: true,
  },
  previousJob: {
    group: 'Move',
    keys: ['['],
    label: "On a job's page, the previous job",
    brief: 'Previous job',
    givesWay: true,
  },

  ...ACTIONS,

  filter: {
    group: 'View',
    keys: ['/'],
    label: 'Filter a list; search a text',
    brief: 'Filter; search',
    hint: 'filter',
  },
  sort: { group: 'View', keys: ['o'], label: 'Sort by the next column', brief: 'Sort', hint: 'sort' },
  reverse: { group: 'View', keys: ['O'], label: 'Reverse the order', givesWay: true },
  unfold: {
    group: 'View',
    keys: ['u'],
    label: "Show the job's earlier runs, or fold them",
    brief: 'Earlier runs',
    hint: 'earlier runs',
    givesWay: true,
  },
  mark: { group: 'View', keys: ['space'], label: 'Mark a row, to act on several', brief: 'Mark a row', hint: 'mark' },
  copy: { group: 'View', keys: ['y'], label: 'Copy the id, path or text', brief: 'Copy', hint: 'copy' },
  zoom: { group: 'View', keys: ['z'], label: 'Zoom the pane', hint: 'zoom' },
  span: {
    group: 'View',
    keys: ['T'],
    label: 'Have the charts reach back 1 hour, 6 hours, a day or a week',
    brief: 'Time span of charts',
    hint: 'time span',
    givesWay: true,
    run: ({ app }) => app.parts.ui.setState(({ span = 0 }) => ({ span: SPANS.find((each) => each > span) })),
  },
  allSnapshots: {
    group: 'View',
    keys: ['a'],
    label: "Show all snapshots, or the job's",
    brief: 'All snapshots',
    hint: 'all',
  },
  cluster: {
    group: 'View',
    keys: ['v'],
    label: 'View the cluster: TaskManagers, configuration, logs, jars',
    brief: 'The cluster, its jars',
    hint: 'cluster',
    unavailable: noCluster,
    run: (context) => openCluster(context),
  },
  pods: {
    group: 'View',
    keys: ['P'],
    label: "On Kubernetes: the cluster's pods, events and container logs",
    brief: 'Pods and events',
    hint: 'pods',
    unavailable: ({ cluster }) =>
      cluster?.platform?.namespace && cluster.applicationId !== undefined ? undefined : 'Select a job on Kubernetes.',
    run: ({ app, cluster }) => cluster && app.open('page', <PodsPage cluster={cluster} />),
  },
  clusters: {
    group: 'View',
    keys: ['m'],
    label: 'The list of clusters, with their status on YARN or Kubernetes',
    brief: 'All clusters',
    hint: 'clusters',
    run: ({ app }) => app.open('page', <FleetPage />),
  },
  logs: {
    group: 'View',
    keys: ['l'],
    label: "The job's lines of the logs; or the log of what is selected",
    brief: 'Log',
    hint: 'log',
    unavailable: noCluster,
    run(context) {
      const [row] = context.jobs ?? [];
      if (row?.job.kind === 'listed') context.app.open('page', <LogPage row={row} />);
      else openCluster(context, 'Log');
    },
  },
  webUi: {
    group: 'View',
    keys: ['W'],
    label: "Show and copy the job's address in Flink's web UI",
    brief: 'Web UI address',
    givesWay: true,
    unavailable: ({ app, jobs: [row] = [] }) =>
      row && app.webAddressOf(row)
        ? undefined
        : row?.application?.kubernetes
          ? 'On Kubernetes it takes "kubectl port-forward".'
          : 'Select a job that Flink lists.',
    run: ({ app, jobs: [row] = [] }) => row && app.copy(app.webAddressOf(row) ?? ''),
  },
  threads: {
    group: 'View',
    keys: ['t'],
    label: "A thread dump of the selected subtask's TaskManager",
    brief: 'Thread dump',
    hint: 'threads',
  },
  storage: {
    group: 'View',
    keys: ['F'],
    label: 'Storage: which files take the room, and who needs them',
    brief: 'Storage',
    givesWay: true,
    unavailable: ({ cluster }) => (cluster ? undefined : 'Select a job first.'),
    run: ({ app, cluster }) => cluster && app.open('page', <StoragePage cluster={cluster.platform?.home ?? cluster} />),
  },
  history: {
    group: 'View',
    keys: ['h'],
    label: 'History: who did what',
    brief: 'History',
    hint: 'history',
    run: ({ app }) => app.open('page', <HistoryPage />),
  },
  errors: {
    group: 'View',
    keys: ['e'],
    label: 'Show the errors in full, with stack traces',
    brief: 'Errors in full',
    hint: 'in full',
    unavailable: ({ app }) =>
      app.parts.ui.getState().notices.some(({ tone }) => tone === 'critical')
        ? undefined
        : 'There is no error to show.',
    run: ({ app }) => app.open('page', <NoticesPage notices={app.parts.ui.getState().notices} />),
  },
  context: {
    group: 'View',
    keys: ['x'],
    label: 'Switch to another context',
    brief: 'Switch context',
    hint: 'context',
    unavailable: ({ app }) =>
      Object.keys(app.parts.config.contexts).length > 0
        ? undefined
        : `There are no contexts in ${app.parts.config.file}.`,
    run: ({ app }) => app.open('dialog', <ContextDialog />),
  },

  nextMatch: { group: 'Read', keys: ['n'], label: 'Next match', hint: 'next' },
  previousMatch: { group: 'Read', keys: ['N'], label: 'Previous match' },
  follow: { group: 'Read', keys: ['f'], label: 'Follow a log, or hold it', brief: 'Follow a log', hint: 'follow' },
  level: {
    group: 'Read',
    keys: ['w'],
    label: 'Only warnings, only errors, or everything',
    brief: 'Only warnings',
    hint: 'level',
  },

  scope: {
    group: 'Read',
    keys: ['J'],
    label: "In a job's log: also the lines of no known job, only its own, or those of all jobs",
    brief: 'Whose log lines',
    hint: 'whose lines',
    givesWay: true,
  },
  palette: {
    group: 'Console',
    keys: [':'],
    label: 'The palette: commands, jobs, clusters, TaskManagers and snapshots',
    brief: 'Find anything',
    hint: 'find',
    run: ({ app, cluster }) => app.open('dialog', <Palette offers={app.router.offers()} cluster={cluster} />),
  },
  help: {
    group: 'Console',
    keys: ['?'],
    label: 'Help',
    hint: 'help',
    run: ({ app }) => app.open('page', <HelpPage offers={app.router.offers()} />),
  },
  bell: {
    group: 'Console',
    keys: [],
    label: 'Ring when a job turns critical or an operation ends: on or off',
    brief: 'Bell on or off',
    run({ app }) {
      app.parts.ui.setState(({ bell }) => ({ bell: !bell }));
      app.notify({ tone: 'ok', message: `The bell is ${app.parts.ui.getState().bell ? 'on' : 'off'}.` });
    },
  },
  theme: {
    group: 'Console',
    keys: [],
    label: 'Switch the theme',
    run: ({ app }) => app.open('dialog', <ThemeDialog />),
  },
  redraw: {
    group: 'Console',
    keys: ['ctrl+l'],
    label: 'Redraw the screen',
    run: ({ app }) => app.parts.terminal.redraw(),
  },
  quit: {
    group: 'Console',
    keys: ['q'],
    label: 'Quit; close a page',
    hint: 'quit',
    run: ({ app }) => app.parts.quit(),
  },
};
