const TEXT = String.raw`"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'`;
const OPERATOR = String.raw`\s*(?:[!<>]?=|<>|[<>])|\s+(?:NOT\s+)?(?:LIKE|IN)\b`;
/** The first alternative consumes quoted strings, so that nothing inside one is taken for a comparison. */
const COMPARISON = new RegExp(String.raw`${TEXT}|\b([A-Z_][\w.]{0,100})(?:${OPERATOR})[\s(]*(${TEXT}|[\w.:-]+)`, 'gi');

/**
 * For each field that a filter compares, another filter that nothing can match. A list that gives a row for that one
 * ignores the field. The value is the filter's own, so that it has the field's type.
 */
export function probesOf(filter: string): Map<string, string> {
  const probes = new Map<string, string>();
  for (const [, field, value] of filter.matchAll(COMPARISON)) {
    if (field && !probes.has(field)) probes.set(field, `${field} = ${value} AND ${field} != ${value}`);
  }
  return probes;
}
