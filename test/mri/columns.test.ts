import { buffer } from 'node:stream/consumers';
import { checkImport, openUpload } from '../../src/mri';
import { check, codes, smallFiles, upload } from './support';

const names = (text) => text.split(/\s+/);
const POLICY_AMOUNTS = names(`UNDCOVAMT PARTOF MINDEDAMT MAXDEDAMT BLANLIMAMT BLANDEDAMT BLANPREAMT COV1LIMIT COV2DED
  COV3PREM COMBINEDLIM COMBINEDDED COMBINEDPREM COND1LIMIT COND12DEDUCTIBLE PAYOUTAMT EXCESSAMT PCNTLOSSDEDAMT`);
const LOCATION_AMOUNTS = names(`EQCV1VAL WSCV10VAL TOCV2LIMIT FLCV10LMT FRCV3DED TRSITELIM EQSITEDED WSCOMBINEDLIM
  FLCOMBINEDDED WC1TOTALPAYROLL BISILIMIT EQPCNTLOSSSITEDEDAMT`);
const OTHER_NUMBERS = names(`DISTCOAST ELEVATION BUILDINGELEVATION BFE USERBFE USERGROUNDELEV FLFFHAG
  FLOODDEFENSEELEVATION WSCV3WAIT EQCV3POI WC2TOTALNUMEMPLOYEES`);
const DATES = names('INCEPTDATE EXPIREDATE STARTDATE COMPDATE PANELDATE YEARBUILT YEARUPGRAD YEARSPNKLR NFIPYEAR');
const TEXTS = names('USERDEF1 USERID2 USERTXT1 POLICYUSERTXT4 LOCNUM LOCNAME CITYCODE');

const all = (columns, value) => Object.fromEntries(columns.map((column) => [column, value]));
const fileOf = (cells) => `${Object.keys(cells).join(';')}\n${Object.values(cells).join(';')}\n`;
const policy = (cells) => ({ accountsFile: fileOf({ ACCNTNUM: 'A1', POLICYNUM: 'P1', ...cells }) });
const location = (cells) => ({ locationsFile: fileOf({ ACCNTNUM: 'A1', ...cells }) });
const named = (groups) => groups.map(({ code, column }) => `${code} ${column}`).sort();

describe('known columns', () => {
  test('every amount of a German book goes up in the one convention', async () => {
    const { result, records } = await upload(
      smallFiles({
        ...policy({ ...all(POLICY_AMOUNTS, '640.000'), SHARE: '0,35' }),
        ...location({
          ...all([...LOCATION_AMOUNTS, ...OTHER_NUMBERS], '3.200'),
          FLOORAREA: '1.480,5',
          PCNTCOMPLT: '62,5%',
        }),
      }),
    );
    expect(result.warnings).toEqual([]);
    expect(records('accountsFile')).toMatchObject([{ ...all(POLICY_AMOUNTS, '640000'), SHARE: '0.35' }]);
    expect(records('locationsFile')).toMatchObject([
      { ...all([...LOCATION_AMOUNTS, ...OTHER_NUMBERS], '3200'), FLOORAREA: '1480.5', PCNTCOMPLT: '62.5' },
    ]);
  });

  test.each([
    ['-40', 'negative-amount'],
    ['tbc', 'not-a-number'],
    ['#VALUE!', 'not-a-number'],
  ])('%s is refused in every amount', async (value, code) => {
    const result = await check({ ...policy(all(POLICY_AMOUNTS, value)), ...location(all(LOCATION_AMOUNTS, value)) });
    expect(named(result.problems)).toEqual(
      [...POLICY_AMOUNTS, ...LOCATION_AMOUNTS].map((name) => `${code} ${name}`).sort(),
    );
  });

  test('a height below the sea is no negative amount', async () => {
    expect(await check(location({ ELEVATION: '-2.5', BFE: '-999' }))).toMatchObject({ ok: true, warnings: [] });
  });

  test('every date of a British book goes up in the one order', async () => {
    const { locationsFile } = location(all(DATES, '05/11/2026'));
    const later = `A1${';23/11/2026'.repeat(DATES.length)}\n`;
    const { records } = await upload(smallFiles({ locationsFile: locationsFile + later }));
    expect(records('locationsFile')).toMatchObject([all(DATES, '2026-11-05'), all(DATES, '2026-11-23')]);
  });

  test.each(['4.500', '7,25', '05/11/2026', 'NA'])(
    '%s stays as it is in a text column, without a warning',
    async (value) => {
      const cells = { ...all(TEXTS, value), EQCV1VAL: '9.000,5', COMPDATE: '23.11.2026' };
      const { result, records } = await upload(smallFiles(location(cells)));
      expect(result.warnings).toEqual([]);
      expect(records('locationsFile')).toMatchObject([{ ...all(TEXTS, value), EQCV1VAL: '9000.5' }]);
    },
  );

  test.each([
    ['COV2LIMIT', 'COV2LCUR'],
    ['COV2PREM', 'COV2PCUR'],
    ['COMBINEDDED', 'COMBINEDDCUR'],
    ['PAYOUTAMT', 'PAYOUTCUR'],
  ])('%s is in the currency of %s', async (amount, currency) => {
    const warningsWith = async (code) => codes((await check(policy({ [amount]: '£70', [currency]: code }))).warnings);
    expect([await warningsWith('gbp'), await warningsWith('USD')]).toEqual([[], ['currency-sign']]);
  });

  test("R's NA is a blank in a number or a year, and Namibia as a country", async () => {
    const locationsFile =
      '"ACCNTNUM","CNTRYCODE","YEARBUILT","NUMBLDGS","FRCV1VAL"\n"A1","NA",NA,NA,3e+05\n"A1","ZA",2004,1,450\n';
    const { result, records } = await upload(smallFiles({ locationsFile }));
    expect(result).toMatchObject({ counts: { locations: 2 }, controlTotals: [{ insuredValue: 300_450 }] });
    expect(records('locationsFile')[0]).toMatchObject({ CNTRYCODE: 'NA', YEARBUILT: '', NUMBLDGS: '' });
  });
});

