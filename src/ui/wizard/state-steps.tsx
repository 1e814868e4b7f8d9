// The snapshot to restore from, and how.
import { type ReactNode, useCallback, useRef, useState } from 'react';
import { missingFeature } from '../../flink/features';
import { nameOf } from '../../launch/launch';
import { recentLaunches } from '../../launch/lookup';
import { parseClaimMode } from '../../launch/restore-options';
import { flawOfSnapshot } from '../../operations/plan';
import type { Workspace } from '../../operations/core';
import { restoreWarning } from '../../snapshots/restore-warning';
import { type Snapshot, snapshotAge } from '../../snapshots/snapshot';
import { matcher } from '../../store/job-order';
import { overviewQuery, settingsQuery } from '../../store/queries';
import { Failure } from '../../text/failure';
import { age, DASH } from '../../text/quantities';
import { pad, shorten } from '../../text/width';
import { useApp, useChecked, useInventory, useNow, useReading } from '../hooks';
import { originText, statusCell } from '../main/savepoints-pane';
import { roleOf, type Spans, textOf, warningLines, wrap } from '../spans';
import { editOf } from '../widgets/line-editor';
import type { Choice } from '../widgets/menu';
import { Picker } from '../widgets/picker';
import { useAsync } from '../widgets/use-async';
import { type Field, yesNo } from '../widgets/use-form';
import { type Draft, draftOf } from './draft';
import { commonPrefix, completePath } from './path-completion';
import { FormStep } from './program-steps';
import type { StepProps } from './step';

const isSnapshotFolder = (path: string): boolean => /\/(savepoint-[^/]+|chk-\d+)\/$/.test(path);

/** The folders on this host that a typed path could go on to. The cluster may have another disk. */
async function localFolders(typed: string): Promise<string[]> {
  const [, scheme = '', path] = /^(file:(?:\/\/)?)?(\/.*)$/.exec(typed) ?? [];
  return path === undefined ? [] : (await completePath(path, /^$/)).map((each) => scheme + each);
}

/** The names of the jobs that this jar has been started as, with these arguments and with others. */
function namesOfProgram(workspace: Workspace, draft: Draft): string[] {
  const same = recentLaunches(workspace, 100).filter(
    ({ launch }) => draft.jar && nameOf(launch.program) === nameOf(draft.jar),
  );
  const differs = ({ launch }: (typeof same)[number]): number => Number(draftOf(launch).args !== draft.args.trim());
  return same.sort((a, b) => differs(a) - differs(b)).map(({ name }) => name);
}

