// The workflow bundle's entry: every export is a workflow type.
export { followUp, runBatch } from './batch-workflow';
export { checkNames } from './check-names';
export { fetchResults } from './results';
export { keepSlots } from './slot-keeper';
