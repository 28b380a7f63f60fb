import { memoize } from '../../batch/json';
import { slipFor } from '../../batch/problems';
import type { Fields } from '../fields';
import { bare } from '../values';

/** Which field a header, or a name in a document, stands for. */
export interface Match {
  key: string;
  /** For one of a list's numbered columns. */
  number?: number;
  /** For a column such as "Settings minLossThreshold": the platform's own name. */
  setting?: string;
}

const spellingsOf = memoize((fields: Fields) => {
  const spellings = Object.entries(fields).flatMap(([key, { aliases }]) =>
    [key, ...aliases].map((name) => [bare(name), key] as const),
  );
  return new Map(spellings);
});

export function matchField(fields: Fields, name: string): Match | undefined {
  const whole = spellingsOf(fields).get(bare(name));
  if (whole !== undefined) return { key: whole };
  const [, stem = '', number] = /^(\D+)(\d{1,5})$/.exec(bare(name)) ?? [];
  const key = spellingsOf(fields).get(stem);
  if (key !== undefined && fields[key]?.shape === 'list') return { key, number: Number(number) };
  const setting = /^\s*settings?[\s.:_]+(\w[\w ]*)$/i.exec(name.trimEnd())?.[1];
  return setting !== undefined && fields.settings ? { key: 'settings', setting } : undefined;
}

/** Whether other fields are nested under `name`, as `currency.code` is under `currency`. */
export function opensFields(fields: Fields, name: string): boolean {
  return [...spellingsOf(fields).keys()].some((spelling) => spelling !== bare(name) && spelling.startsWith(bare(name)));
}

/** The field that an unknown name is most likely a slip for. */
export function slippedField(fields: Fields, name: string): string | undefined {
  const stem = bare(name).replace(/\d+$/, '');
  return spellingsOf(fields).get(slipFor(stem, [...spellingsOf(fields).keys()]) ?? stem);
}
