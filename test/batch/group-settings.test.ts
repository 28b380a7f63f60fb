import { regionOfRow } from '../../src/batch/grouping/regions';
import { groupSettingsFor } from '../../src/batch/grouping/settings';
import { group, model, problemsOf, uris } from './support';

const WIND = { perilCode: 'WS', modelRegionCode: 'NAWS', modelVersionCode: '11.0' };
const QUAKE = { perilCode: 'EQ', modelRegionCode: 'NAEQ', modelVersionCode: '17.0' };
const scheme = (eventRateSchemeId, eventRateSchemeName, codes) => ({
  eventRateSchemeId,
  eventRateSchemeName,
  ...codes,
});
const set = (id, name, eventRateSchemeId, codes) => ({
  id,
  name,
  eventRateSchemeId,
  defaultPeriods: id * 1000,
  ...codes,
});
const TABLES = {
  schemes: [scheme(1, 'Long term', WIND), scheme(2, 'Near term', WIND), scheme(3, 'Quake', QUAKE)],
  simulationSets: [
    set(10, 'Long wind', 1, WIND),
    set(11, 'Uploaded', 1, { ...WIND, peqtSource: 'USER' }),
    set(12, 'Older model', 1, { ...WIND, modelVersionCode: '9.0' }),
    set(20, 'Near wind', 2, WIND),
    set(30, 'Short quake', 3, QUAKE),
    set(31, 'Long quake', 3, QUAKE),
  ],
  modelVersions: [
    { softwareVersionCode: 'RL23', ...WIND },
    { softwareVersionCode: 'RL25', ...WIND },
    { softwareVersionCode: 'RL25', ...QUAKE },
    { softwareVersionCode: 'HDv2.0', modelRegionCode: 'NAFL', modelVersionCode: '2.0' },
  ],
  pets: [{ id: 10, modelRegionCode: 'NAFL' }],
};

const dlm = (peril, eventRateSchemeId, fields = {}) => ({
  framework: 'ELT',
  peril,
  region: 'NA',
  engineVersion: 'RL25',
  eventRateSchemeId,
  ...fields,
});
const HD = { framework: 'PLT', peril: 'FL', region: 'NA', engineVersion: 'HDv2.0', petId: 10, periods: 800 };
const workOut = (rows, named = {}) =>
  groupSettingsFor(
    rows.map((row) => regionOfRow(row, {}, '"member"', TABLES)),
    named,
    TABLES,
  );
const entries = (...given) => {
  const { settings, problems } = workOut(...given);
  expect(problems).toEqual([]);
  return settings.regionPerilSimulationSet;
};

test('DLM members that agree need no simulation and no entries', () => {
  expect(workOut([dlm('WS', 1), dlm('WS', 1), dlm('EQ', 3)])).toEqual({
    settings: { simulateToPLT: false, numOfSimulations: 1, regionPerilSimulationSet: [] },
    problems: [],
  });
});

test('an HD member keeps its own periods, and each DLM sub-region takes the set of its scheme, once', () => {
  const [florida, texas] = [dlm('WS', 1, { subRegion: 'FL' }), dlm('WS', 1, { subRegion: 'TX' })];
  const wind = { perilCode: 'WS', regionCode: 'NA', modelVersion: '11.0', engineVersion: 'RL25', eventRateSchemeId: 1 };
  expect(workOut([HD, florida]).settings).toMatchObject({ simulateToPLT: true, numOfSimulations: 50_000 });
  expect(entries([florida, HD, texas, florida])).toEqual([
    { ...wind, modelRegionCode: 'FLWS', simulationSetId: 10, simulationPeriods: 10_000 },
    { ...wind, modelRegionCode: 'TXWS', simulationSetId: 10, simulationPeriods: 10_000 },
    {
      perilCode: 'FL',
      regionCode: 'NA',
      modelRegionCode: 'NAFL',
      modelVersion: '2.0',
      engineVersion: 'HDv2.0',
      eventRateSchemeId: 0,
      simulationSetId: 10,
      simulationPeriods: 800,
    },
  ]);
});

test('two engines of one model version share an entry', () => {
  expect(entries([dlm('WS', 1), dlm('WS', 1, { engineVersion: 'RL23' }), HD])[0].engineVersion).toBe('RL23,RL25');
});

test('a row that gives display names takes its codes from its scheme, or its period table', () => {
  const shown = { region: 'North America' };
  expect(entries([dlm('Windstorm', 1, shown), { ...HD, peril: 'Flood', ...shown }])).toMatchObject([
    { modelRegionCode: 'NAWS' },
    { modelRegionCode: 'NAFL' },
  ]);
});

test('between two schemes of one peril a person chooses', () => {
  const rows = [dlm('WS', 1), dlm('WS', 2)];
  expect(workOut(rows).problems).toEqual([expect.stringMatching(/NAWS.*choices are "Long term", "Near term"/)]);
  expect(entries(rows, { eventRateSchemes: ['Near term'] })).toMatchObject([
    { eventRateSchemeId: 2, simulationSetId: 0 },
  ]);
  expect(entries([...rows, HD], { eventRateSchemes: ['Near term'] })[0].simulationSetId).toBe(20);
});

test('between two simulation sets of one scheme too', () => {
  const rows = [dlm('EQ', 3), HD];
  expect(workOut(rows).problems).toEqual([expect.stringContaining('choices are "Short quake", "Long quake"')]);
  expect(entries(rows, { simulationSets: ['Long quake'] })[0]).toMatchObject({ simulationPeriods: 31_000 });
});

test.each([
  [{ eventRateSchemes: ['Near term'] }, 'All its members use "Long term"'],
  [{ eventRateSchemes: ['Quake'] }, '"Quake", which is not offered'],
  [{ eventRateSchemes: ['Long term', 'Near term'] }, 'more than one scheme'],
  [{ simulationSets: ['Uploaded'] }, '"Uploaded", which is not offered'],
])('a choice that cannot apply is refused: %j', (named, words) => {
  expect(workOut([dlm('WS', 1), HD], named).problems).toEqual([expect.stringContaining(words)]);
});

test('nothing is guessed where the platform leaves a fact out', () => {
  expect(workOut([dlm('WS', 1), { ...HD, periods: undefined }]).problems).toEqual([
    expect.stringContaining('does not give the number of periods of "member"'),
  ]);
});

test('groupSettings is for a grouping that leaves its simulation open', () => {
  const written = group('g', uris(1, 2), { groupSettings: {} });
  written.requestBody.settings = { simulateToPLT: false };
  expect(problemsOf([written, model('m', 1, { groupSettings: {} })]).sort()).toEqual([
    expect.stringContaining('tasks[0].requestBody.settings.simulateToPLT: Leave this out'),
    expect.stringContaining('tasks[1].groupSettings: Only a grouping'),
  ]);
});
