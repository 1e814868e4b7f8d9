// The operations that are one request to a cluster.
export { cancel } from './cancel';
export { checkpoint } from './checkpoint';
export { dispose, markInDoubt, disposalCheck, uncheckedKeep } from './dispose';
export { kill, killRequest } from './kill';
export { rescale } from './rescale';
export { savepoint } from './savepoint';
export { deleteUpload, jarCheck } from './delete-jar';

export { command } from './command';
export { clean } from './clean';
