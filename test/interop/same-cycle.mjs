// A cycle, and how what the sandbox receives from it may differ from what it receives from the Python client.

const onInland = (name, fields) => ({ name, portfolio: 'Inland book', outputProfile: 'Standard losses', ...fields });
const hurricane = (eventRateScheme) => ({ modelProfile: 'US Hurricane', eventRateScheme });

/** It models a portfolio that is there, since the client would send an upload to Amazon and not to the sandbox. */
const CYCLE = {
  cycle: 'Both ways',
  currency: { code: 'USD', scheme: 'RMS', vintage: 'RL25' },
  geocode: { version: '25.0', hazards: ['windstorm'] },
  edms: [{ name: 'Q1_27', server: 'databridge-1', upgradeTo: '24' }],
  portfolios: [{ edm: 'DEMO_EDM', name: 'Inland book' }],
  treaties: [
    // The client needs every term. They differ, so that two that were swapped would show.
    {
      ...{ name: 'XS 5', number: 'XS5-27', type: 'Working Excess', currency: 'US Dollar' },
      ...{ effectiveDate: '2027-01-01', expirationDate: '2027-12-31' },
      ...{ attachmentBasis: 'Losses Occurring', attachmentLevel: 'Location', priority: 3 },
      ...{ riskLimit: 5_000_000, occurrenceLimit: 15_000_000, attachmentPoint: 1_000_000, premium: 250_000 },
      ...{ percentageCovered: 100, percentagePlaced: 95, percentageRiShare: 40, percentageRetention: 10 },
      ...{ numberOfReinstatements: 2, reinstatementCharge: 50, aggregateLimit: 0, aggregateDeductible: 0 },
    },
  ],
  analyses: [
    onInland('Flood', { modelProfile: 'US Flood HD' }),
    onInland('Quake', { modelProfile: 'US Earthquake', eventRateScheme: 'US Earthquake rates' }),
    onInland('Wind', { ...hurricane('US Hurricane rates'), treaties: ['XS 5'], tags: ['Q1_27'] }),
    onInland('Windier', hurricane('US Hurricane medium-term rates')),
  ],
  groups: [
    { name: 'DLM only', members: ['Quake', 'Wind'] },
    { name: 'Mixed', members: ['Flood', 'Quake', 'Wind'] },
    { name: 'Rated anew', members: ['Wind', 'Windier'], eventRateSchemes: ['US Hurricane medium-term rates'] },
    { name: 'Nested', members: ['Flood', 'Rated anew'], eventRateSchemes: ['US Hurricane medium-term rates'] },
  ],
  export: { rdm: 'Q1_27_RDM', server: 'databridge-1' },
};

const geocodeOptions = { geoLicenseType: '0', aggregateTriggerEnabled: false, skipPrevGeocoded: false };
const hazardOptions = { overrideUserDef: false, skipPrevHazard: false };

export const CYCLE_COMPARISON = {
  request: CYCLE,
  script: 'irp_cycle.py',
  inputs: {
    ...CYCLE,
    layers: [
      { type: 'geocode', name: 'geocode', engineType: 'RL', version: '25.0', layerOptions: geocodeOptions },
      { type: 'hazard', name: 'windstorm', engineType: 'RL', version: '25.0', layerOptions: hazardOptions },
    ],
  },
  compared: {
    ...{ CREATE_EDM: 1, EDM_DATA_UPGRADE: 1, GEOHAZ: 1, DLM: 3, HD: 1, GROUPING: 4, DOWNLOAD_RDM: 3 },
    ...{ exposureSets: 1, treaties: 1, tags: 1, rdms: 1 },
  },
  listed: {
    'DOWNLOAD_RDM settings.exportHdLossesAs: "ELT", none':
      'One forEach task makes exports of both kinds, so each names its kind. Another public client sends "ELT" too.',
  },
};
