import { realShape } from '../cycle/real-shape.mjs';
import { ended, fileOf, planOfCycle } from './from-support';
import { containing, FAILURE } from './support';

const WIND = { modelProfile: 'US Hurricane', eventRateScheme: 'US Hurricane rates', outputProfile: 'Standard losses' };
const TERMS = { type: 'Quota Share', attachmentLevel: 'Location', occurrenceLimit: 5e7, percentageCovered: 30 };

/** The plan of a small cycle, after `change` has been made to it. */
function quarter(change?) {
  const cycle = {
    cycle: 'First quarter',
    currency: { code: 'USD', scheme: 'RMS', vintage: 'RL25' },
    geocode: { version: '25.0' },
    edms: [{ name: 'Q1', server: 'databridge-1' }],
    portfolios: [
      { edm: 'Q1', name: 'Coast', accounts: '1.csv', locations: '2.csv' },
      { edm: 'Q1', name: 'Inland', accounts: '3.csv', locations: '4.csv' },
      { edm: 'Q1', name: 'Clinics', from: 'Coast', where: 'accountName LIKE "*Clinics"' },
    ],
    treaties: [{ name: 'QS', ...TERMS, effectiveDate: '2027-01-01', expirationDate: '2027-12-31' }],
    analyses: [
      { name: 'Coast wind', portfolio: 'Coast', ...WIND, treaties: ['QS'], tags: ['Q1'] },
      { name: 'Inland wind', portfolio: 'Inland', ...WIND, treaties: ['QS'] },
      { name: 'Clinics wind', portfolio: 'Clinics', ...WIND },
    ],
    groups: [{ name: 'All', members: ['Coast wind', 'Inland wind'] }],
    export: { rdm: 'RDM', server: 'databridge-1' },
  };
  change?.(cycle);
  return planOfCycle(cycle, (name) => fileOf(parseInt(name)));
}

const EXPORT = ['RDM: export', 'RDM: sort results'];
const again = async (change, before?, outcomes?) => ended(await quarter(before), outcomes).from(await quarter(change));
const newProfile = (at) => (cycle) => (cycle.analyses[at].outputProfile = 'Detailed');

test('rows that only move change nothing', async () => {
  const next = await again((cycle) => {
    for (const list of [cycle.portfolios, cycle.analyses, cycle.groups[0].members]) list.reverse();
    cycle.cycle = 'Renamed';
  });
  expect([next.reasons, next.warnings, next.superseded]).toEqual([{}, [], []]);
});

test('a changed analysis runs with its groups and the export, into a new RDM', async () => {
  const next = await again(newProfile(0));
  expect(next.reasons['Coast wind']).toBe('It has changed: settings.outputProfileId.');
  expect(next.ran()).toEqual(['All', 'Coast wind', ...EXPORT]);
  expect(next.superseded).toEqual(['Coast wind of 1', 'All of 1', 'RDM: export of 1']);
});

test('a changed filter fills its portfolio again', async () => {
  const next = await again((cycle) => (cycle.portfolios[2].where = 'accountName LIKE "*Hotels"'));
  expect(next.ran()).toEqual(['Clinics wind', 'Clinics: fill', ...EXPORT]);
});

test('a changed choice of rate schemes runs its group again', async () => {
  const next = await again((cycle) => (cycle.groups[0].eventRateSchemes = ['Long term']));
  expect(next.ran()).toEqual(['All', ...EXPORT]);
});

test('a row that is struck out runs the export alone', async () => {
  const next = await again((cycle) => cycle.analyses.pop());
  expect([next.ran(), next.superseded]).toEqual([EXPORT, ['Clinics wind of 1', 'RDM: export of 1']]);
});

test('a namesake in another EDM changes the labels of a portfolio, and repeats none of its tasks', async () => {
  const next = await again((cycle) => {
    cycle.portfolios.push({ edm: 'Old', name: 'Coast' });
    cycle.analyses[0].edm = 'Q1';
  });
  expect(next.ran()).toEqual(['Coast in Old: geocode']);
});

