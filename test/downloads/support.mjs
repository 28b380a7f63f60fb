import { createHash } from 'node:crypto';
import { JOBS } from '../support/http.mjs';
import { analysisOf, DEMO, model, RISK_DATA } from '../support/requests.mjs';

export const MEBIBYTE = 2 ** 20;

export function rdm(label = 'rdm', { exportType = 'RDM', ...fields } = {}) {
  const settings = { rdmName: label.replace(/\W/g, '_'), fileExtension: 'BAK', sqlVersion: '2019', serverId: 1 };
  const requestBody = { exportType, resourceType: 'analyses', resourceUris: [analysisOf('wind')], settings };
  return { label, operationUri: '/platform/export/v1/jobs', requestBody, download: true, ...fields };
}

export const report = (label = 'report') => ({
  label,
  operationUri: `${RISK_DATA}/reports`,
  download: true,
  requestBody: {
    reportType: 'EXPOSURE_SUMMARY',
    resourceType: 'portfolio',
    resourceUri: `${DEMO}/portfolios/1`,
    settings: { reportName: label, perilCodes: ['EQ'] },
  },
});

export const exporting = (fields) => ({ tasks: [model('wind'), rdm('rdm', fields)] });
export const ofSize = (downloadBytes) => ({ on: 'job', type: 'DOWNLOAD_RDM', downloadBytes });
export const pathOf = (id, task = 'rdm') => `${JOBS}/${id}/tasks/${task}/download`;

/** The size and the hash of what an address gives. */
export async function factsOf(url, headers) {
  const response = await fetch(url, { headers });
  if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
  const hash = createHash('sha256');
  let bytes = 0;
  for await (const chunk of response.body) {
    hash.update(chunk);
    bytes += chunk.length;
  }
  return { bytes, sha256: hash.digest('hex') };
}

export const fetchesOf = async ({ sandbox }) =>
  (await sandbox.requests()).filter(({ path }) => path.startsWith('/downloads/'));
export const exportsOf = async ({ sandbox }) => (await sandbox.jobs()).filter(({ type }) => type === 'DOWNLOAD_RDM');
