// The live jobs of a cluster as a job file would have them, so that `apply` finds nothing to change.
import type { ClusterJob } from '../../clusters/cluster-job';
import type { JobName } from '../../flink/jobs';
import { fewAtATime } from '../../host/few-at-a-time';
import { readTextFile } from '../../host/text-file';
import { lastJobOf } from '../../jobs/record';
import { readRunningJob } from '../../jobs/running-job';
import { jarAtUri } from '../../launch/flags';
import { findJar } from '../../launch/jar-store';
import type { JobEntry } from '../../launch/job-file-schema';
import { isClientKey } from '../../launch/job-file-schema';
import { IMAGE_KEY, jarOf, type Launch, mapValues, nameOf, type Program, scriptOf } from '../../launch/launch';
import { hashOf } from '../../launch/local-jar';
import { wasAdopted, wasSubmittedHere } from '../../launch/lookup';
import { isRestoreKey } from '../../launch/restore-options';
import { withPlaceholders } from '../../launch/secrets';
import { parallelismSetting, VERTEX_PARALLELISM } from '../../flink/vertex-parallelism';
import { groupBy } from '../../text/group-by';
import { SECRET_REFERENCE } from '../../text/secrets';
import { shell } from '../../text/shell-words';
import { ifKnown, orUnknown, Unknown } from '../../text/unknown';
import { parallelismChanges } from '../checks';
import type { Workspace } from '../core';
import { modeOf } from '../modes';
import { lastLaunchOf, readParallelisms } from './drift';
import { withRunningSettings } from './new-job';

export interface ExportedJob {
  name: JobName;
  entry: Partial<Omit<JobEntry, 'config'>> & { config?: Record<string, string> };
  /** It lacks something that `apply` needs. */
  isIncomplete: boolean;
  /** What is not known of it. */
  doubts: string[];
  /** The variables that its secrets are to come from. */
  variables: string[];
}

const variableFor = (job: string, secret: string): string =>
  `${job}_${secret}`
    .toUpperCase()
    .replace(/[^A-Z\d]+/g, '_')
    .replace(/^_|_$/g, '')
    .replace(/^(?=\d)/, '_');

async function programOf(
  workspace: Workspace,
  { program }: Launch,
  withReferences: Program,
): Promise<ExportedJob['entry']> {
  if (program.kind === 'sql') {
    const isAtHand =
      program.path !== undefined &&
      ifKnown(await orUnknown(Promise.resolve(program.path).then(readTextFile))) === program.text;
    return isAtHand ? { sql: program.path } : { sqlText: scriptOf(withReferences)?.text };
  }
  const { name, path, sha256 } = jarOf(program) ?? {};
  if (sha256 === undefined) return { jar: jarAtUri(name ?? '') && nameOf(withReferences) };
  const isAtHand = path !== undefined && (await hashOf(path).catch(() => undefined)) === sha256;
  return { jar: isAtHand ? path : await findJar(program, workspace) };
}

/** What a new cluster would have to be told, to run it as it runs here. */
async function shownSettings(workspace: Workspace, row: ClusterJob, launch: Launch): Promise<Record<string, string>> {
  const { cluster, job, resource } = row;
  if (resource || job.kind === 'absent' || wasSubmittedHere(workspace, row)) return launch.carried ?? {};
  const [mode, { effective: before }] = [modeOf({ launch }), await readRunningJob(cluster, job.id)];
  const [settings, version] = [await mode.defaultSettings(workspace, cluster), await cluster.rest.version()];
  return (
    withRunningSettings({ mode, version, cluster, settings, before, launch, previous: launch }, launch).carried ?? {}
  );
}

async function exportJob(workspace: Workspace, row: ClusterJob, isOnlyOne: boolean): Promise<ExportedJob> {
  const { name, id } = lastJobOf(row, workspace.journal) ?? row.job;
  const found = await orUnknown(Promise.resolve().then(() => lastLaunchOf(workspace, row)));
  const known = ifKnown(found);
  const own: Launch = known ?? { program: { kind: 'none' }, args: [], configuration: {} };
  const real = await readParallelisms(workspace, row, own);
  const { [VERTEX_PARALLELISM]: _, ...shown } = await shownSettings(workspace, row, own);
  const launch = {
    ...own,
    parallelism: real?.parallelism ?? own.parallelism,
    configuration: { ...shown, ...own.configuration },
  };
  const planned = real?.under(launch) ?? [];
  // The others follow the job's parallelism, if that is edited.
  const singles = real?.vertices.filter(
    ({ parallelism }, index) => parallelism !== launch.parallelism || parallelism !== planned[index]?.parallelism,
  );
  if (real && singles && parallelismChanges(real.vertices, planned).length > 0)
    Object.assign(launch.configuration, parallelismSetting(singles.map((vertex) => [vertex.id, vertex.parallelism])));

  const variables = new Set<string>();
  const safe = mapValues(withPlaceholders({ ...launch, carried: undefined }), (value) =>
    value.replace(SECRET_REFERENCE, (whole, kind, secret: string) => {
      if (kind === 'command') return whole;
      const variable = kind === 'env' ? secret : variableFor(name, secret);
      variables.add(variable);
      return `{{secret:env:${variable}}}`;
    }),
  );
  const program = await programOf(workspace, launch, safe.program);
  const { [IMAGE_KEY]: image, ...settings } = safe.configuration;
  const config = Object.entries(settings).filter(([key]) => !isClientKey(key) && !isRestoreKey(key));
  const hasProgram = [program.jar, program.sql, program.sqlText, image].some(Boolean);
  const adopt = shell`flinkdeck adopt ${id} JAR [ARGUMENTS…]`;
  const doubts = [
    found instanceof Unknown && found.reason,
    found === undefined &&
      `It was not started with flinkdeck, and Flink does not keep its jar, class and arguments. Give them once: ${adopt}`,
    known && !hasProgram && `No copy of ${nameOf(safe.program)} is on this host. Give one: ${adopt}`,
    known &&
      !row.resource &&
      wasAdopted(workspace, row) &&
      'It was adopted. Flink shows only some settings, so it may have others.',
    program.jar?.startsWith(workspace.directories.state) &&
      program.jar !== jarOf(own.program)?.path &&
      `Its jar is flinkdeck's copy of ${nameOf(safe.program)}. Name your build's instead.`,
    !isOnlyOne && `It is job ${id}. Another has its name, and a job file needs a name that only one job has.`,
  ].filter((doubt) => typeof doubt === 'string');
  return {
    name,
    entry: {
      ...program,
      image,
      class: safe.entryClass,
      args: safe.args.length > 0 ? safe.args : undefined,
      parallelism: safe.parallelism,
      config: config.length > 0 ? Object.fromEntries(config) : undefined,
    },
    isIncomplete: !hasProgram || !isOnlyOne,
    doubts,
    variables: [...variables],
  };
}

/** `rows` are the cluster's live jobs. */
export function exportJobs(workspace: Workspace, rows: readonly ClusterJob[]): Promise<ExportedJob[]> {
  const byName = groupBy(rows, ({ job }) => job.name);
  return fewAtATime(rows, (row) => exportJob(workspace, row, byName.get(row.job.name)?.length === 1));
}
