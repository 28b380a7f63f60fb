import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { stringify } from 'yaml';
import { workbookOf } from './workbook.mjs';

/**
 * A cycle with the shape of the quarterly workbook in anilvenu/irp-notebook-framework, in the sandbox's names:
 * 7 EDMs, 11 loaded portfolios and 59 sub-portfolios, 18 treaties of 3 rows, 93 analyses, 96 groups and one RDM.
 */

const SERVER = 'databridge-1';
const DLM_MODELS = [
  ['EQ', 'US Earthquake', 'US Earthquake rates'],
  ['HU', 'US Hurricane', 'US Hurricane rates'],
  ['EUWS', 'Europe Windstorm', 'Stochastic rates'],
  ['JPEQ', 'Japan Earthquake', 'Stochastic rates'],
];
const HD_MODEL = ['FLHD', 'US Flood HD'];
const YEAR = { effectiveDate: '2027-01-01', expirationDate: '2027-12-31', currency: 'US Dollar' };
const TREATIES = [
  { name: 'QS 30', type: 'Quota Share', attachmentLevel: 'Location', occurrenceLimit: 5e7, percentageCovered: 30 },
  { name: 'Per risk', type: 'Working Excess', attachmentLevel: 'Location', riskLimit: 4e6, occurrenceLimit: 2e7 },
  { name: 'Cat XL', type: 'Catastrophe', attachmentLevel: 'Portfolio', occurrenceLimit: 9e7, attachmentPoint: 1e7 },
].map((terms) => ({ ...terms, ...YEAR }));
/** A loaded portfolio has one account of each, and a sub-portfolio takes one. */
const TRADES = ['Clinics', 'Hotels', 'Mills', 'Schools', 'Farms', 'Shops'];

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const around = (items, index) => items[index % items.length];
const run = (items, start, count) => times(Math.min(count, items.length), (step) => around(items, start + step));
const csv = (lines) => `${lines.join('\n')}\n`;

function filesOf({ name, accounts, locations }) {
  const account = (trade, at) =>
    `${name}-${at},${name} ${trade},C01,Example Mutual,${name}-P${at},Commercial,2,1/1/2027,12/31/2027`;
  const location = (_, at) => `${name}-${at},1,Tampa,FL,33605,ISO2A,US,RMS,2,ATC,6,${at + 1}000000,USD`;
  return [
    [
      accounts,
      csv([
        'ACCNTNUM,ACCNTNAME,CEDANTID,CEDANTNAME,POLICYNUM,LOBNAME,POLICYTYPE,INCEPTDATE,EXPIREDATE',
        ...TRADES.map(account),
      ]),
    ],
    [
      locations,
      csv([
        'ACCNTNUM,LOCNUM,CITY,STATECODE,POSTALCODE,CNTRYSCHEME,CNTRYCODE,BLDGSCHEME,BLDGCLASS,OCCSCHEME,OCCTYPE,WSCV1VAL,WSCV1VCUR',
        ...TRADES.map(location),
      ]),
    ],
  ];
}

function analysesOf(prefix, scaled, { edms, bases, subs }) {
  // The last EDM has no treaty.
  const isReinsured = ({ edm }) => edm !== edms.at(-1).name;
  const portfolios = [
    ...run(bases.filter(isReinsured), 0, scaled(7, 1)),
    ...times(scaled(86, 5), (at) => around(subs, at)),
  ];
  const hdCount = scaled(10, 2);
  const hd = new Set(times(hdCount, (at) => Math.floor(((at + 0.5) * portfolios.length) / hdCount)));
  const reinsured = [...portfolios.keys()].filter((at) => isReinsured(portfolios[at])).slice(0, scaled(75, 2));
  return portfolios.map(({ edm, name }, at) => {
    const [peril, modelProfile, eventRateScheme] = hd.has(at) ? HD_MODEL : around(DLM_MODELS, at);
    const turn = reinsured.filter((other) => other < at && portfolios[other].edm === edm).length;
    return {
      name: `${prefix} ${name} ${peril} ${at + 1}`,
      edm,
      portfolio: name,
      modelProfile,
      ...(eventRateScheme && { eventRateScheme }),
      outputProfile: 'Standard losses',
      ...(reinsured.includes(at) && { treaties: run(TREATIES, turn, 1 + (turn % 3)).map((treaty) => treaty.name) }),
      tags: [prefix],
    };
  });
}

