import type { NewAnalysis } from './analysis';
import type { Edm, Scope } from './edm';
import { FIRST_ANALYSIS_ID, type Tenant } from './tenant';

export const SANDBOX_RESOURCE_GROUP_ID = '00000000-0000-4000-8000-000000000001';

const STATES = 'AL AR CA CO FL GA HI IL LA MA MO MS NC NJ NY OK OR SC TX WA'.split(' ');
const LOCATIONS_PER_ACCOUNT = 4;
const VALUE_PER_LOCATION = 250_000;

const CEDANT = { cedantId: 'C01', cedantName: 'Example Mutual' };
const LINES_OF_BUSINESS = ['Commercial', 'Residential'];
const STARTING_EDM_IDS = [1, 2];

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

/** Fills a new tenant. One from an earlier release's journal gets the starting data that has been added since. */
export function seed(tenant: Tenant): void {
  const baseline = tenant.analyses.get(FIRST_ANALYSIS_ID);
  // A new tenant is told by its exposure sets, since EDMs and analyses can be deleted and sets cannot.
  if (tenant.exposureSets.keys().length === 0) addStartingData(tenant);
  else if (baseline && !baseline.perils) tenant.analyses.put(baseline.id, { ...BASELINE, ...baseline });
  for (const edm of tenant.allEdms()) if (STARTING_EDM_IDS.includes(edm.id)) edm.learn(CEDANT, LINES_OF_BUSINESS);
}

function addStartingData(tenant: Tenant): void {
  const exposureSetId = tenant.addExposureSet('Sandbox');
  const demo = tenant.addEdm({ name: 'DEMO_EDM', exposureSetId });
  demo.geocode(addBook(demo, 'Coastal book', ['Harbour Foods', 'Seawall Hotels']));
  addBook(demo, 'Inland book', ['Prairie Mills']);
  const treatyId = demo.nextId('treaties');
  demo.treaties.put(treatyId, { id: treatyId, name: 'Cat XL 2027', number: 'CATXL27' });
  tenant.addAnalysis(BASELINE, Date.now());

  const renewals = tenant.addEdm({ name: 'RENEWALS_2027', exposureSetId });
  for (const state of STATES) addBook(renewals, state, [`${state} renewals`]);
}

/** A portfolio of made-up accounts. */
export function addBook(edm: Edm, name: string, accountNames: string[]): Scope {
  edm.learn(CEDANT, LINES_OF_BUSINESS);
  const portfolio = edm.addPortfolio(name, name);
  for (const accountName of accountNames) {
    const account = edm.addAccount(accountName, accountName.toUpperCase());
    edm.addToPortfolio(portfolio.id, account.id);
    for (; account.locationsCount < LOCATIONS_PER_ACCOUNT; account.locationsCount++) {
      const id = edm.nextId('locations');
      edm.table('locations').put(id, { id, name: `Site ${id}`, number: String(id), accountId: account.id });
      account.totalTIV += VALUE_PER_LOCATION;
    }
    edm.accounts.put(account.id, { ...account, cedant: CEDANT });
  }
  return edm.scope('portfolio', portfolio.id);
}
