import { Router } from 'express';
import { z } from 'zod';
import { fieldsOf, filtered, listed, paged } from '../http/lists';
import type { Reply } from '../http/reply';
import type { Exchange, Route } from '../http/route';
import { checked } from '../refusal';
import { portfolioNameSchema, portfolioNumberSchema } from '../tenant/bulk-edit';
import { CURRENCY_VINTAGES, DATA_SERVER, EVENT_RATE_SCHEMES, MODEL_PROFILES, OUTPUT_PROFILES } from '../tenant/seed';
import type { Account, Edm, Entity, Named, Portfolio, Tenant } from '../tenant/tenant';
import { analysisRow } from './analysis-row';
import { RISK_DATA, scopeUri } from './uris';

const VERSION = '25.0';

const portfolioSchema = z.object({
  portfolioName: portfolioNameSchema.min(1),
  portfolioNumber: portfolioNumberSchema.nullish(),
});

const edmOf = ({ tenant, id }: Exchange): Edm => tenant.edm(id('exposureId'));

function list(exchange: Exchange, rows: object[]): Reply {
  return { body: rows.length === 0 ? [] : listed(exchange, rows, fieldsOf(rows)) };
}

function exposureRows({ edms, exposureSets }: Tenant): object[] {
  return edms.all().map(({ id, name, exposureSetId }) => ({
    exposureId: id,
    exposureName: name,
    databaseName: `${name}_sandbox`,
    exposureSetId,
    exposureSetName: exposureSets.get(exposureSetId)?.name,
    ...DATA_SERVER,
    uri: `${RISK_DATA}/exposures/${id}`,
  }));
}

function portfolioRow(edm: Edm, { id, name, number }: Portfolio): object {
  return { portfolioId: id, portfolioName: name, portfolioNumber: number, uri: scopeUri(edm.scope('portfolio', id)) };
}

function accountRow(edm: Edm, { id, name, number, locationsCount, totalTIV, geocoded }: Account): object {
  const version = geocoded ? VERSION : '';
  return {
    accountId: id,
    accountName: name,
    accountNumber: number,
    uri: scopeUri({ edmId: edm.id, level: 'account', id }),
    locationsCount,
    totalTIV,
    isValid: true,
    geocodeVersion: version,
    hazardVersion: version,
    ownerName: 'sandbox',
  };
}

export function treatyRow({ id, name, number }: Entity): object {
  return { treatyId: id, treatyName: name, treatyNumber: number };
}

function createPortfolio(exchange: Exchange): Reply {
  const edm = edmOf(exchange);
  const { portfolioName, portfolioNumber } = checked(portfolioSchema, exchange.body);
  const { id } = edm.addPortfolio(portfolioName, portfolioNumber ?? '');
  return { status: 201, location: scopeUri(edm.scope('portfolio', id)) };
}

function createExposureSet({ tenant, body }: Exchange): Reply {
  const { exposureSetName } = checked(z.object({ exposureSetName: z.string().min(1) }), body);
  return { status: 201, location: `${RISK_DATA}/exposuresets/${tenant.addExposureSet(exposureSetName)}` };
}

/** Matches any part of a name, so callers must compare the names that they get. */
function named<Row extends Named>({ query, settings }: Exchange, rows: Row[]): Row[] {
  const wanted = settings.listFilter === 'honour' ? (query.get('name') ?? '') : '';
  return rows.filter(({ name }) => name.toLowerCase().includes(wanted.toLowerCase()));
}

function counted(exchange: Exchange, rows: object[]): Reply {
  const matching = filtered(exchange, rows, fieldsOf(rows), 'where');
  return { body: { count: matching.length, items: paged(exchange, matching) } };
}

/** The vendor's own sample shows no locations for an account that has just been imported. */
const countsLag = ({ engine, settings: { countLagMs } }: Exchange): boolean =>
  countLagMs > 0 &&
  engine.submitted().some(({ type, endedAt = 0 }) => type === 'MRI_IMPORT' && endedAt + countLagMs > Date.now());

const EDM_LISTS: Record<string, (edm: Edm, exchange: Exchange) => object[]> = {
  portfolios: (edm) => edm.portfolios.all().map((portfolio) => portfolioRow(edm, portfolio)),
  accounts: (edm) => edm.accounts.all().map((account) => accountRow(edm, account)),
  'portfolios/:id/accounts': (edm, exchange) => {
    const lagging = countsLag(exchange) && { locationsCount: 0 };
    const accounts = edm.accountsIn(edm.scope('portfolio', exchange.id('id')));
    return accounts.map((account) => ({ ...accountRow(edm, account), ...lagging }));
  },
  treaties: (edm) => edm.table('treaties').all().map(treatyRow),
};

const TENANT_LISTS: Record<string, (tenant: Tenant) => object[]> = {
  exposures: exposureRows,
  exposuresets: (tenant) =>
    tenant.exposureSets.all().map(({ id, name }) => ({ exposureSetId: id, exposureSetName: name })),
  dataservers: () => [DATA_SERVER],
  analyses: (tenant) => tenant.analyses.all().map((analysis) => analysisRow(tenant, analysis)),
};

/** The routes that start no job: exposures, analyses and reference data. */
export function dataRoutes(route: Route): Router {
  const router = Router();
  const get = (path: string, handle: (exchange: Exchange) => Reply): unknown => router.get(path, route(handle));
  const exposure = `${RISK_DATA}/exposures/:exposureId`;

  for (const [path, rows] of Object.entries(TENANT_LISTS)) {
    get(`${RISK_DATA}/${path}`, (exchange) => list(exchange, rows(exchange.tenant)));
  }
  for (const [path, rows] of Object.entries(EDM_LISTS)) {
    get(`${exposure}/${path}`, (exchange) => list(exchange, rows(edmOf(exchange), exchange)));
  }
  get(`${exposure}/portfolios/:id`, (exchange) => {
    const edm = edmOf(exchange);
    return { body: portfolioRow(edm, edm.portfolio(exchange.id('id'))) };
  });
  get(`${exposure}/accounts/:id`, (exchange) => {
    const edm = edmOf(exchange);
    return { body: accountRow(edm, edm.account(exchange.id('id'))) };
  });
  get(`${RISK_DATA}/analyses/:id`, ({ tenant, id }) => ({
    body: analysisRow(tenant, tenant.analysis('platform', id('id'))),
  }));
  router.post(`${exposure}/portfolios`, route(createPortfolio));
  router.post(`${RISK_DATA}/exposuresets`, route(createExposureSet));

  get('/analysis-settings/modelprofiles', (exchange) => counted(exchange, named(exchange, MODEL_PROFILES)));
  get('/analysis-settings/outputprofiles', (exchange) => ({ body: named(exchange, OUTPUT_PROFILES) }));
  get('/data-store/referencetables/eventratescheme', (exchange) => counted(exchange, EVENT_RATE_SCHEMES));
  get('/data-store/referencetables/currencyschemevintage', (exchange) => counted(exchange, CURRENCY_VINTAGES));
  return router;
}
