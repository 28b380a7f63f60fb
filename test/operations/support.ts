import { CURRENCY, DEMO, EARTHQUAKE, GEOCODE, RISK_DATA } from '../support/requests.mjs';

export const task = (label, operationUri, requestBody, fields = {}) => ({
  label,
  operationUri,
  requestBody,
  ...fields,
});
export const of = (label, field) => `{{$.${label}.output.${field}}}`;

export const TERMS = {
  treatyType: 'QUOT',
  attachmentLevel: 'LOC',
  occurrenceLimit: 5_000_000,
  percentageCovered: 30,
  effectiveDate: '2027-01-01T00:00:00.000Z',
  expirationDate: '2027-12-31T00:00:00.000Z',
  currency: { code: 'USD' },
};

export const treaty = (name, terms = {}, edm = DEMO, fields = {}) =>
  task('treaty', `${edm}/treaties`, { treatyName: name, treatyNumber: name, ...TERMS, ...terms }, fields);

export const portfolio = (label, portfolioName, edm = DEMO) => task(label, `${edm}/portfolios`, { portfolioName });

export const subPortfolio = (choice, fields = {}) =>
  task(
    'fill',
    '/perilflow/v1/sub-portfolios',
    { resourceUri: of('part', 'uri'), from: `${DEMO}/portfolios/1`, ...choice },
    fields,
  );

export const importOf = (label, importType, resourceUri, settings, fields = {}) =>
  task(label, '/platform/import/v1/jobs', { importType, resourceUri, settings }, fields);

export const toRdm = (label, resourceUris, settings, fields = {}) =>
  task(
    label,
    '/platform/export/v1/jobs',
    { exportType: 'RDM_DATABRIDGE', resourceType: 'analyses', resourceUris, settings: { serverId: 2, ...settings } },
    fields,
  );

export const exposureSet = (label, exposureSetName) => task(label, `${RISK_DATA}/exposuresets`, { exposureSetName });

export const newEdm = (name) => [
  exposureSet('set', name),
  task('edm', `${RISK_DATA}/exposuresets/${of('set', 'id')}/exposures`, { exposureName: name, serverId: 2 }),
];

export const upgrade = (edm) => task('upgrade', `${edm}/data-upgrade`, { edmDataVersion: '24' });

export const conversion = (resourceUri) =>
  task('euros', '/platform/currencyconversion/v1/jobs', {
    resourceType: 'analysis',
    resourceUri,
    settings: {
      currencyCode: 'EUR',
      currencyScheme: 'RMS',
      currencyVintage: 'RL25',
      currencyAsOfDate: CURRENCY.asOfDate,
    },
  });

export const accumulation = (name, resourceUri) =>
  task('accumulate', '/platform/accumulation/v1/jobs', {
    resourceType: 'portfolio',
    resourceUri,
    settings: {
      name,
      profileIds: [51],
      financialPerspectives: ['GU'],
      currency: {
        currency: 'USD',
        currencySchemeName: 'RMS Default',
        currencyVersion: 'RL25',
        asOfDate: CURRENCY.asOfDate,
      },
    },
  });

export const analysisOf = (label) => `${RISK_DATA}/analyses/${of(label, 'analysisId')}`;

/** From an empty server to an RDM, by way of every operation that does not need a database file. */
export function fromNothing(name, files) {
  const edm = `${RISK_DATA}/exposures/${of('edm', 'exposureId')}`;
  const on = (label) => ({ resourceType: 'portfolio', resourceUri: of(label, 'uri') });
  const model = (label, type, subject, settings, fields) =>
    task(label, '/platform/model/v1/jobs', { type, ...on(subject), settings: { name: label, ...settings } }, fields);
  const attached = { treatyIds: [of('treaty', 'treatyId')], tagIds: [of('tag', 'tagId')] };
  const flood = { modelProfileId: 35, outputProfileId: 6, currency: CURRENCY };
  return [
    ...newEdm(name),
    task('tag', '/platform/referencedata/v1/tags', { tagName: name }),
    upgrade(edm),
    { ...portfolio('book', 'Book', edm), dependsOn: ['upgrade'] },
    importOf('load', 'MRI', of('book', 'uri'), {}, { files }),
    task('geocode', '/platform/geohaz/v1/jobs', { ...on('book'), settings: { layers: [GEOCODE] } }),
    treaty('QS 30', { cedant: { cedantName: 'Example Mutual' } }, edm, { dependsOn: ['load'] }),
    portfolio('part', 'Clinics', edm),
    subPortfolio({ from: of('book', 'uri'), where: 'accountName LIKE "*Clinics"' }),
    model('quake', 'DLM', 'part', { ...EARTHQUAKE, ...attached }),
    model('flood', 'HD', 'book', flood),
    accumulation(name, of('book', 'uri')),
    conversion(analysisOf('quake')),
    task('parts', '/perilflow/v1/rdm-parts', { resourceUris: ['quake', 'flood', 'euros'].map(analysisOf) }),
    toRdm('create', of('parts', 'first.resourceUris'), {
      rdmName: `${name}_RDM`,
      exportHdLossesAs: of('parts', 'first.exportHdLossesAs'),
    }),
    toRdm(
      'append',
      '{{part.resourceUris}}',
      { databaseId: of('create', 'databaseId'), exportHdLossesAs: '{{part.exportHdLossesAs}}' },
      { forEach: { part: of('parts', 'rest') } },
    ),
  ];
}

export function fromDatabases(name, { exposureFile, resultsFile }) {
  const edm = of('restore', 'uri');
  return [
    exposureSet('shelf', name),
    importOf('restore', 'EDM', of('shelf', 'uri'), { exposureName: name, serverId: 2 }, { files: { exposureFile } }),
    task('find', '/perilflow/v1/lookups', { resourceUri: edm, portfolioName: 'Imported book' }),
    importOf('results', 'RDM', edm, { rdmName: `${name}_RDM` }, { files: { resultsFile } }),
  ];
}
