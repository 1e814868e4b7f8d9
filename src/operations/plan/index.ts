// From an intent to a plan. Nothing here changes a job.
export { flawOfSnapshot } from '../checks';
export { risksOfAdopting } from './adopt';
export { CHECKS } from './checks';
export { type ExportedJob, exportJobs } from './export';
export { makePlans } from './make-plan';
export { parsePrunePolicy, planPrune, pruneLabel } from './prune';
