// Suspend and resume.
export { planResumption, type ResumeOptions, type Resumption } from './resume';
export { planResourceResumption, wasSuspendedHere } from './resume-resource';
export { commandToResume, planSuspension, slotShortage, type Suspension } from './suspend';
