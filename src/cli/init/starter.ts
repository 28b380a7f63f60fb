import type { ListName, LISTS, SETTINGS } from '../../cycle/fields';

export type Value = string | number | string[];

/** These lie in `examples/data`. */
export const EXPOSURE_FILES = { accounts: 'accounts.csv', locations: 'locations.csv' };

export const INTRODUCTION = [
  'A cycle says what to load, model, group and export. Rows refer to each other by name, in any order.',
  '"perilflow plan FILE" shows what it would do, and "perilflow run FILE" runs it.',
  'After a change, "perilflow run FILE --from ID" keeps the unchanged work of that earlier run.',
  "The server, profiles, rate schemes and vintage here are the sandbox's. On your tenant, use your own.",
];

/** It asks for no approval, so that a first run ends by itself. */
export const STARTER_SETTINGS: Partial<Record<keyof typeof SETTINGS, Value>> = {
  cycle: 'First quarter',
  'currency.code': 'USD',
  'currency.scheme': 'RMS',
  'currency.vintage': 'RL25',
  'geocode.version': '25.0',
  'geocode.hazards': ['earthquake', 'windstorm'],
  'export.rdm': 'Q1_27_RDM',
  'export.server': 'databridge-1',
  'results.perspectives': ['GU', 'GR'],
};

const outputProfile = 'Standard losses';

export const STARTER_LISTS: { [List in ListName]: Partial<Record<keyof (typeof LISTS)[List], Value>>[] } = {
  edms: [{ name: 'Q1_27', server: 'databridge-1' }],
  portfolios: [
    { edm: 'Q1_27', name: 'Coast', ...EXPOSURE_FILES },
    { edm: 'Q1_27', name: 'Coast clinics', from: 'Coast', where: 'accountName LIKE "*Clinics"' },
  ],
  treaties: [
    {
      name: 'QS 30',
      type: 'Quota Share',
      attachmentLevel: 'Location',
      effectiveDate: '2027-01-01',
      expirationDate: '2027-12-31',
      occurrenceLimit: 50_000_000,
      percentageCovered: 30,
    },
  ],
  analyses: [
    {
      name: 'Coast wind',
      portfolio: 'Coast',
      modelProfile: 'US Hurricane',
      eventRateScheme: 'US Hurricane rates',
      outputProfile,
      treaties: ['QS 30'],
      tags: ['Q1_27'],
    },
    { name: 'Coast flood', portfolio: 'Coast', modelProfile: 'US Flood HD', outputProfile },
    {
      name: 'Clinics quake',
      portfolio: 'Coast clinics',
      modelProfile: 'US Earthquake',
      eventRateScheme: 'US Earthquake rates',
      outputProfile,
    },
  ],
  groups: [{ name: 'Coast all perils', members: ['Coast wind', 'Coast flood'] }],
};