test('an upgrade that is added ends before any model starts, though the tasks between them are kept', async () => {
  const next = await again((cycle) => [newProfile(2)(cycle), (cycle.edms[0].upgradeTo = 25)]);
  expect(next.stages().slice(0, 2)).toEqual([['Q1: upgrade'], ['Clinics wind']]);
});

describe('a changed file', () => {
  test('is refused without replaceAccounts', async () => {
    const changed = await quarter((cycle) => (cycle.portfolios[0].accounts = '5.csv'));
    expect(ended(await quarter()).problemsOf(changed)).toEqual(containing('has loaded the portfolio "Coast"'));
  });

  test('reaches its sub-portfolios and the lines of its treaties, and no other portfolio', async () => {
    const change = (cycle) => Object.assign(cycle.portfolios[0], { accounts: '5.csv', replaceAccounts: true });
    const next = await again(change);
    expect(next.state('QS in Q1: create treaty').earlierJob.counts).toBe(true);
    const ofCoast = ['Clinics wind', 'Clinics: fill', 'Coast wind', 'Coast: geocode', 'Coast: load'];
    expect(next.ran()).toEqual(['All', ...ofCoast, 'QS in Q1: create treaty', ...EXPORT]);
    expect(next.from(await quarter(change)).reasons).toEqual({});
  });
});

describe('a changed treaty', () => {
  const halved = (cycle) => (cycle.treaties[0].percentageCovered = 15);

  test('is refused under its old name', async () => {
    expect(ended(await quarter()).problemsOf(await quarter(halved))).toEqual(
      containing('Batch 1 has made the treaty "QS" already, and this differs from it in percentageCovered.'),
    );
  });

  test('runs with its analyses under a new one', async () => {
    const next = await again((cycle) => {
      halved(cycle);
      cycle.treaties[0].name = cycle.analyses[0].treaties[0] = cycle.analyses[1].treaties[0] = 'QS 15';
    });
    expect(next.ran()).toEqual(['All', 'Coast wind', 'Inland wind', 'QS 15 in Q1: create treaty', ...EXPORT]);
  });

  test('may keep its name if the platform had refused it', async () => {
    const next = await again(halved, undefined, { 'QS in Q1: create treaty': FAILURE });
    expect(next.ran()).toEqual(['All', 'Coast wind', 'Inland wind', 'QS in Q1: create treaty', ...EXPORT]);
  });
});

describe('an approval', () => {
  const asks = (cycle) => (cycle.approve = ['before analyses', 'before export']);
  const askedAfter = async (change, outcomes?) => {
    const next = await again((cycle) => [asks(cycle), change(cycle)], asks, outcomes);
    return next.ran().filter((name) => name.endsWith('approval') || name.endsWith('wind'));
  };

  test('is asked again only if what it reviews has changed', async () => {
    expect(await askedAfter(newProfile(1))).toEqual(['Before export: approval', 'Inland wind']);
    expect(await askedAfter((cycle) => (cycle.portfolios[2].where = 'accountId > 1'))).toEqual([
      'Before analyses: approval',
      'Before export: approval',
      'Clinics wind',
    ]);
  });

  test('that was refused is asked again', async () => {
    expect(await askedAfter(() => {}, { 'Before export: approval': FAILURE })).toEqual(['Before export: approval']);
  });
});

test('only the names that the family has sent need not be free', async () => {
  const ownNames = (run) => run.ledger.state.setup.ownNames;
  const second = await again(newProfile(0), undefined, { 'Coast wind': FAILURE });
  expect(ownNames(second)).toEqual(['<new exposure "Q1">']);
  const third = second.toEnd().from(await quarter((cycle) => cycle.groups.pop()));
  expect(ownNames(third.toEnd().from(await quarter()))).toEqual(['<new exposure "Q1">', '<new group "All">']);
});

test('in a cycle of the real shape, a failed append is all that runs again', async () => {
  const plan = await planOfCycle(realShape().cycle);
  expect(ended(plan, { 'Q1_27_RDM: append[0]': FAILURE }).from(plan).ran()).toEqual(['Q1_27_RDM: append[0]']);
});
