// Jobs of the Flink Kubernetes Operator. It stops, starts and rolls back by itself, so all that is sent is a patch.
export { patch } from './patch';
export { resourceOfJob, planPatch, MayNotPatch } from './plan';
export { SET_UPGRADE_MODE } from './state';

export { launchOfResource } from './launch';

export { isAutoscaled } from './successor';
