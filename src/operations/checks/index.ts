// What is read and checked before a job is stopped, and after one is started.
export {
  applicationWarning,
  checkSavepoint,
  directoryWarning,
  requireChangeable,
  savepointBlocker,
  type StopOptions,
} from './before-stop';
export { findDuplicate, unrelatedJobs } from './duplicates';
export { checkSlots, goneWarning, graphChanges, requireStateToFit, slotsFor, widthChanges } from './fit';
export { failureSince } from './job-failure';
export { operatorWarning, ownerOf } from './operator';
export { compareWithPlan } from './plan-comparison';
export { needsClaim, NeedsClaimMode, requireRestorable } from './restorable';
export { checkRestore } from './restore';
export { readRetained, type Retained } from './retained';
export { lostJob, readRunningJob, type RunningJob } from './running-job';
export { BatchJob, chooseFormat } from './savepoint-format';
export { hasBeenEnded, jobWatcher } from './job-watcher';
export { ANY_SNAPSHOT, NO_RESTORE, type Verdict } from './verification';
export { hasHadNoRecord, readOldSources, sourcesBefore, sourceWarnings } from './sources';
export { withUnverified } from './source-watcher';
export { recordVertexNames } from './vertex-names';
