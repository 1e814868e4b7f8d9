// Jobs on a session cluster, submitted over REST.
export { sessionMode } from './mode';
export { submitNewJob } from './start';
export { submitWith } from './submit';
export { ensureUploaded, planLaunch } from './upload';
