// SQL scripts as jobs on a session cluster, through Flink's SQL Gateway.
export { sqlMode } from './mode';
export { sendScript } from './send';
export { checkGateway } from './same-cluster';
