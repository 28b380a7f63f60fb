import { dialectOf, findOperation, pathsOf, type OperationId } from '../catalogue';
import { isObject, type Json, type JsonPath } from '../json';
import type { Dialect } from '../plan';
import { CODES, quote, suggest, type Findings } from '../problems';
import { mapText, soleVariable, withStandInIds } from '../variables/syntax';

const VENDOR_SLIPS = [
  ['/plaform/', '/platform/'],
  ['/v1/v1/', '/v1/'],
] as const;

/** Drops the stray spaces and slashes of a path typed by hand, and mends the slips in the vendor's own samples. */
export function tidyUri(written: string, path: JsonPath, findings: Findings): string {
  if (soleVariable(written)) return written.trim();
  let inQuery = false;
  const tidy = mapText(`/${written.trim()}`, (text) => {
    const at = inQuery ? 0 : text.includes('?') ? text.indexOf('?') : text.length;
    inQuery ||= at < text.length;
    const route = text
      .slice(0, at)
      .replace(/[\s\\]/g, '')
      .replace(/\/+/g, '/');
    // Only a name has spaces inside it; a `#` would cut the query short.
    const query = text
      .slice(at)
      .split(/([?&=])/)
      .map((part) => part.trim().replace(/\s/g, '%20').replaceAll('#', '%23'));
    return (at < text.length ? route.replace(/\/$/, '') : route) + query.join('');
  }).replace(/(?<=.)[/?]$/, '');
  return VENDOR_SLIPS.reduce((uri, [slip, meant]) => {
    if (uri.includes(slip)) findings.warn(path, `${quote(slip)} was read as ${quote(meant)}.`);
    return uri.replace(slip, meant);
  }, tidy);
}

/** Tidies the resource URIs of a Platform request, and leaves all else as it is. */
export function tidyResourceUris(body: Json, path: JsonPath, findings: Findings): Json {
  const tidy = (uri: Json, at: JsonPath): Json => {
    if (Array.isArray(uri)) return uri.map((one, index) => tidy(one, [...at, index]));
    if (typeof uri !== 'string') return uri;
    if (/[{}]/.test(withStandInIds(uri))) {
      findings.problem(CODES.badVariable, at, `${quote(uri)} has a stray brace. A variable is written {{name}}.`);
    }
    return /^[\s/]*plat?form\s*\//.test(uri) ? tidyUri(uri, at, findings) : uri.trim();
  };
  if (!isObject(body)) return body;
  const isUri = (key: string) => key === 'resourceUri' || key === 'resourceUris';
  return Object.fromEntries(
    Object.entries(body).map(([key, value]) => [key, isUri(key) ? tidy(value, [...path, key]) : value]),
  );
}

/** The operation of a tidied URI. `shownRoot` is the part of each path that the dialect leaves out. */
export function operationAt(
  uri: string,
  dialect: Dialect,
  path: JsonPath,
  findings: Findings,
  shownRoot = '',
): OperationId | undefined {
  const plain = withStandInIds(uri);
  const found = findOperation(plain);
  if (found && dialectOf(uri) === dialect) return found.id;
  const shown = (text: string) => text.slice(shownRoot.length);
  const hint = /^\/(riskmodeler\/)?https?:/i.test(uri)
    ? ' Give the path alone: the host is the one that the service is set up with.'
    : suggest(shown(plain.split('?')[0] ?? '').replace(/\/\d+(?=\/|$)/g, '/{id}'), pathsOf(dialect).map(shown));
  findings.problem(CODES.unsupported, path, `${quote(shown(uri))} is not an operation that a batch can run.${hint}`);
  return undefined;
}
