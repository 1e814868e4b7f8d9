// What is read and checked before a job is stopped, and after one is started.
export { checkSavepoint, savepointBlocker, directoryRisks, checkChangeable, riskToOtherJobs } from './before-stop';
export {
  checkSlots,
  graphChanges,
  slotsFor,
  parallelismChanges,
  goneRisks,
  risksOfLostVertices,
  risksOfMaxParallelism,
} from './fit';
export { failureSince } from './job-failure';
export { k8sOperatorWarning, ownerOf } from './k8s-operator';
export { compareWithPlan } from './plan-comparison';
export { needsClaim, checkRestorable } from './restorable';
export { checkRestore } from './restore';
export { readRetained, type Retained, otherOrigins, FROM_CHECKPOINT, offerCheckpoint } from './retained';
export { chooseFormat, batchRefusal, formatFor } from './savepoint-format';
export { hasBeenEnded, jobWatcher } from './job-watcher';
export { ANY_SNAPSHOT, type Verdict } from './verification';
export { hasHadNoRecord, readOldSources, sourcesBefore, sourceRisks } from './sources';
export { withUnverified } from './source-watcher';
export { recordVertexNames } from './vertex-names';
export { checkSnapshot, flawOfSnapshot, risksOfLatestCheckpoint } from './snapshot-risks';
export { verifyResumed } from './resumed-job';
