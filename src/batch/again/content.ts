import type { Task } from '../graph/task';
import { describePath, isObject, textAt, type Json, type JsonObject, type JsonPath } from '../json';
import type { JobRequest } from '../run/prepare';

/** Gives the SHA-256 of an uploaded file, if the store still has it. */
export type HashOf = (fileId: string) => string | undefined;

/** Replaces file ids with hashes, since the same bytes may be uploaded under many ids. */
export function hashesOf(files: JsonObject, hashOf: HashOf): JsonObject {
  return Object.fromEntries(Object.entries(files).map(([role, id]) => [role, hashOf(textAt(id) ?? '') ?? id]));
}

/** All that decides what a task does on the platform. Its label, its timeout and its place in the list do not. */
export function contentOf({ step }: Task, { path, body, files, options }: JobRequest, hashOf: HashOf): JsonObject {
  const given = Object.entries(options ?? {}).filter(([, value]) => value !== false);
  const fields = { body, files: hashesOf(files ?? {}, hashOf), reading: { ...step.reading } };
  return { path, ...fields, options: Object.fromEntries(given) };
}

const sortedFields = (_: string, value: unknown): unknown =>
  isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;

/** Equal for values that differ only in the order of their fields. */
export const signatureOf = (value: Json | undefined): string => JSON.stringify(value ?? null, sortedFields);

function differences(before: Json | undefined, now: Json | undefined, path: JsonPath): JsonPath[] {
  if (!isObject(before) || !isObject(now)) return signatureOf(before) === signatureOf(now) ? [] : [path];
  const [old, fresh] = [new Map(Object.entries(before)), new Map(Object.entries(now))];
  return [...new Set([...fresh.keys(), ...old.keys()])].flatMap((key) =>
    differences(old.get(key), fresh.get(key), [...path, key]),
  );
}

/** The fields in which two tasks' contents differ, as the user has written them. */
export function changedFields(before: JsonObject, now: JsonObject): string[] {
  return differences(before, now, []).map(([part, ...rest]) => {
    if (part === 'path') return 'its path';
    if (part === 'files' || part === 'reading') return describePath([part, ...rest]);
    return describePath(rest) || 'its body';
  });
}
