import { probesOf } from '../activities/exposure/filter-probes';
import { RISK_DATA } from '../batch/catalogue';
import { asId, textAt, valueAt, type Json } from '../batch/json';
import { TAGS } from '../batch/operations/tag';
import { rowsOf } from '../platform/lists';
import { groupsNamed } from '../platform/things';
import { findByName, type NamedKind } from '../platform/names';
import { surveyAnalyses } from './analyses';
import { judgeFailure, judgeFailureIfLicensed } from './bounded-client';
import type { Observation } from './findings';
import { firstRows, rowsIn, surveyPaging, type Survey } from './paging';

/** Tries the lists in which a batch looks names up, and those by which it checks or completes what it makes. */

interface NamedList {
  subject: string;
  kind: NamedKind;
  path: string;
  exposureId?: number;
  /** The prefix of its rows' `Id` and `Name` fields, if that is not the kind. Empty for plain `id` and `name`. */
  prefix?: string;
}

const EDMS: NamedList = { subject: 'EDMs', kind: 'exposure', path: `${RISK_DATA}/exposures` };
const ANALYSES: NamedList = { subject: 'analyses', kind: 'analysis', path: `${RISK_DATA}/analyses` };
const OTHER_LISTS: NamedList[] = [
  { subject: 'servers', kind: 'server', path: `${RISK_DATA}/dataservers` },
  { subject: 'tags', kind: 'tag', path: TAGS },
  {
    subject: 'accumulation profiles',
    kind: 'accumulationProfile',
    path: '/platform/accumulation/v1/profiles',
    prefix: 'profile',
  },
  { subject: 'event rate schemes', kind: 'eventRateScheme', path: '/data-store/referencetables/eventratescheme' },
  { subject: 'model profiles', kind: 'modelProfile', path: '/analysis-settings/modelprofiles', prefix: '' },
  { subject: 'output profiles', kind: 'outputProfile', path: '/analysis-settings/outputprofiles', prefix: '' },
];
/** How many EDMs or portfolios are tried, since the first may be empty. */
const PLACES_TRIED = 3;

const fieldsOf = ({ kind, prefix = kind }: NamedList) =>
  prefix ? { idField: `${prefix}Id`, nameField: `${prefix}Name` } : { idField: 'id', nameField: 'name' };

