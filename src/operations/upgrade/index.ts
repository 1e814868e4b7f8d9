// Upgrade, restart, rollback and rescale: plan, stop the old job, start the new one, verify, roll back.
export { checklistOf } from './checklist';
export { type Intent } from '../modes';
export { UnknownLaunch } from './plan';
export { proposeChange } from './propose';
export { type NewJobPlan, planNewJob } from './plan-new-job';
export { proposeRollback } from './plan-rollback';
export { type Proposal } from '../modes';
export { upgrade } from './upgrade';
