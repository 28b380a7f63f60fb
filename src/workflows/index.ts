// The workflow bundle's entry: every export is a workflow type.
export { batchWorkflow } from './batch-workflow';