async function surveyNames({ client, findings }: Survey, list: NamedList, rows: Json[]): Promise<void> {
  const { subject, kind, exposureId } = list;
  const namesIn = (some: Json[]) => some.flatMap((row) => textAt(row, fieldsOf(list).nameField) ?? []);
  const names = namesIn(rows);
  if (names.length === 0) return findings.note('name-lookup', subject, [false, 'rows without names']);
  // A name with a quote is never put into a filter.
  const name = names.find((one) => one.length > 2 && !/['"\\]/.test(one));
  if (name === undefined) return;

  const lookUp = (text: string): Promise<unknown> =>
    kind === 'analysis' ? groupsNamed(client, text) : findByName(client, { kind, name: text, exposureId });
  const whole = await client.trial(() => lookUp(name));
  const isGiven = whole.replies.some((reply) => namesIn(rowsIn(reply)).includes(name));
  const isAnswered = !whole.trouble || whole.failure?.reason.code === 'AMBIGUOUS-NAME';
  findings.note('name-lookup', subject, isAnswered ? [isGiven] : judgeFailure(whole));

  const isUnlike = (other: string) => !other.toLowerCase().includes(name.trim().toLowerCase());
  const given = namesIn(rowsIn(whole.replies[0]));
  if (given.some(isUnlike)) return findings.note('name-filter', subject, [false, 'ignores the filter']);
  if (!given.includes(name) || !names.some(isUnlike)) return;
  const part = await client.trial(() => lookUp(name.trim().slice(0, -1)), 1);
  const matching = namesIn(rowsIn(part.replies[0])).includes(name) ? 'a part matches too' : 'exactly';
  findings.note('name-filter', subject, [true, part.replies.length > 0 ? matching : undefined]);
}

async function surveyList(survey: Survey, list: NamedList): Promise<Json[]> {
  const { client, findings } = survey;
  const { subject, path } = list;
  const { idField } = fieldsOf(list);
  const read = await firstRows(client, rowsOf(client, path, {}, idField));
  const judgeTrouble = list.kind === 'accumulationProfile' ? judgeFailureIfLicensed : judgeFailure;
  if (read.rows.length === 0) findings.note('name-lookup', subject, judgeTrouble(read));
  else {
    await surveyNames(survey, list, read.rows);
    await surveyPaging(survey, { subject, url: path, idField }, read.rows);
  }
  return read.rows;
}

function judgeAccounts(rows: Json[]): Observation {
  if (rows.some((row) => valueAt(row, 'accountNumber') === undefined)) return [false, 'no accountNumber'];
  if (rows.some((row) => Number.isNaN(Number(textAt(row, 'locationsCount'))))) return [false, 'no locationsCount'];
  const ids = rows.map((row) => Number(textAt(row, 'accountId')));
  return ids.every((id, at) => id > (ids[at - 1] ?? -1)) ? [true] : [false, 'not in order of accountId'];
}

/** Sends what a sub-portfolio sends before it trusts a filter: one that no account can match. */
async function tryAccountFilter({ client }: Survey, edm: string): Promise<Observation> {
  const [filter = ''] = probesOf('accountName = "A"').values();
  const read = await firstRows(
    client,
    rowsOf(client, `${edm}/accounts`, { filter, sort: 'accountId ASC' }, 'accountId'),
    1,
  );
  if (read.trouble) return judgeFailure(read);
  return read.rows.length === 0 ? [true] : [false, 'ignores the filter'];
}

async function surveyAccounts(survey: Survey, portfolios: string[]): Promise<void> {
  const { client, findings } = survey;
  const [subject, idField] = ['accounts', 'accountId'];
  for (const portfolio of portfolios) {
    const path = `${portfolio}/accounts`;
    const read = await firstRows(client, rowsOf(client, path, { sort: 'accountId ASC' }, idField));
    findings.note('account-rows', subject, read.rows.length > 0 ? judgeAccounts(read.rows) : judgeFailure(read));
    if (read.rows.length === 0) continue;
    findings.note('account-filter', subject, await tryAccountFilter(survey, portfolio.replace(/\/portfolios\/.*/, '')));
    return surveyPaging(survey, { subject, url: `${path}?sort=accountId%20ASC`, idField }, read.rows);
  }
}

const namesItsSet = (edm: Json) => (textAt(edm, 'exposureSetId') ?? textAt(edm, 'exposureSetName')) !== undefined;

export async function surveyNamedLists(survey: Survey): Promise<void> {
  const firstIds = (rows: Json[], field: string) =>
    rows.slice(0, PLACES_TRIED).flatMap((row) => asId(textAt(row, field)) ?? []);
  const { findings } = survey;
  const edmRows = await surveyList(survey, EDMS);
  findings.note('edm-set', EDMS.subject, [edmRows.length > 0 ? edmRows.every(namesItsSet) : undefined]);
  const edms = firstIds(edmRows, 'exposureId');

  /** Gives the paths of the first things in the first EDM that has any. */
  async function surveyInEdm(subject: 'portfolios' | 'treaties', kind: NamedList['kind']): Promise<string[]> {
    for (const exposureId of edms) {
      const path = `${EDMS.path}/${exposureId}/${subject}`;
      const rows = await surveyList(survey, { subject, kind, path, exposureId });
      if (rows.length > 0) return firstIds(rows, `${kind}Id`).map((id) => `${path}/${id}`);
    }
    return [];
  }

  await surveyAccounts(survey, await surveyInEdm('portfolios', 'portfolio'));
  await surveyInEdm('treaties', 'treaty');
  await surveyAnalyses(survey, await surveyList(survey, ANALYSES));
  for (const list of OTHER_LISTS) await surveyList(survey, list);
}
