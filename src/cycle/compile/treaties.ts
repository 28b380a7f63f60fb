import type { JsonObject } from '../../batch/json';
import { quote } from '../../batch/problems';
import { TREATY_NUMBER_LENGTH, TREATY_TERMS } from '../fields';
import type { Place, Placed } from '../places';
import type { RowOf } from '../read/reading';
import { defined, type Builder } from './builder';
import { findInside, inside, type Edm } from './edms';
import { labelOf, outputOf, shortened } from './labels';
import { adviceAmong, checkLength, Index, isDamaged, REPEATED_NAME, UNKNOWN_NAME } from './named';
import type { Portfolio } from './portfolios';

interface Treaty {
  name: string;
  at: Place;
  row: RowOf<'treaties'>;
  /** Absent for a row that has only a name, whose treaty must exist. */
  body?: JsonObject;
  /** For each EDM that uses it, the loads that bring its cedant and its lines of business. */
  uses: Map<Edm, string[]>;
}

const TERMS = Object.keys(TREATY_TERMS) as (keyof typeof TREATY_TERMS)[];

const labelIn = (edm: Edm, { name }: Treaty) => labelOf(`${name} in ${edm.name}`, 'create treaty');

function currencyOf({ reading: { settings }, notes }: Builder, row: Treaty['row']): JsonObject | undefined {
  if (!row.has('currency') && !settings.has('currency.code')) row.need('currency', 'A treaty', notes);
  const currency = row.get('currency') ?? settings.get('currency.code')?.toUpperCase();
  if (currency === undefined) return undefined;
  // Mixed case means a name, since a name can have three letters too, as "Yen" does.
  return /^([A-Z]{3}|[a-z]{3})$/.test(currency) ? { code: currency.toUpperCase() } : { name: currency };
}

/** Only the terms that the row gives are sent: any default of ours would change losses unseen. */
function bodyOf(builder: Builder, name: string, row: Treaty['row']): JsonObject {
  const [treatyType, , start, end] = (['type', 'attachmentLevel', 'effectiveDate', 'expirationDate'] as const).map(
    (key) => row.need(key, 'A treaty', builder.notes)?.value,
  );
  if (start && end && end <= start) {
    builder.notes.refuse(
      row.at('expirationDate'),
      `The treaty ends on ${end}, which is not after its start, ${start}.`,
    );
  }
  const cedantName = row.get('cedant');
  return defined({
    treatyName: name,
    treatyNumber: row.get('number') ?? shortened(name, TREATY_NUMBER_LENGTH),
    treatyType,
    effectiveDate: start && `${start}T00:00:00.000Z`,
    expirationDate: end && `${end}T00:00:00.000Z`,
    currency: currencyOf(builder, row),
    cedant: cedantName === undefined ? undefined : { cedantName },
    ...Object.fromEntries(TERMS.map((term) => [term, row.get(term)])),
  });
}

/** A treaty lives in one EDM, so each is created wherever an analysis uses it. */
export class Treaties {
  private readonly index: Index<Treaty>;
  private readonly used = new Set<Treaty>();

  constructor(private readonly builder: Builder) {
    this.index = new Index(builder);
    for (const row of builder.reading.lists.treaties) {
      const name = row.need('name', 'A treaty', builder.notes);
      if (!name) continue;
      const treaty: Treaty = { name: name.value, at: name.at, row, uses: new Map() };
      if (!this.index.add(treaty) || row.given.length === 1) continue;
      checkLength(builder, 'treaties', treaty);
      treaty.body = bodyOf(builder, treaty.name, row);
    }
  }

  /** The treaty's id in a portfolio's EDM, and the task that gives it. */
  use(name: Placed<string>, portfolio?: Portfolio): { id: string; ready: string[] } | undefined {
    const { builder } = this;
    const treaty = this.index.get(name.value);
    if (treaty) this.used.add(treaty);
    if (!portfolio || portfolio.edm.origin === 'unknown') return undefined;
    const { edm, loaded } = portfolio;
    if (treaty?.body) {
      treaty.uses.set(edm, [...(treaty.uses.get(edm) ?? []), ...loaded]);
      return { id: outputOf(labelIn(edm, treaty), 'treatyId'), ready: [labelIn(edm, treaty)] };
    }
    if (!treaty && isDamaged(builder, 'treaties')) return undefined;
    if (edm.origin !== 'created') {
      const advice = adviceAmong(name.value, () => this.index.names);
      return findInside(builder, edm, 'treaty', name, { subject: `${name.value} in ${edm.name}`, advice });
    }
    const advice = treaty ? '' : builder.notes.suggest(name.value, () => this.index.names, 'treaties');
    const message = `No row gives the terms of the treaty ${quote(name.value)}, and a new EDM has none.${advice}`;
    return builder.notes.refuse(treaty?.at ?? name.at, message, UNKNOWN_NAME);
  }

  /** Adds the tasks that create the treaties, and returns their labels. Call it after every `use`. */
  create(): string[] {
    const { builder } = this;
    const labels: string[] = [];
    const numbers = new Map<string, Treaty>();
    for (const treaty of this.index.all) {
      const { name, at, row, body, uses } = treaty;
      if (!body) continue;
      if (!this.used.has(treaty)) builder.notes.warn(at, `No analysis uses ${quote(name)}, so it is not created.`);
      for (const [edm, after] of uses) {
        const [label, number] = [labelIn(edm, treaty), JSON.stringify([edm.name, body.treatyNumber])];
        const other = numbers.get(number);
        if (other) builder.notes.refuse(row.at('number'), `${quote(other.name)} has the same number.`, REPEATED_NAME);
        numbers.set(number, treaty);
        const sources = { row: at, ...Object.fromEntries(row.given.map((key) => [key, row.at(key)])) };
        const task = { label, operationUri: `${edm.uri}/treaties`, dependsOn: edm.ready, after, requestBody: body };
        labels.push(builder.task(task, sources));
        if (edm.origin === 'existing') builder.lookup('treaty', { value: name, at }, { ...inside(edm), madeBy: label });
      }
    }
    return labels;
  }
}
