import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import type { Operation } from '../batch/catalogue';
import { asId, isObject, textAt, valueAt, type Json, type JsonObject } from '../batch/json';
import type { PlatformClient } from './client';
import { failureOfConnection } from './failure';
import { realText, stepsOf } from './job-status';
import { keyedPathOf, openLink } from './links';

/** Puts a finished job's output into the form that the vendor's variables expect. */

const ID_FIELDS = new Map([
  ['portfolios', 'portfolioId'],
  ['accounts', 'accountId'],
  ['locations', 'locationId'],
  ['policies', 'policyId'],
  ['stepPolicies', 'stepPolicyId'],
  ['policyConditions', 'policyConditionId'],
  ['treaties', 'treatyId'],
]);
const LINK_FIELDS = ['downloadUrl', 'platformDownloadLink', 'downloadLink'];
const ID_KEY = /(^id|[a-z ]Id)$/;

/** Turns an id into a number, and drops what the platform writes for no value: null, the id 0 and "Not Available". */
function normalised(key: string, value: Json): Json | undefined {
  if (value === null || (typeof value === 'string' && realText(value) === undefined)) return undefined;
  return ID_KEY.test(key) && /^\d+$/.test(textAt(value) ?? '') ? asId(value) : value;
}

/** The fields of all of a job's logs. The first to have a value for a field wins. */
function mergedLog(job: Json): JsonObject {
  const outputs = [job, ...stepsOf(job)].map((part) => valueAt(part, 'output'));
  const logs = outputs.map((output) =>
    isObject(output) && ('log' in output || 'errors' in output) ? output.log : output,
  );
  const merged = new Map<string, Json>();
  for (const log of [...logs, valueAt(job, 'summary')].filter(isObject)) {
    for (const [key, written] of Object.entries(log)) {
      const value = normalised(key, written);
      if (value !== undefined && !merged.has(key)) merged.set(key, value);
    }
  }
  return Object.fromEntries(merged);
}

/** The log says `accountId` where every documented variable reads `id`, so each entity gets both. */
function withIds(parent: JsonObject): JsonObject {
  const fields = Object.entries(parent).map(([key, value]): [string, Json] => {
    const idField = ID_FIELDS.get(key);
    if (idField === undefined || !Array.isArray(value)) return [key, value];
    const entities = value.filter(isObject).map((entity) => {
      const id = asId(entity[idField]) ?? asId(entity.id);
      return { ...withIds(entity), ...(id !== undefined && { id, [idField]: id }) };
    });
    return [key, entities];
  });
  return Object.fromEntries(fields);
}

function decoded(value: Json | undefined): JsonObject | undefined {
  try {
    const document: unknown = typeof value === 'string' ? JSON.parse(value) : value;
    return isObject(document) ? document : undefined;
  } catch {
    return undefined;
  }
}

async function download(client: PlatformClient, link: string): Promise<Json | undefined> {
  const path = keyedPathOf(client, link);
  if (path !== undefined) return client.get(path);
  const { body, url } = await openLink(client, link, { signal: AbortSignal.timeout(120_000) });
  const bytes = await buffer(body).catch((error: unknown) => Promise.reject(failureOfConnection(error, url.origin)));
  return (bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes).toString();
}

export async function outputOf(job: Json, yields: Operation['yields'], client: PlatformClient): Promise<JsonObject> {
  const { Exposures: inline, ...log } = mergedLog(job);
  const link = LINK_FIELDS.map((field) => textAt(log, field)).find(Boolean);
  if (yields === 'download' && link) return { ...log, downloadUrl: link };
  if (yields !== 'exposures') return log;
  const exposures = decoded(inline) ?? {};
  const elsewhere = [true, 'true'].includes((exposures.referDownloadLink ?? log.referDownloadLink) as string);
  const whole =
    elsewhere && link && URL.canParse(link, client.origin) ? decoded(await download(client, link)) : undefined;
  const exposureId = log['Exposure Id'];
  return withIds({ ...log, ...(exposureId !== undefined && { exposureId }), ...exposures, ...whole });
}
