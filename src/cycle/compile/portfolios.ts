import { append, type JsonObject } from '../../batch/json';
import { CODES, quote, slipFor, some } from '../../batch/problems';
import type { Place, Placed } from '../places';
import type { RowOf } from '../read/reading';
import type { Builder } from './builder';
import { findInside, type Edm, type Edms } from './edms';
import { create, FILE_ROLES, fill, geocode, layersOf, load, type Listed, type Stage } from './exposure-tasks';
import { adviceAmong, Index, isDamaged, keyOf, onceEach, UNKNOWN_NAME } from './named';

/** `ready` is the task after which it holds its accounts. */
export interface Portfolio extends Stage {
  edm: Edm;
  /** The labels of the load and geohaz tasks of its accounts. For a sub-portfolio, those of its source. */
  loaded: string[];
  geocoded: string[];
}

const OF_IMPORTS = ['reading.dateOrder', 'reading.decimalMark', 'reading.encoding', 'settings'] as const;

/** The portfolios of a cycle: those of its list, and those that other rows only name. */
export class Portfolios {
  private readonly byName = new Map<string, Listed[]>();
  /** The names of rows whose EDM could not be told. */
  private readonly strays = new Set<string>();
  private readonly layers?: JsonObject[];
  private readonly prepared: (listed: Listed, namedAt: Place) => Portfolio | undefined;

  constructor(
    private readonly builder: Builder,
    private readonly edms: Edms,
  ) {
    this.layers = layersOf(builder);
    this.prepared = onceEach(builder, 'is from', (listed: Listed) => this.prepare(listed));
    const indexes = new Map<Edm, Index<Listed>>();
    const rows = builder.reading.lists.portfolios.flatMap((row) => {
      const [name, edmName] = (['name', 'edm'] as const).map((key) => row.need(key, 'A portfolio', builder.notes));
      if (name && !edmName) this.strays.add(keyOf(name.value));
      if (!name || !edmName) return [];
      const listed = { name: name.value, at: name.at, edm: edms.named(edmName), row };
      const index = indexes.get(listed.edm) ?? new Index(builder);
      indexes.set(listed.edm, index);
      return index.add(listed, ` in ${quote(listed.edm.name)}`) ? listed : [];
    });
    for (const listed of rows) append(this.byName, keyOf(listed.name), listed);
    for (const listed of rows) this.prepared(listed, listed.at);
  }

  /** The portfolio of an analysis, whose EDM may be left out where the name settles it. */
  ofAnalysis(row: RowOf<'analyses'>): Portfolio | undefined {
    const { notes } = this.builder;
    const [name, edmName] = [row.need('portfolio', 'An analysis', notes), row.placed('edm')];
    const edm = edmName && this.edms.named(edmName);
    if (!name || (row.has('edm') && !edm)) return undefined;
    if (edm) return this.named(name, edm);
    const listed = this.byName.get(keyOf(name.value)) ?? [];
    const choices = listed.length > 0 ? listed.map((one) => one.edm) : this.edms.all.filter((one) => one.isListed);
    if (choices.length === 1 && choices[0]) return this.named(name, choices[0]);
    if (listed.length > 0) {
      const message = `${quote(name.value)} is in ${some(choices.map((one) => quote(one.name)))}.`;
      return notes.refuse(row.at('edm'), `${message} Say which in ${row.nameOf('edm')}.`, CODES.missingField);
    }
    if (this.mayBeUnread(name.value)) return undefined;
    const advice = notes.suggest(name.value, () => this.names(), 'portfolios');
    const message = `No portfolio ${quote(name.value)} is listed.${advice}`;
    return notes.refuse(name.at, `${message} For one on the platform, give ${row.nameOf('edm')}.`, UNKNOWN_NAME);
  }

  private names(edm?: Edm): string[] {
    return [...this.byName.values()].flat().flatMap((listed) => (!edm || listed.edm === edm ? listed.name : []));
  }

