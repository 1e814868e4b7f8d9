// Jobs on a session cluster, submitted over REST.
export { sessionMode } from './mode';
export { submit } from './submit';
export { planLaunch } from './upload';
