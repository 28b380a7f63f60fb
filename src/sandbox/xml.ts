const NAMED_ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export function unescapeXml(text: string): string {
  return text.replace(/&(#?)(\w+);/g, (entity, numeric: string, word: string) =>
    numeric ? String.fromCodePoint(Number(`0${word}`)) : (NAMED_ENTITIES[word] ?? entity),
  );
}
