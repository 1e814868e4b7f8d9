import { type ReactNode, useCallback } from 'react';
import type { Cluster } from '../../clusters/cluster';
import { launchOf } from '../../launch/lookup';
import { StorageChecker } from '../../snapshots/checker';
import { UseInspector } from '../../snapshots/in-use';
import { type Inspection, inspectionLines, inspectSnapshot } from '../../snapshots/inspection';
import { namesFor } from '../../snapshots/operator-names';
import { restoreWarning } from '../../snapshots/restore-warning';
import { snapshotsOfSameJob } from '../../jobs/snapshots';
import { type Snapshot, snapshotAge } from '../../snapshots/snapshot';
import type { Reading } from '../../store/query';
import { age, bytes, DASH, timestamp } from '../../text/quantities';
import { useApp, useInventory, useKeys, useNow } from '../hooks';
import { launchFacts } from '../job/configuration-tab';
import { statusCell } from '../main/savepoints-pane';
import { factLines, problemLines, roleOf, type Span, type Spans, warningLines, wrap } from '../spans';
import { Page, usePageSize } from '../widgets/page';
import { Pager } from '../widgets/pager';
import { useAsync } from '../widgets/use-async';

function contentLines({ value, error }: Reading<Inspection>, problem: string | undefined, width: number): Spans[] {
  if (!value)
    return error
      ? problemLines(problem === undefined ? error : { message: problem }, width)
      : [[['muted', 'Reading…']]];
  return inspectionLines(value).map((line) => [[/^(SIZE| )/.test(line) ? 'muted' : 'text', line]]);
}

/** `cluster` is where it would be restored. */
export function SnapshotPage({ opened, cluster }: { opened: Snapshot; cluster: Cluster }): ReactNode {
  const app = useApp();
  const { workspace } = app.parts.runner;
  const { width, height } = usePageSize();
  const [inventory] = useInventory();
  const now = useNow();
  const snapshot = inventory.find(opened.path) ?? opened;
  const { path, status, origin, drained, jobName, jobId, clusters, takenAt, size, restoredFrom, checkedAt } = snapshot;
  const isAbsent = status === 'disposed' || status === 'missing';
  const use = useAsync(
    useCallback(async () => {
      if (isAbsent) return DASH;
      const risks = await new UseInspector(workspace).risks(path, cluster);
      return risks.map(({ message }) => message).join(' ') || 'No job is seen to need it.';
    }, [workspace, path, isAbsent, cluster]),
  );
  const home = opened.clusters[0];
  const contents = useAsync(
    useCallback(async () => {
      const checker = new StorageChecker(workspace);
      await checker.check(path, home ?? cluster);
      return inspectSnapshot(path, checker.storageOf(home ?? cluster), () =>
        namesFor(workspace, path, () => Promise.resolve(cluster)),
      );
    }, [workspace, path, home, cluster]),
  );
  useKeys({ first: true, commands: { copy: () => app.copy(path) } });

  const checked = checkedAt === undefined ? 'not checked in storage' : `checked ${age(now - checkedAt)} ago`;
  const facts: [string, Span | undefined][] = [
    ['Status', [roleOf(statusCell(snapshot) ?? ''), `${status}, ${checked}`]],
    ['Origin', drained ? `${origin}, drained` : origin],
    ['Job', [jobName, jobId].filter(Boolean).join('  ') || DASH],
    ['Cluster', clusters.map(({ name }) => name).join(', ') || DASH],
    ['Taken', takenAt === undefined ? DASH : `${timestamp(takenAt)}, ${age(now - takenAt)} ago`],
    ['Size', bytes(size)],
    ['Follows', restoredFrom],
    ['In use', use.value ?? (use.error ? ['warning', use.error.message] : ['muted', 'Checking…'])],
  ];
  const launch = launchOf(workspace, jobId, clusters[0]);
  const warning = restoreWarning(snapshot);
  const others = snapshotsOfSameJob(workspace, snapshot).filter(
    (each) => each.status !== 'disposed' || each === snapshot,
  );
  const section = (heading: string, lines: Spans[]): Spans[] => [[], [['title', heading]], ...lines];
  const lines = [
    ...wrap(['accent', path], width),
    [],
    ...factLines(facts, width),
    ...(warning ? warningLines(warning, width) : []),
    ...(isAbsent ? [] : section('Contents', contentLines(contents, snapshot.problem, width))),
    ...section(
      'A restore starts',
      launch
        ? factLines(
            launchFacts(launch).filter(([label]) => label !== 'State'),
            width,
          )
        : wrap(
            ['muted', 'Its job was not started with flinkdeck, so a restore asks for the jar and arguments.'],
            width,
          ),
    ),
    ...(others.length > 1
      ? section(
          'Snapshots of this job',
          others
            .slice(0, 20)
            .map((each): Spans => [
              ['accent', each === snapshot ? '▸ ' : '  '],
              `${age(snapshotAge(each, now)).padStart(7)}  ${each.origin.padEnd(8)}  ${bytes(each.size).padStart(7)}  `,
              ['muted', each.path.split('/').at(-1) ?? ''],
            ]),
        )
      : []),
  ];
  return (
    <Page
      title={[
        ['title', 'Snapshot'],
        ['muted', jobName === undefined ? '' : ` of ${jobName}`],
      ]}
      hints={['restore', 'dispose', 'copy']}
      subject={{ cluster, snapshots: [snapshot] }}
    >
      <Pager lines={lines} width={width} height={height} />
    </Page>
  );
}
