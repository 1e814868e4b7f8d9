// The operations that are one request to a cluster.
export { cancel } from './cancel';
export { checkpoint } from './checkpoint';
export { dispose, markInDoubt, risksOfDisposal } from './dispose';
export { kill, KILL_EFFECTS, killRequest } from './kill';
export { rescale } from './rescale';
export { savepoint } from './savepoint';
export { DELETE_JAR_EFFECT, deleteUpload } from './delete-jar';
