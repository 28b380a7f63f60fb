import type { JsonObject } from '../../batch/json';
import type { Place, Placed } from '../places';
import type { RowOf } from '../read/reading';
import { defined, type Builder, type Sources, type TaskDraft } from './builder';
import { inside } from './edms';
import { labelOf, outputOf } from './labels';
import { checkLength, distinct, withSettings } from './named';
import type { Portfolios } from './portfolios';
import type { Treaties } from './treaties';

export interface Analysis {
  name: string;
  at: Place;
  task: TaskDraft;
  sources: Sources;
  /** Its model profile and event rate scheme, from which its groups' settings are checked. */
  model?: JsonObject;
}

export interface Context {
  builder: Builder;
  portfolios: Portfolios;
  treaties: Treaties;
  currency: JsonObject;
}

/** What the public Python client sends unless it is told otherwise. */
const CLIENT_DEFAULTS = {
  franchiseDeductible: false,
  minLossThreshold: 1,
  treatConstructionOccupancyAsUnknown: true,
  numMaxLossEvent: 1,
};

/** The currency of every analysis and group. The platform has no default, and wants the vintage's date too. */
export function currencyOf(builder: Builder): JsonObject {
  const { settings, lists } = builder.reading;
  if (lists.analyses.length + lists.groups.length === 0) return {};
  const keys = ['currency.code', 'currency.scheme', 'currency.vintage'] as const;
  if (!keys.some((key) => settings.has(key))) {
    const names = keys.map((key) => settings.nameOf(key)).join(', ');
    builder.notes.refuse(settings.at('currency.code'), `A cycle with analyses or groups needs a currency: ${names}.`);
    return {};
  }
  const [code, scheme, vintage] = keys.map((key) => settings.need(key, 'The currency', builder.notes));
  if (!scheme || !vintage) return {};
  const found = builder.lookup('currencyVintage', vintage, { scheme: scheme.value });
  const asOfDate = `{{${found}.asOfDate}}`;
  return defined({ code: code?.value.toUpperCase(), scheme: scheme.value, vintage: vintage.value, asOfDate });
}

function tag(builder: Builder, { value: tagName, at }: Placed<string>): string {
  const task = { label: labelOf(tagName, 'tag'), operationUri: '/platform/referencedata/v1/tags' };
  return builder.task({ ...task, requestBody: { tagName } }, { row: at });
}

function profilesOf(builder: Builder, row: RowOf<'analyses'>) {
  const [model, output] = (['modelProfile', 'outputProfile'] as const).map((key) =>
    row.need(key, 'An analysis', builder.notes),
  );
  const rates = row.placed('eventRateScheme');
  // Only an HD model runs without a rate scheme.
  const kind = row.has('eventRateScheme') ? {} : { type: 'HD', about: ['as', 'HD'] };
  const profile = model && builder.lookup('modelProfile', model, kind);
  const within = model && { modelProfile: model.value, about: ['for', model.value] };
  return {
    type: `{{${profile}.type}}`,
    ids: defined({
      modelProfileId: `{{${profile}}}`,
      outputProfileId: output && `{{${builder.lookup('outputProfile', output)}}}`,
      eventRateSchemeId: rates && within && `{{${builder.lookup('eventRateScheme', rates, within)}}}`,
    }),
    model: model && defined({ modelProfile: model.value, eventRateScheme: rates?.value }),
  };
}

/**
 * Drafts an analysis's task without adding it. It must follow the treaties' tasks, which need all analyses read first.
 */
export function analysisOf(row: RowOf<'analyses'>, context: Context): Analysis | undefined {
  const { builder, portfolios, treaties, currency } = context;
  const name = row.need('name', 'An analysis', builder.notes);
  const portfolio = portfolios.ofAnalysis(row);
  const { type, ids, model } = profilesOf(builder, row);
  const attached = distinct(builder, row.get('treaties')).flatMap((one) => treaties.use(one, portfolio) ?? []);
  const tags = distinct(builder, row.get('tags')).map((one) => tag(builder, one));
  if (!name) return undefined;

  const label = labelOf(name.value);
  checkLength(builder, 'analyses', { name: name.value, at: name.at });
  if (portfolio?.edm.origin === 'existing')
    builder.lookup('analysis', name, { ...inside(portfolio.edm), madeBy: label });
  const treatyIds = attached.map(({ id }) => id);
  const own = { name: name.value, ...ids, treatyIds, tagIds: tags.map((one) => outputOf(one, 'tagId')) };
  const known = { own: [...Object.keys(own), 'eventRateSchemeId'] };
  const settings = withSettings(builder, { ...own, currency, ...CLIENT_DEFAULTS }, row.placed('settings'), known);
  const prepared = portfolio ? [...portfolio.ready, ...portfolio.geocoded] : [];
  const task = {
    label,
    operationUri: '/platform/model/v1/jobs',
    dependsOn: [...prepared, ...attached.flatMap(({ ready }) => ready), ...tags],
    requestBody: { resourceUri: portfolio?.uri ?? '', resourceType: 'portfolio', type, settings },
  };
  const sources = { row: name.at, name: name.at, treatyIds: row.at('treaties'), settings: row.at('settings') };
  return { name: name.value, at: name.at, task, sources, model };
}
