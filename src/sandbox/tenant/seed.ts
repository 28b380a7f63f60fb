import { FIRST_ANALYSIS_ID, type Edm, type NewAnalysis, type Scope, type Tenant } from './tenant';

export const SANDBOX_RESOURCE_GROUP_ID = '00000000-0000-4000-8000-000000000001';

export const DATA_SERVER = { serverId: 1, serverName: 'sandbox-server' };

const STATES = 'AL AR CA CO FL GA HI IL LA MA MO MS NC NJ NY OK OR SC TX WA'.split(' ');
const LOCATIONS_PER_ACCOUNT = 4;
const VALUE_PER_LOCATION = 250_000;

const inNorthAmerica = (perilCode: string) => ({ perilCode, modelRegionCode: `NA${perilCode}` });
const modelProfile = (id: number, name: string, perilCode: string, softwareVersionCode = 'RL25') => ({
  id,
  name,
  ...inNorthAmerica(perilCode),
  softwareVersionCode,
});

export const MODEL_PROFILES = [
  modelProfile(31, 'US Earthquake', 'EQ'),
  modelProfile(32, 'US Hurricane', 'WS'),
  modelProfile(33, 'US Flood', 'FL'),
  modelProfile(34, 'US Earthquake (old)', 'EQ'),
  modelProfile(35, 'US Flood HD', 'FL', 'HDv2.0'),
  modelProfile(41, 'Duplicate profile', 'EQ'),
  modelProfile(42, 'Duplicate profile', 'WS'),
];

export const OUTPUT_PROFILES = [{ id: 6, name: 'Standard losses' }];

export const EVENT_RATE_SCHEMES = [
  { eventRateSchemeId: 90, eventRateSchemeName: 'US Earthquake rates', ...inNorthAmerica('EQ') },
  { eventRateSchemeId: 91, eventRateSchemeName: 'US Hurricane rates', ...inNorthAmerica('WS') },
  { eventRateSchemeId: 92, eventRateSchemeName: 'US Flood rates', ...inNorthAmerica('FL') },
  { eventRateSchemeId: 93, eventRateSchemeName: 'US Earthquake long-term rates', ...inNorthAmerica('EQ') },
  { eventRateSchemeId: 94, eventRateSchemeName: 'US Hurricane medium-term rates', ...inNorthAmerica('WS') },
].map((scheme) => ({ ...scheme, isActive: true }));

export const CURRENCY_VINTAGES = [
  { currencySchemeCode: 'RMS', vintage: 'RL25', effectiveDate: '2026-01-15T00:00:00Z' },
];

const BASELINE: NewAnalysis = {
  name: 'Coastal book baseline',
  type: 'DLM',
  level: 'portfolio',
  edmId: 1,
  resourceId: 1,
  perils: [{ perilCode: 'WS', schemeId: 91 }],
  isPlt: false,
  engineVersion: 'RL25',
  currencyCode: 'USD',
};

/** Fills a new tenant. One from an older journal gains the fields that its first analysis lacks. */
export function seed(tenant: Tenant): void {
  const baseline = tenant.analyses.get(FIRST_ANALYSIS_ID);
  if (!baseline) addStartingData(tenant);
  else if (!baseline.perils) tenant.analyses.put(baseline.id, { ...BASELINE, ...baseline });
}

function addStartingData(tenant: Tenant): void {
  const exposureSetId = tenant.addExposureSet('Sandbox');
  const demo = tenant.addEdm('DEMO_EDM', exposureSetId);
  demo.geocode(addBook(demo, 'Coastal book', ['Harbour Foods', 'Seawall Hotels']));
  addBook(demo, 'Inland book', ['Prairie Mills']);
  const treatyId = demo.nextId('treaties');
  demo.table('treaties').put(treatyId, { id: treatyId, name: 'Cat XL 2027', number: 'CATXL27' });
  tenant.addAnalysis(BASELINE, Date.now());

  const renewals = tenant.addEdm('RENEWALS_2027', exposureSetId);
  for (const state of STATES) addBook(renewals, state, [`${state} renewals`]);
}

function addBook(edm: Edm, name: string, accountNames: string[]): Scope {
  const portfolio = edm.addPortfolio(name, name);
  for (const accountName of accountNames) {
    const account = edm.addAccount(accountName, accountName.toUpperCase());
    edm.addToPortfolio(portfolio.id, account.id);
    for (; account.locationsCount < LOCATIONS_PER_ACCOUNT; account.locationsCount++) {
      const id = edm.nextId('locations');
      edm.table('locations').put(id, { id, name: `Site ${id}`, number: String(id), accountId: account.id });
      account.totalTIV += VALUE_PER_LOCATION;
    }
    edm.accounts.put(account.id, account);
  }
  return edm.scope('portfolio', portfolio.id);
}