function groupsOf(prefix, scaled, analyses) {
  const [dlm, hd] = [analyses.filter((one) => one.eventRateScheme), analyses.filter((one) => !one.eventRateScheme)];
  const inEdmOf = ({ edm }) => dlm.filter((one) => one.edm === edm);
  const elsewhere = (pool, { edm }) =>
    pool.some((one) => one.edm !== edm) ? pool.filter((one) => one.edm !== edm) : pool;
  const spanning = (first, pool, at, size) => [
    first,
    ...run(
      elsewhere(pool, first).filter((one) => one !== first),
      at * 5,
      size - 1,
    ),
  ];
  const groups = (kind, count, membersOf) =>
    times(count, (at) => ({ name: `${prefix} ${kind} ${at + 1}`, members: membersOf(at).map(({ name }) => name) }));

  const local = dlm.filter((one) => inEdmOf(one).length > 1);
  const mixed = groups('Mixed', scaled(24, 1), (at) => spanning(around(hd, at), dlm, at, 2 + (at % 15)));
  const wide = groups('Wide', scaled(22, 2), (at) => spanning(around(dlm, at * 3), dlm, at, 2 + (at % 7)));
  return [
    ...groups('Flood', scaled(2, 1), (at) => spanning(around(hd, at), hd, at, 2 + at)),
    ...mixed,
    ...wide,
    ...groups('Local', scaled(40, 1), (at) => run(inEdmOf(around(local, at)), at, 2 + (at % 5))),
    ...groups('Mixed total', scaled(4, 1), (at) => [around(mixed, at), around(wide, at)]),
    ...groups('Wide total', scaled(4, 0), (at) => run(wide, at * 3, 3)),
  ];
}

/**
 * Gives the cycle, and the text of its exposure files by their names. A `scale` below 1 shrinks every count, but keeps
 * one of each kind of row. `prefix` starts the name of all that is made, so that one sandbox can take several cycles.
 */
export function realShape({ scale = 1, prefix = 'Q1_27' } = {}) {
  const scaled = (count, least) => Math.max(least, Math.round(count * scale));
  const edms = times(scaled(7, 2), (at) => ({ name: `${prefix}_EDM${at + 1}`, server: SERVER, upgradeTo: 25 }));
  const bases = times(scaled(11, 2), (at) => {
    const name = `Book${at + 1}`;
    return { edm: around(edms, at).name, name, accounts: `${name}-accounts.csv`, locations: `${name}-locations.csv` };
  });
  const subs = times(scaled(59, 3), (at) => {
    const [{ edm, name }, trade] = [around(bases, at), around(TRADES, Math.floor(at / bases.length))];
    return { edm, name: `${name} ${trade}`, from: name, where: `accountName LIKE "*${trade}"` };
  });
  const analyses = analysesOf(prefix, scaled, { edms, bases, subs });
  const cycle = {
    cycle: `${prefix} quarterly cycle`,
    currency: { code: 'USD', scheme: 'RMS', vintage: 'RL25' },
    geocode: { version: '25.0', hazards: ['earthquake', 'windstorm'] },
    edms,
    portfolios: [...bases, ...subs],
    treaties: structuredClone(TREATIES.filter(({ name }) => analyses.some(({ treaties }) => treaties?.includes(name)))),
    analyses,
    groups: groupsOf(prefix, scaled, analyses),
    export: { rdm: `${prefix}_RDM`, server: SERVER },
  };
  return { cycle, files: Object.fromEntries(bases.flatMap(filesOf)) };
}

/** Writes a cycle and its files into a folder, as a workbook or as YAML by the name. Resolves to the cycle's path. */
export async function writeCycle(folder, { cycle, files }, name = 'cycle.xlsx') {
  mkdirSync(folder, { recursive: true });
  const content = name.endsWith('.xlsx') ? await workbookOf(cycle) : stringify(cycle, { aliasDuplicateObjects: false });
  for (const [file, bytes] of Object.entries({ ...files, [name]: content }))
    writeFileSync(path.join(folder, file), bytes);
  return path.join(folder, name);
}
