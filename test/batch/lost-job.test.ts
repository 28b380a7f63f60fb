import { fitOf } from '../../src/batch/lost-job';
import { PlatformClock } from '../../src/platform/clock';

const SENT = Date.parse('2027-01-04T09:00:00.250Z');
const BOOK = '/platform/riskdata/v1/exposures/7/portfolios/4';
const [MODELS, GROUPS, MIXED] = ['model', 'grouping', 'riskdata'].map((api) => `/platform/${api}/v1/jobs`);

const sent = (path, body, fields = {}) => ({
  request: { path, body },
  sender: 'key',
  sentAt: SENT,
  overAt: SENT + 100,
  ...fields,
});
const row = (list, fields) => ({
  job: { id: '1' },
  list,
  userName: 'us',
  submittedAt: SENT + 50,
  resources: [],
  ...fields,
});
const known = { userName: 'us', appearsWithinMs: 180_000 };

describe('a model', () => {
  const fit = (fields, knowledge = {}, submission = {}) =>
    fitOf(
      sent(MODELS, { resourceUri: BOOK, settings: { name: 'Quake' } }, submission),
      row(MODELS, { name: 'Quake', resources: [BOOK], ...fields }),
      { ...known, ...knowledge },
    );

  test.each([
    ['its own row', {}, 'yes'],
    ['a row without resources', { resources: [] }, 'yes'],
    ['another name', { name: 'Quake 2' }, 'no'],
    ['another portfolio', { resources: [`${BOOK}1`] }, 'no'],
    ['a colleague', { userName: 'them' }, 'no'],
    ['a job of a minute before', { submittedAt: SENT - 60_000 }, 'no'],
    ['a job of a moment before', { submittedAt: SENT - 500 }, 'maybe'],
    ['a time that was cut to its second', { submittedAt: SENT - 250 }, 'yes'],
    ['a job of an hour later', { submittedAt: SENT + 3_600_000 }, 'no'],
    ['a row without a time', { submittedAt: undefined }, 'maybe'],
  ])('and %s', (_, fields, expected) => expect(fit(fields)).toBe(expected));

  test('that an earlier release sent may own a job of any later time', () => {
    const fits = [50, 3_600_000].map((ms) => fit({ submittedAt: SENT + ms }, {}, { sender: undefined }));
    expect(fits).toEqual(['yes', 'maybe']);
  });

  test("goes by the platform's clock", () => {
    const behind = { clockAheadMs: -3_600_000 };
    expect([fit({ submittedAt: SENT + 50 - 3_600_000 }, {}, behind), fit({}, {}, behind)]).toEqual(['yes', 'no']);
  });

  test('whose user is not known fits only a row from while it was on its way', () => {
    const fits = [50, 500].map((ms) => fit({ submittedAt: SENT + ms }, { userName: undefined }));
    expect(fits).toEqual(['yes', 'maybe']);
  });
});

test.each([
  ['Create Group: All', 'yes'],
  ['All', 'yes'],
  ['Create Group: Other', 'no'],
  ['Grouping job', 'unlikely'],
])('a group and a row named %j', (name, expected) => {
  expect(fitOf(sent(GROUPS, { settings: { analysisName: 'All' } }), row(GROUPS, { name }), known)).toBe(expected);
});

test.each([
  [{ type: 'BULK_EDIT' }, known, 'yes'],
  [{ type: 'EXPOSURE_BATCH_EDIT' }, known, 'yes'],
  [{ type: 'PATE' }, known, 'no'],
  [{ type: 'NEW_TO_US' }, known, 'unlikely'],
  [{ type: 'BULK_EDIT' }, { ...known, userName: undefined }, 'maybe'],
  [{ type: 'BULK_EDIT', submittedAt: SENT + 200_000 }, known, 'no'],
])('a bulk edit and the row %j, knowing %j', (fields, knowledge, expected) => {
  expect(fitOf(sent('/platform/riskdata/v1/exposures/7/bulk-edit', {}), row(MIXED, fields), knowledge)).toBe(expected);
});

test.each([0, 90_400, -3_600_300])("replies' dates show a platform's clock that is %d ms ahead", (aheadMs) => {
  const clock = new PlatformClock();
  const answer = (at, ahead) => clock.observe(new Date(at + 5 + ahead).toUTCString(), at, at + 10);
  answer(SENT - 5000, 777_000);
  for (let call = 0; call < 40; call++) answer(SENT + call * 137, aheadMs);
  expect(clock.aheadMs).toBeLessThanOrEqual(aheadMs);
  expect(clock.aheadMs).toBeGreaterThan(aheadMs - 50);
});
