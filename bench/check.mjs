// Measures the exposure check against csv-parse just reading the same file.
// Usage: node bench/check.mjs [LOCATIONS]   (default 1,000,000; PERILFLOW_DIST names the build, default dist/)
import { execFileSync } from 'node:child_process';
import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';

const require = createRequire(import.meta.url);
const script = fileURLToPath(import.meta.url);
const dist = resolve(process.env.PERILFLOW_DIST ?? join(script, '../../dist'));

const LIMITS = { overBaseline: 1, quotedOverBaseline: 1.5, megabytes: 200, tenTimesTheRows: 12, growthMegabytes: 30 };
const PLACE = 'ACCNTNUM,LOCNUM,LOCNAME,STREETNAME,CITY,STATECODE,POSTALCODE,CNTRYSCHEME,CNTRYCODE,LATITUDE,LONGITUDE';
const BUILDING = 'BLDGSCHEME,BLDGCLASS,OCCSCHEME,OCCTYPE,YEARBUILT,NUMSTORIES,NUMBLDGS,FLOORAREA,COUNTY,CRESTA,USERID1';
const COVERAGES = ['EQ', 'WS', 'FL', 'FR'].flatMap((peril) => [1, 2, 3].map((n) => `${peril}CV${n}`));
const HEADER = [PLACE, BUILDING, ...COVERAGES.map((name) => `${name}VAL,${name}VCUR,${name}LIMIT,${name}DED`)].join();

function locationRow(index, accounts) {
  const value = 100_000 + ((index * 7919) % 9_000_000);
  const coordinates = `${(25 + (index % 20_000) / 1000).toFixed(5)},${(-120 + (index % 45_000) / 1000).toFixed(5)}`;
  const place = `A${index % accounts},${index},Site ${index},${index % 9000} Main Street,Springfield,MA,01103,ISO2A,US`;
  const building = `RMS,3,ATC,5,1/1/${1900 + (index % 120)},${1 + (index % 9)},1,${900 + (index % 5000)},Hampden,25,u${index}`;
  const coverages = COVERAGES.map((_, n) => `${value + n}${n % 3 ? '' : '.25'},USD,${n % 2 ? value : 0},2500`);
  return [place, coordinates, building, ...coverages].join();
}

const withQuotedComma = (row) => row.replace('Springfield', '"Springfield, East"');
const QUOTING = {
  none: (row) => row,
  'every value': (row) => `"${row.replaceAll(',', '","')}"`,
  'a comma in 1 row of 10': (row, index) => (index % 10 ? row : withQuotedComma(row)),
  'a comma in every row': withQuotedComma,
};

async function write(path, header, count, row) {
  function* blocks() {
    yield `${header}\n`;
    for (let start = 0; start < count; start += 1000) {
      yield Array.from({ length: Math.min(1000, count - start) }, (_, n) => `${row(start + n)}\n`).join('');
    }
  }
  await pipeline(blocks, createWriteStream(path));
}

/** Each returns the number of locations it read. */
const WORK = {
  async 'csv-parse'(_accounts, locations) {
    let rows = -1;
    const parser = require('csv-parse').parse();
    parser.on('data', () => rows++);
    await pipeline(createReadStream(locations), parser);
    return rows;
  },
  async check(accounts, locations) {
    const { checkImport, describeProblems, localFile } = require(join(dist, 'mri'));
    const files = { accountsFile: await localFile(accounts), locationsFile: await localFile(locations) };
    const result = await checkImport(files);
    if (!result.ok) throw new Error(describeProblems(result.problems).join('\n'));
    return result.counts.locations;
  },
};

async function runChild(work, ...paths) {
  const start = performance.now();
  const rows = await WORK[work](...paths);
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  const seconds = (performance.now() - start) / 1000;
  console.log(JSON.stringify({ rows, seconds, cpu: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1024 }));
}

