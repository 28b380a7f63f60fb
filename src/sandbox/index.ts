export { startS3 } from './s3/endpoint';
export { startSandbox } from './server';
export { SANDBOX_RESOURCE_GROUP_ID } from './tenant/seed';
