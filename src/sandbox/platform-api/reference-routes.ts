import { z } from 'zod';
import { fieldsNamed, fieldsOf, filtered, list, paged, sorted } from '../http/lists';
import type { Reply } from '../http/reply';
import type { Exchange, Routes } from '../http/route';
import { CURRENCIES, CURRENCY_SCHEMES, CURRENCY_VINTAGES } from '../reference/currencies';
import {
  ACCUMULATION_PROFILES,
  EVENT_RATE_SCHEMES,
  MODEL_PROFILES,
  MODEL_VERSIONS,
  OUTPUT_PROFILES,
} from '../reference/models';
import { PETS, SIMULATION_SETS } from '../reference/simulations';
import { checked, notFound } from '../refusal';
import type { Named } from '../tenant/edm';

const TAGS = '/platform/referencedata/v1/tags';
const tagSchema = z.object({ tagName: z.string().min(1) });

/** By their names in lower case. */
const TABLES = new Map<string, object[]>([
  ['currency', CURRENCIES],
  ['currencyscheme', CURRENCY_SCHEMES],
  ['currencyschemevintage', CURRENCY_VINTAGES],
  ['eventratescheme', EVENT_RATE_SCHEMES],
  ['simulationset', SIMULATION_SETS],
  ['petmetadata', PETS],
  ['softwaremodelversionmap', MODEL_VERSIONS],
]);
const GROUPING_SETS = [{ groupingSetId: 1, groupingSetName: 'Default', isActive: true, isDefault: true }];

/** Matches any part of a name, so callers must compare the names that they get. */
function named<Row extends Named>({ query, settings }: Exchange, rows: Row[]): Row[] {
  const wanted = settings.listFilter === 'honour' ? (query.get('name') ?? '') : '';
  return rows.filter(({ name }) => name.toLowerCase().includes(wanted.toLowerCase()));
}

/** These lists take `where`, and ignore `filter`. */
function counted(exchange: Exchange, rows: object[]): Reply {
  const { query } = exchange;
  const fields = fieldsOf(rows);
  const matching = filtered(exchange, rows, fields, 'where');
  const sort = query.get('sort') && `${query.get('sort')} ${query.get('sortOrder') === '-1' ? 'DESC' : 'ASC'}`;
  return { body: { count: matching.length, items: paged(exchange, sorted(exchange, matching, fields, sort)) } };
}

function readTable(exchange: Exchange): Reply {
  const name = String(exchange.request.params.table);
  return counted(exchange, TABLES.get(name.toLowerCase()) ?? notFound('CLIENT-404', `The reference table ${name}`));
}

function listTags(exchange: Exchange): Reply {
  const rows = exchange.tenant.tags.all().map(({ id, name }) => ({ tagId: id, tagName: name, isActive: true }));
  return { body: paged(exchange, filtered(exchange, rows, fieldsNamed(['tagId', 'tagName']), 'filter', 'single')) };
}

/** Profiles, reference tables and tags. */
export const REFERENCE_ROUTES: Routes = {
  'GET /analysis-settings/modelprofiles': (exchange) => counted(exchange, named(exchange, MODEL_PROFILES)),
  'GET /analysis-settings/outputprofiles': (exchange) => ({ body: named(exchange, OUTPUT_PROFILES) }),
  'GET /platform/accumulation/v1/profiles': (exchange) => list(exchange, ACCUMULATION_PROFILES),
  'GET /platform/referencedata/v1/groupingsets': (exchange) => list(exchange, GROUPING_SETS),
  'GET /data-store/referencetables/:table': readTable,
  [`GET ${TAGS}`]: listTags,
  // A name that is taken makes a second tag.
  [`POST ${TAGS}`]: ({ tenant, body }) => ({
    status: 201,
    location: `${TAGS}/${tenant.addTag(checked(tagSchema, body).tagName)}`,
  }),
};