describe('unknown columns', () => {
  const GERMAN = { EQCV1VAL: '9.000,5', COMPDATE: '23.11.2026' };
  const AMERICAN = { EQCV1VAL: '9000.5', COMPDATE: '11/23/2026' };

  test.each([
    ['4.500', 'unconverted-number', GERMAN],
    ['4.500.000', 'unconverted-number', GERMAN],
    ['4 500', 'unconverted-number', GERMAN],
    ['4.500 €', 'unconverted-number', GERMAN],
    ['7,25', 'comma-in-unknown-column', GERMAN],
    ['7,25%', 'comma-in-unknown-column', GERMAN],
    ['05/11/2026', 'unconverted-date', GERMAN],
    ['Nov 5, 2026', 'unconverted-date', GERMAN],
    ['5.11.26', 'unconverted-date', GERMAN],
    ['05/11/2026 09:30', 'unconverted-date', GERMAN],
    ['4,500', 'comma-in-unknown-column', AMERICAN],
    ['23/11/2026', 'unconverted-date', AMERICAN],
    ['4.500', 'unconverted-number', {}],
    ['05/11/2026', 'unconverted-date', {}],
  ])('%s goes up as it is, with the warning %s, beside %j', async (value, code, known) => {
    const { result, records } = await upload(smallFiles(location({ ...known, SURVEY: value })));
    expect(result.warnings).toMatchObject([{ code, column: 'SURVEY', examples: [{ line: 2, value }] }]);
    expect(records('locationsFile')[0].SURVEY).toBe(value);
  });

  test.each([
    ['4500', GERMAN],
    ['4.5', GERMAN],
    ['2026-11-05', GERMAN],
    ['Hall 4.500', GERMAN],
    ['4.500', AMERICAN],
    ['05/11/2026', AMERICAN],
  ])('%s needs no warning beside %j', async (value, known) => {
    expect(await check(location({ ...known, SURVEY: value }))).toMatchObject({ ok: true, warnings: [] });
  });

  test('a setting that the file contradicts does not vouch for them', async () => {
    const { warnings } = await check(location({ ...GERMAN, SURVEY: '4.500' }), { reading: { decimalMark: '.' } });
    expect(named(warnings)).toContain('unconverted-number SURVEY');
  });

  test('files that an earlier release passed without knowing a column still go up, row for row', async () => {
    const plan = (await checkImport(smallFiles({ locationsFile: 'accntnum,BISILIMIT,BFE,NOTE\nA1,1,1,1\n' }))).upload;
    const files = smallFiles({ locationsFile: 'accntnum,BISILIMIT,BFE,NOTE\nA1,tbc,2,"1,5"\n' });
    const copyUnder = async (version) =>
      String(await buffer(await openUpload(files, { ...plan, version }, 'locationsFile')));
    expect(await copyUnder(1)).toBe('ACCNTNUM,BISILIMIT,BFE,NOTE\r\nA1,tbc,2,"1,5"\r\n');
    await expect(copyUnder(2)).rejects.toThrow(/changed since it was checked/);
  });
});

describe('locale', () => {
  const twoWay = location({ EQCV1VAL: '4.500', STARTDATE: '05/11/2026' });

  test.each([
    [{ settings: { locale: 'en-US' } }, '4.500', '05/11/2026'],
    [{ settings: { locale: 'en-GB' } }, '4.500', '2026-11-05'],
    [{ settings: { locale: 'de-DE' } }, '4500', '2026-11-05'],
    [{ settings: { locale: 'fr-fr' } }, '4500', '2026-11-05'],
    [{ settings: { locale: 'de-DE' }, reading: { dateOrder: 'MDY' } }, '4500', '2026-05-11'],
  ])('%j settles numbers and dates', async (options, EQCV1VAL, STARTDATE) => {
    const { result, records } = await upload(smallFiles({ ...policy({}), ...twoWay }), options);
    expect(result.warnings).toEqual([]);
    expect(records('locationsFile')).toMatchObject([{ EQCV1VAL, STARTDATE }]);
  });

  test('one that the platform does not have settles nothing', async () => {
    const { problems, warnings } = await check(twoWay, { settings: { locale: 'nl-NL' } });
    expect([...problems, ...warnings]).not.toEqual([]);
    expect(await check(twoWay)).toMatchObject({ problems, warnings });
  });

  test('one that the file contradicts is refused', async () => {
    const cells = { STARTDATE: '05/11/2026', COMPDATE: '11/23/2026' };
    const { problems } = await check(location(cells), { settings: { locale: 'en-GB' } });
    expect(named(problems)).toEqual(['date-contradicts-setting COMPDATE']);
  });

  test('without one, 31/12/9999 shows that the day is first, even in the United States', async () => {
    const locationsFile = 'ACCNTNUM,CNTRYCODE,YEARUPGRAD,STARTDATE\nA1,US,31/12/9999,05/11/2026\n';
    const { result, records } = await upload(smallFiles({ locationsFile }));
    expect(named(result.warnings)).toEqual(['assumed-date STARTDATE']);
    expect(records('locationsFile')).toMatchObject([{ YEARUPGRAD: '9999-12-31', STARTDATE: '2026-11-05' }]);
  });
});
