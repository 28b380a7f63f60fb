/**
 * An entry of an import's `files`, in JSON or YAML. The text is searched, and not parsed and written again, so that
 * the service's line numbers still fit what the user sees.
 */
const FILE_ENTRY =
  /\b((?:(?:accounts|locations|reinsurance|mapping|exposure|results)File|spreadsheet)["']?[ \t]*:[ \t]*)("[^"\n]*"|'[^'\n]*'|[^\s"'{[][^\r\n,}#]*)/g;

const unquoted = (value: string): string => value.trim().replace(/^["']|["']$/g, '');

/** The paths that a request names where the service needs file ids. An id has no extension. */
export function localPathsIn(text: string): string[] {
  const values = [...text.matchAll(FILE_ENTRY)].map(([, , value = '']) => unquoted(value));
  return [...new Set(values.filter((value) => /\.\w+$/.test(value)))];
}

export function withFileIds(text: string, ids: ReadonlyMap<string, string>): string {
  return text.replace(FILE_ENTRY, (entry, field: string, value: string) => {
    const id = ids.get(unquoted(value));
    // The space keeps a YAML comment apart from the value.
    return id === undefined ? entry : `${field}${JSON.stringify(id)} `;
  });
}
