import { refuse } from '../refusal';
import type { StoredObject } from './objects';
import { element } from './wire';

const MAX_KEYS = 1000;

const byBytes = (left: string, right: string): number => Buffer.compare(Buffer.from(left), Buffer.from(right));

/** The reply to ListObjectsV2. */
export function listObjects(bucket: string, objects: StoredObject[], query: URLSearchParams): string {
  const prefix = query.get('prefix') ?? '';
  const delimiter = query.get('delimiter');
  const token = query.get('continuation-token');
  const after = token ? Buffer.from(token, 'base64url').toString() : (query.get('start-after') ?? '');
  const maxKeys = Math.min(Number(query.get('max-keys') ?? MAX_KEYS), MAX_KEYS);
  if (!(maxKeys >= 0)) refuse('InvalidArgument', 'max-keys must be a number, 0 or more.');

  const entries = new Map<string, string>();
  for (const object of objects.filter(({ key }) => key.startsWith(prefix))) {
    const cut = delimiter ? object.key.indexOf(delimiter, prefix.length) : -1;
    if (delimiter && cut >= 0) {
      const common = object.key.slice(0, cut + delimiter.length);
      entries.set(common, element('CommonPrefixes', [element('Prefix', common)]));
    } else entries.set(object.key, contents(object));
  }
  const names = [...entries.keys()].filter((name) => byBytes(name, after) > 0).sort(byBytes);
  const page = names.slice(0, maxKeys);
  const last = names.length > page.length ? page.at(-1) : undefined;
  return element('ListBucketResult', [
    element('Name', bucket),
    element('Prefix', prefix),
    element('KeyCount', page.length),
    element('MaxKeys', maxKeys),
    element('IsTruncated', last !== undefined),
    last === undefined ? '' : element('NextContinuationToken', Buffer.from(last).toString('base64url')),
    ...page.map((name) => entries.get(name) ?? ''),
  ]);
}

function contents(object: StoredObject): string {
  return element('Contents', [
    element('Key', object.key),
    element('LastModified', new Date(object.modifiedAt).toISOString()),
    element('ETag', object.etag),
    element('Size', object.bytes),
  ]);
}
