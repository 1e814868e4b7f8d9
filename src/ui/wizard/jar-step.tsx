import { type ReactNode, useCallback, useMemo, useState } from 'react';
import type { UploadedJar } from '../../flink/jars';
import { hasEnded } from '../../flink/jobs';
import { jarAtUri, remoteJar } from '../../launch/flags';
import { jarOf, masked, nameOf, scriptOf } from '../../launch/launch';
import { inspectJar } from '../../launch/local-jar';
import { launchOf, recentLaunches } from '../../launch/lookup';
import { following, isScriptPath, readScript } from '../../launch/sql/script';
import { startsFromUpload } from '../../launch/uploads';
import { jarsQuery } from '../../store/queries';
import { Failure } from '../../text/failure';
import { age } from '../../text/quantities';
import { joinWords } from '../../text/shell-words';
import { shorten } from '../../text/width';
import { useApp, useNow, useReading } from '../hooks';
import { editOf } from '../widgets/line-editor';
import type { Choice } from '../widgets/menu';
import { Picker } from '../widgets/picker';
import { useAsync } from '../widgets/use-async';
import { draftOf, uploadedJarFields } from './draft';
import { commonPrefix, completePath, jarsBeside, nearbyJars } from './path-completion';
import type { StepProps } from './step';

export function JarStep({ cluster, host, draft, change, next, fillIn, submitting, ...size }: StepProps): ReactNode {
  const {
    runner: { workspace },
    monitor,
  } = useApp().parts;
  const { journal } = workspace;
  const launches = useMemo(() => (submitting ? recentLaunches(workspace, 5) : []), [workspace, submitting]);
  const now = useNow(cluster);
  const [edit, setEdit] = useState(editOf(draft.jarText));
  const typed = edit.text.trim();
  const uploaded = useReading(host && jarsQuery(host)).value ?? [];
  // While the field holds the jar that the job has, its other builds are what one may want.
  const untouched = draft.jar !== undefined && typed === draft.jar.path;
  const search = untouched ? '' : typed;
  const findPaths = useCallback(
    () => (untouched ? jarsBeside(typed) : typed === '' ? nearbyJars() : completePath(typed)),
    [typed, untouched],
  );
  const paths = useAsync(findPaths).value ?? [];

  const chooseFile = (path: string): void =>
    next(async () => {
      if (path === '') throw new Failure('No jar is chosen.', "Type a jar's path; Tab completes it.");
      change({ jarText: path });
      const remote = draft.jar?.name.startsWith('file:') ? jarAtUri(path) : remoteJar(path);
      if (isScriptPath(path)) change({ jar: following(scriptOf(draft.jar), readScript(path)) });
      else change(remote ? { jar: remote, entryClasses: [], inherited: true } : await inspectJar(path));
    });
  const chooseUploaded = (jar: UploadedJar): void => next(() => change(uploadedJarFields(jar, journal)));

  /** Uploads of one name differ by what runs from them, and by their content. */
  const aboutUpload = ({ id }: UploadedJar): string => {
    const users = monitor.rows.filter(
      (row) => !hasEnded(row.job) && startsFromUpload(workspace, launchOf(workspace, row.job.id, row.cluster), id),
    );
    const build = journal.uploadOf(id)?.sha256;
    return [
      build === undefined ? `id ${id.slice(0, 8)}` : `build ${build.slice(0, 8)}`,
      ...(users.length > 0 ? [`runs ${users.map(({ job }) => job.name).join(', ')}`] : []),
    ].join(', ');
  };
  const chosenId = jarOf(draft.jar)?.id;
  const onCluster = uploaded
    .filter(({ name }) => !search.includes('/') && name.includes(search))
    .sort((a, b) => Number(b.id === chosenId) - Number(a.id === chosenId) || b.uploadedAt - a.uploadedAt)
    .map((jar): Choice => ({
      spans: [jar.name, ['muted', `  on the cluster, uploaded ${age(now - jar.uploadedAt)} ago: ${aboutUpload(jar)}`]],
      pick: () => chooseUploaded(jar),
    }));
  const local = paths.map((path): Choice => ({
    spans: [shorten(path, size.width - 16, 'end'), ['muted', '  on this host']],
    pick: () => (path.endsWith('/') ? setEdit(editOf(path)) : chooseFile(path)),
  }));
  const recent = (typed === '' ? launches : []).map(({ name, at, launch }): Choice => ({
    spans: [
      name,
      ['muted', `  as launched ${age(now - at)} ago: ${nameOf(launch.program)} ${joinWords(masked(launch).args)}`],
    ],
    pick: () => next(() => change({ ...draftOf(launch), restorePath: draft.restorePath })),
  }));
  const complete = (highlighted: number): void => {
    const chosen = paths[highlighted - onCluster.length];
    if (chosen !== undefined) setEdit(editOf(chosen));
    else if (paths.length > 0 && !untouched) setEdit(editOf(commonPrefix(paths) || typed));
  };
  return (
    <Picker
      prompt="Jar ›"
      placeholder="type the path of a jar or .sql, choose below, or paste a flink run command"
      edit={edit}
      onEdit={setEdit}
      choices={[...onCluster, ...local, ...recent]}
      preselect={typed === ''}
      onTyped={() => fillIn(typed) || chooseFile(typed)}
      onTab={complete}
      {...size}
    />
  );
}
