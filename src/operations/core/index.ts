// One execution of an operation: guards, records, ownership and recovery.
export { progressText, titleOf, verdictOf } from './describe';
export { OperationContext, platformOf, type Progress } from './operation-context';
export { readOnlyReason, requirePermission } from './guards';
export { type OperationHandler } from './handler';
export { type OperationInput, type Overrides, type Stream, type Check } from './input';
export { failed, NEVER_ARRIVED, SUCCEEDED, unknown } from './outcomes';
export { currentUser, sameProcess } from './ownership';
export { Runner } from './runner';
export { type Clock, steadyFor } from './steady';
export { createWorkspace, type Workspace, isAllRecorded } from './workspace';
export { isDrivenElsewhere, refreshTeams, requireFree } from './colleagues';
export { Pause } from './pause';
export { authorLines, requireStartable } from './shared-launch';
export { type Plan, type Planning, type PlanOptions, type PlanParts, STARTS_EMPTY } from './plan';
export { isPlainRun, lookAlikes, isStartOf, placeOf } from './copies';

export { changesTo, finishChangesTo, haveOthersActed } from './other-changes';

export { oldTasksCheck } from './old-tasks';
