import { tryClusterSettings } from '../../../flink/cluster';
import { supports } from '../../../flink/features';
import { takesJars } from '../../../flink/jars';
import { withClientSettings } from '../../../launch/client-settings';
import { vertexName } from '../../../launch/profile';
import { submitRequest } from '../../../launch/run-arguments';
import { Failure } from '../../../text/failure';
import { shell } from '../../../text/shell-words';
import { ifKnown, orUnknown, Unknown } from '../../../text/unknown';
import type { JobMode } from '../job-mode';
import { committedOutput, retainedCheckpointOf } from './end';
import { planOperators } from './operators';
import { submitNewJob } from './start';
import { removeUnusedUploads } from './unused-uploads';
import { ensureUploaded, planLaunch } from './upload';

/** A job on a cluster that outlives it, and that takes jars over REST. */
export const sessionMode: JobMode = {
  applies: () => true,
  verb: 'submit',
  unsupported: () => undefined,
  hostOf: (cluster) => cluster,

  async prepareSubmission(workspace, cluster, given, onUpload) {
    const { launch: whole, risks } = await withClientSettings(given, cluster, workspace.env);
    // The user's own choice of state goes before a path in the client's configuration.
    const launch = { ...whole, restore: given.restore };
    const plan = await planLaunch(launch, cluster, workspace, onUpload);
    return { launch, plan, risks, input: () => ({ cluster, launch, request: submitRequest(launch, plan.name) }) };
  },

  inputToStart: (_, cluster, launch, name, id) =>
    Promise.resolve({ cluster, launch, request: submitRequest(launch, name, id) }),
  version: (_, { rest }) => rest.version(),
  commandToStart: (_, jobId, path) => shell`flinkdeck restart ${jobId} --from ${path}`,

  async completeLaunch(_, { cluster, settings }, launch) {
    // Without its settings, a cluster is known to be a session only by taking jars.
    if (!(settings instanceof Unknown) || (await takesJars(cluster.rest))) return launch;
    throw new Failure(
      `${settings.reason} The cluster takes no jars, and a new one would need those settings.`,
      'Have that route allowed.',
    );
  },

  defaultSettings: async (_, { rest }) => ifKnown(await tryClusterSettings(rest))?.all,
  canSendSettings: (version) => supports(version, 'configuration'),
  jobsNearby: ({ cluster, jobs }) => Promise.resolve(jobs.map((job) => ({ cluster, job }))),

  async plan(workspace, { cluster, launch, onUpload }) {
    const plan = await planLaunch(launch, cluster, workspace, onUpload);
    const vertices = plan.nodes.map(({ id, name, parallelism }) => ({ id, name: vertexName(name), parallelism }));
    return { plan, vertices, risks: [] };
  },

  planOperators,

  async rollbackBlocker(workspace, cluster, launch) {
    // Uploaded now, so that a rollback neither waits for it nor finds it missing.
    const upload = await orUnknown(ensureUploaded(launch, cluster, workspace, () => undefined));
    return upload instanceof Unknown ? upload.reason.replace(/\.$/, '') : undefined;
  },

  retainedCheckpoint: retainedCheckpointOf,
  start: submitNewJob,
  committedOutput,
  tidyUp: removeUnusedUploads,
};