async function measure(folder, locations, accounts, works, quoting = 'none') {
  const paths = [join(folder, 'accounts.csv'), join(folder, 'locations.csv')];
  await write(paths[0], 'ACCNTNUM,POLICYNUM,POLICYTYPE', accounts, (n) => `A${n},P${n},2`);
  await write(paths[1], HEADER, locations, (n) => QUOTING[quoting](locationRow(n, accounts), n));
  return works.map((work) => {
    const run = JSON.parse(execFileSync(process.execPath, [script, '--child', work, ...paths], { encoding: 'utf8' }));
    if (run.rows !== locations) throw new Error(`${work} read ${run.rows} of ${locations} locations.`);
    return { ...run, work, accounts, quoting, fileMegabytes: statSync(paths[1]).size / 2 ** 20 };
  });
}

function report(runs) {
  const [, small, baseline, full, commaBaseline, comma, manyAccounts, ...quoted] = runs;
  const round = (value, digits) => Number(value.toFixed(digits));
  console.log(
    `${HEADER.split(',').length} columns; Node ${process.version}; ${availableParallelism()} x ${cpus()[0]?.model}`,
  );
  console.table(
    runs.map((run) => ({
      work: run.work,
      locations: run.rows,
      accounts: run.accounts,
      quotes: run.quoting,
      'file MB': round(run.fileMegabytes, 0),
      'wall s': round(run.seconds, 1),
      'CPU s': round(run.cpu, 1),
      'peak MB': round(run.megabytes, 0),
    })),
  );
  // CPU time, because other work on the machine stretches the clock.
  const targets = [
    ['CPU time of the check over that of csv-parse', full.cpu / baseline.cpu, LIMITS.overBaseline],
    ['The same with a quoted comma in every row', comma.cpu / commaBaseline.cpu, LIMITS.quotedOverBaseline],
    ['Peak memory in MB', Math.max(full.megabytes, comma.megabytes), LIMITS.megabytes],
    ['CPU time for ten times the rows', full.cpu / small.cpu, LIMITS.tenTimesTheRows],
    ['More MB for ten times the rows', full.megabytes - small.megabytes, LIMITS.growthMegabytes],
  ];
  for (const [name, value, limit] of targets) {
    console.log(`${value <= limit ? 'met   ' : 'MISSED'} ${name}: ${value.toFixed(2)} (at most ${limit})`);
    if (value > limit) process.exitCode = 1;
  }
  const growth = (manyAccounts.megabytes - small.megabytes).toFixed(0);
  console.log(`       More MB for ${manyAccounts.accounts} accounts instead of ${small.accounts}: ${growth}`);
  for (let at = 0; at < quoted.length; at += 2) {
    const ratio = (quoted[at + 1].cpu / quoted[at].cpu).toFixed(2);
    console.log(`       CPU time over that of csv-parse, with quotes round ${quoted[at].quoting}: ${ratio}`);
  }
}

async function main(size = '1000000') {
  const locations = Number(size);
  if (!Number.isInteger(locations / 10) || locations < 10_000) {
    throw new Error('The number of locations must be a multiple of 10, from 10000.');
  }
  const folder = mkdtempSync(join(tmpdir(), 'perilflow-bench-'));
  try {
    const runs = [
      ...(await measure(folder, locations / 10, 1000, ['csv-parse', 'check'])),
      ...(await measure(folder, locations, 1000, ['csv-parse', 'check'])),
      ...(await measure(folder, locations, 1000, ['csv-parse', 'check'], 'a comma in every row')),
      ...(await measure(folder, locations / 10, locations / 10, ['check'])),
    ];
    for (const quoting of ['every value', 'a comma in 1 row of 10']) {
      runs.push(...(await measure(folder, locations / 10, 1000, ['csv-parse', 'check'], quoting)));
    }
    report(runs);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const [first, ...rest] = process.argv.slice(2);
await (first === '--child' ? runChild(...rest) : main(first));