  private mayBeUnread(name: string): boolean {
    return this.strays.has(keyOf(name)) || isDamaged(this.builder, 'portfolios');
  }

  private named(name: Placed<string>, edm: Edm): Portfolio | undefined {
    const namesakes = this.byName.get(keyOf(name.value)) ?? [];
    const listed = namesakes.find((one) => one.edm === edm);
    if (listed) return this.prepared(listed, name.at);
    if (this.mayBeUnread(name.value)) return undefined;
    // If the portfolio is listed under an EDM with nearly this name, report the typo once, at that row.
    const misspelt = namesakes.find((one) => !one.edm.isListed && slipFor(one.edm.name, [edm.name]));
    if (misspelt && edm.origin === 'created') {
      const message = `Other rows expect ${quote(name.value)} in ${quote(edm.name)}. Is that the EDM that you meant?`;
      return this.builder.notes.refuse(misspelt.row.at('edm'), message, UNKNOWN_NAME);
    }
    return this.existing(name, edm, `${name.value} in ${edm.name}`);
  }

  private existing(name: Placed<string>, edm: Edm, subject: string, isListed = false): Portfolio | undefined {
    const { builder } = this;
    if (edm.origin === 'unknown') return undefined;
    if (edm.origin === 'created') {
      const advice = isListed
        ? ' Give it files, or a portfolio to take its accounts from.'
        : builder.notes.suggest(name.value, () => this.names(edm), edm.name);
      const message = `${quote(edm.name)} is a new EDM, and no row makes ${quote(name.value)} in it.${advice}`;
      return builder.notes.refuse(name.at, message, UNKNOWN_NAME);
    }
    const advice = adviceAmong(name.value, () => this.names(edm));
    const { id, ready } = findInside(builder, edm, 'portfolio', name, { subject, advice });
    return { edm, uri: `${edm.uri}/portfolios/${id}`, ready, loaded: [], geocoded: [] };
  }

  private prepare(listed: Listed): Portfolio | undefined {
    const { builder } = this;
    const { name, at, edm, row } = listed;
    const subject = this.byName.get(keyOf(name))?.length === 1 ? name : `${name} in ${edm.name}`;
    const file = FILE_ROLES.find(([key]) => row.has(key))?.[0];
    const choice = (['from', 'where', 'accountNumbers'] as const).find((key) => row.has(key));
    if (file && choice) {
      const message = `A portfolio is loaded from files, or has ${row.nameOf(choice)}, and not both.`;
      return builder.notes.refuse(row.at(choice), message);
    }
    const unused = file ? undefined : OF_IMPORTS.find((key) => row.has(key));
    if (unused) builder.notes.warn(row.at(unused), `${row.nameOf(unused)} has no effect on a row without files.`);
    if (choice) return this.subPortfolio(listed, subject);

    const portfolio = file ? this.loaded(listed, subject) : this.existing({ value: name, at }, edm, subject, true);
    if (!portfolio || !this.layers) return portfolio;
    return { ...portfolio, geocoded: [geocode(builder, subject, portfolio, this.layers)] };
  }

  private loaded(listed: Listed, subject: string): Portfolio {
    const empty = create(this.builder, listed, subject);
    const ready = [load(this.builder, listed, subject, empty)];
    return { edm: listed.edm, uri: empty.uri, ready, loaded: ready, geocoded: [] };
  }

  private subPortfolio(listed: Listed, subject: string): Portfolio {
    const { builder } = this;
    const { edm, row } = listed;
    const from = row.need('from', 'A portfolio that chooses accounts', builder.notes);
    const source = from && this.named(from, edm);
    const empty = create(builder, listed, subject);
    const ready = [fill(builder, listed, subject, empty, source)];
    return { edm, uri: empty.uri, ready, loaded: source?.loaded ?? [], geocoded: source?.geocoded ?? [] };
  }
}
