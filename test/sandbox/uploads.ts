import { S3 } from '@aws-sdk/client-s3';
import { until } from '../support/processes.mjs';

process.env.AWS_EC2_METADATA_DISABLED = 'true';
export const IMPORT = '/platform/import/v1/jobs';

export function upload({ uploadUrl, presignParams }, Body, overrides = {}) {
  const { origin, pathname } = new URL(uploadUrl);
  const [, Bucket, ...key] = pathname.split('/');
  const decoded = Object.entries(presignParams).map(([name, value]) => [name, atob(value)]);
  const { region, ...credentials } = { ...Object.fromEntries(decoded), ...overrides };
  return new S3({ endpoint: origin, region, credentials, forcePathStyle: true }).putObject({
    Bucket,
    Key: key.join('/'),
    Body,
    ContentLength: Buffer.byteLength(Body),
  });
}

/** Makes a folder, fills it, and gives the body of its import. `files` has the content for each type of file. */
export async function staged(api, importType, resourceUri, files, settings = {}) {
  const properties =
    importType === 'MRI' ? { fileExtension: 'csv', fileTypes: Object.keys(files) } : { fileExtension: 'bak' };
  const folder = await api.post('/platform/import/v1/folders', { folderType: importType, properties });
  const { folderId, uploadDetails } = folder.body;
  for (const [type, content] of Object.entries(files)) await upload(uploadDetails[type], content);
  return { importType, resourceUri, settings: { folderId: Number(folderId), ...settings } };
}

export async function imported(api, body) {
  const url = await api.submit(IMPORT, await body);
  return until(
    () => api.get(url),
    ({ endedAt }) => endedAt,
  );
}