export function StateStep({ cluster, host, draft, change, next, width, height }: StepProps): ReactNode {
  const [inventory] = useInventory();
  const now = useNow();
  const [edit, setEdit] = useState(editOf(draft.restorePath ?? ''));
  const typed = edit.text.trim();
  const { workspace } = useApp().parts.runner;
  const [names] = useState(() => namesOfProgram(workspace, draft));
  const rankOf = ({ jobName = '' }: Snapshot): number =>
    names.includes(jobName) ? names.indexOf(jobName) : names.length;
  /** The path that has been objected to. Choosing it again goes on, and the review then asks for consent. */
  const doubted = useRef<string>(undefined);
  const check = async (path: string): Promise<void> => {
    const flaw = await flawOfSnapshot(workspace, path, host ?? cluster);
    if (!flaw || doubted.current === path) return;
    doubted.current = path;
    throw new Failure(flaw, 'Choose another, or press Enter again to keep it.');
  };
  const choose = (restorePath: string | null): void =>
    next(() => {
      if (restorePath === '')
        throw new Failure(
          'No state is chosen.',
          'Choose "Empty state" or a snapshot with the arrow keys, or type a path.',
        );
      change({ restorePath });
      return restorePath === null || inventory.find(restorePath)?.status === 'available'
        ? undefined
        : check(restorePath);
    });

  const matches = matcher(typed === draft.restorePath ? '' : typed);
  const known = inventory
    .all()
    .filter(({ status, path, jobName = '' }) => status !== 'disposed' && matches(`${path} ${jobName}`))
    .sort((a, b) => rankOf(a) - rankOf(b))
    .slice(0, 500);
  useChecked(known.slice(0, height));
  const directory = useReading(host && settingsQuery(host)).value?.savepointDirectory;
  const homes = [host?.savepointDirectory, directory].flatMap((each) => each?.replace(/\/*$/, '/') ?? []);
  const local = useAsync(useCallback(() => localFolders(typed), [typed])).value ?? [];
  const folders = [...new Set([...homes.filter((each) => each !== typed && each.startsWith(typed)), ...local])].filter(
    (folder) => typed !== '' && !inventory.find(folder),
  );
  const complete = (highlighted: number): void => {
    const paths = [...known.map(({ path }) => path), ...folders];
    const starting = typed === '' ? homes : paths.filter((path) => path.startsWith(typed));
    const completed = paths[highlighted - 1] ?? (paths.length === 1 ? paths[0] : commonPrefix(starting));
    if (completed) setEdit(editOf(isSnapshotFolder(completed) ? completed.slice(0, -1) : completed));
  };
  const onward = folders.map((folder): Choice => ({
    spans: [
      shorten(folder, width - 22, 'end'),
      ['muted', local.includes(folder) ? '  on this host' : '  default directory'],
    ],
    pick: () => (isSnapshotFolder(folder) ? choose(folder.slice(0, -1)) : setEdit(editOf(folder))),
  }));
  const snapshots = known.map((snapshot): Choice => {
    const origin = statusCell(snapshot) ?? originText(snapshot);
    const lead = `${pad(age(snapshotAge(snapshot, now)), 7, 'right')}  ${pad(shorten(snapshot.jobName ?? DASH, 20), 20)}  `;
    return {
      spans: [lead, [roleOf(origin), pad(textOf(origin), 11)], ['muted', shorten(snapshot.path, width - 44, 'end')]],
      pick: () => choose(snapshot.path),
    };
  });
  const empty: Choice = {
    spans: ['Empty state', ['muted', '  start without restoring anything']],
    pick: () => choose(null),
  };
  return (
    <Picker
      prompt="Restore from ›"
      placeholder="type a path, or choose below"
      edit={edit}
      onEdit={setEdit}
      choices={[empty, ...snapshots, ...onward]}
      onTab={complete}
      // Empty state is never the default: it has to be chosen.
      preselect={draft.restorePath === null && typed === ''}
      onTyped={() => choose(typed)}
      width={width}
      height={height}
    />
  );
}

const CLAIM_MODES = {
  NO_CLAIM: 'The snapshot stays yours: Flink never deletes it.',
  CLAIM: 'Flink takes the snapshot over, and deletes it once a checkpoint has replaced it.',
  LEGACY: 'Flink may go on using its files, and never says when it has stopped.',
};

export function RestoreStep({ host, draft, change, ...rest }: StepProps): ReactNode {
  const [inventory] = useInventory();
  const version = useReading(host && overviewQuery(host)).value?.version;
  const { restorePath, allowNonRestoredState, claimMode } = draft;
  const locked = version === undefined ? undefined : missingFeature(version, 'claimMode');
  const fields: Field[] = [
    yesNo('Allow non-restored state', allowNonRestoredState, (allow) => change({ allowNonRestoredState: allow })),
    {
      label: 'Claim mode',
      options: Object.keys(CLAIM_MODES),
      value: claimMode,
      onChange: (mode) => change({ claimMode: parseClaimMode(mode) }),
      locked,
    },
  ];
  const preview = (): Spans[] => [
    ...wrap(['muted', restorePath ?? ''], rest.width),
    ...(locked
      ? []
      : claimMode === 'NO_CLAIM'
        ? wrap(CLAIM_MODES[claimMode], rest.width)
        : warningLines(CLAIM_MODES[claimMode], rest.width)),
    ...[
      allowNonRestoredState && 'State that the program has no operator for is dropped.',
      restoreWarning(inventory.find(restorePath ?? '')),
    ].flatMap((warning) => (warning ? warningLines(warning, rest.width) : [])),
  ];
  return <FormStep fields={fields} preview={preview} {...rest} />;
}
