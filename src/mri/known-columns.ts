/**
 * The platform's columns, by what they hold. To teach the check another, add its name here.
 * In a name, `{p}` is a peril, `#` a number, `{A,B}` either of the two, and `*` any letters and digits.
 */
const KNOWN_COLUMNS = {
  /** Money, which is never negative. */
  amount: [
    // Policies
    '{UNDCOV,MINDED,MAXDED,PAYOUT}AMT',
    'BLAN{LIM,DED,PRE}AMT',
    'PARTOF',
    'COV#{LIMIT,DED,PREM}',
    'COMBINED{LIM,DED,PREM}',
    'COND#{LIMIT,DEDUCTIBLE}',
    '*PCNTLOSS*DEDAMT',
    // Locations
    '{p}CV#{VAL,LIMIT,LMT,DED}',
    '{p}{SITE,COMBINED}{LIM,DED}',
    'WC#TOTALPAYROLL',
    'BISILIMIT',
    // Cessions
    '{LAYER,EXCESS,MAOL}AMT',
  ],
  currency: [
    '{UNDCOV,MINDED,MAXDED,PAYOUT,PARTOF}CUR',
    'BLAN{LIM,DED,PRE}CUR',
    'COV#{L,D,P}CUR',
    'COMBINED{L,D,P}CUR',
    '{p}CV#{V,L,D}CUR',
    '{p}{SITE,COMBINED}{L,D}CUR',
    '{LAYER,EXCESS}CUR',
  ],
  /** Any number. */
  measure: ['SHARE', 'NUMBLDGS', 'NUMSTORIES', 'BLDGHEIGHT', 'FLOORAREA', '{p}CV#{WAIT,POI}', 'WC#TOTALNUMEMPLOYEES'],
  /** A number that is often pasted in from a geocoder, and so may have another decimal mark than the rest. */
  distance: ['DISTCOAST', '{,BUILDING,FLOODDEFENSE}ELEVATION', '{,USER}BFE', 'USERGROUNDELEV', 'FLFFHAG'],
  coordinate: ['LATITUDE', 'LONGITUDE'],
  percent: ['PCNTREINS', 'PCNTCOMPLT'],
  /** A whole number. */
  code: ['POLICYTYPE', 'LAYERNUM', 'PRIORITY'],
  /** Often a whole number, but may be any text. */
  class: ['BLDGCLASS', 'OCCTYPE', 'POSTALCODE'],
  /** A policy's date: a recent date, or a bare year. */
  term: ['INCEPTDATE', 'EXPIREDATE'],
  /** Like `term`, but may also be 0 for none. */
  date: ['STARTDATE', 'COMPDATE', 'PANELDATE'],
  /** A year of any century, 0 for none, or a date. */
  year: ['YEARBUILT', 'YEARUPGRAD', 'YEARSPNKLR', 'NFIPYEAR'],
  /** Never converted, whatever it looks like. */
  text: [
    '{ACCNT,POLICY,LOC,EXPOSR}NUM',
    '{ACCNT,CEDANT,LOB,UWRITR,PROD,BRANCH,LOC,STREET,FAC}NAME',
    '{CEDANT,PROD,REINS}ID',
    'POLICY{STAT,STRUCTURE}',
    '{CITY,STATE,COUNTY}{,CODE}',
    '{CNTRY,BLDG,OCC}SCHEME',
    'COUNTRY',
    'CNTRYCODE',
    'CRESTA',
    'ADDRMATCH',
    'COND#{TYPE,NAME}',
    '{EXPOSR,REINS}TYPE',
    'USER{DEF,ID,TXT}#',
    'POLICYUSERTXT#',
  ],
};

export type Kind = keyof typeof KNOWN_COLUMNS;

/** How each peril's columns start, and the POLICYTYPE that covers it. */
export const POLICY_TYPES: Record<string, number> = { EQ: 1, WS: 2, TO: 3, FL: 4, FR: 5, TR: 6 };

function patternOf(names: string[]): RegExp {
  const pattern = names
    .join('|')
    .replaceAll('{p}', `{${Object.keys(POLICY_TYPES).join()}}`)
    .replace(/\{(.*?)\}/g, (_, choices: string) => `(?:${choices.replaceAll(',', '|')})`)
    .replaceAll('*', '[A-Z\\d]{0,40}')
    .replaceAll('#', '\\d+');
  return new RegExp(`^(?:${pattern})$`);
}

/** The columns that add up to the insured value. */
export const VALUE_FIELD = patternOf(['{p}CV#VAL']);
/** What workers' compensation insures in place of values. */
export const WORKFORCE_FIELD = patternOf(['WC#TOTAL{PAYROLL,NUMEMPLOYEES}']);

const PATTERNS = Object.entries(KNOWN_COLUMNS).map(([kind, names]) => [kind as Kind, patternOf(names)] as const);

export function kindOf(field: string): Kind | undefined {
  return PATTERNS.find(([, pattern]) => pattern.test(field))?.[0];
}
