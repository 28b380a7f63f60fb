import { RISK_DATA } from '../batch/catalogue';
import { asId, textAt, valueAt, type Json } from '../batch/json';
import { groupsNamed, rowsOf } from '../platform/lists';
import { findByName, type NamedKind } from '../platform/names';
import { unlessPassing } from './bounded-client';
import type { Observation } from './findings';
import { firstRows, rowsIn, surveyPaging, type Survey } from './paging';

/** Tries the lists in which a batch looks names up, and the list by which an import is verified. */

interface NamedList {
  subject: string;
  kind: NamedKind;
  path: string;
  exposureId?: number;
  /** Its rows have `id` and `name`, without the kind before them. */
  isPlain?: boolean;
}

const EDMS: NamedList = { subject: 'EDMs', kind: 'exposure', path: `${RISK_DATA}/exposures` };
const OTHER_LISTS: NamedList[] = [
  { subject: 'analyses', kind: 'analysis', path: `${RISK_DATA}/analyses` },
  { subject: 'event rate schemes', kind: 'eventRateScheme', path: '/data-store/referencetables/eventratescheme' },
  { subject: 'model profiles', kind: 'modelProfile', path: '/analysis-settings/modelprofiles', isPlain: true },
  { subject: 'output profiles', kind: 'outputProfile', path: '/analysis-settings/outputprofiles', isPlain: true },
];
/** The first EDM or portfolio may be empty. */
const PLACES_TRIED = 3;

const fieldsOf = ({ kind, isPlain }: NamedList) =>
  isPlain ? { idField: 'id', nameField: 'name' } : { idField: `${kind}Id`, nameField: `${kind}Name` };

async function surveyNames({ client, findings }: Survey, list: NamedList, rows: Json[]): Promise<void> {
  const { subject, kind, exposureId } = list;
  const namesIn = (some: Json[]) => some.flatMap((row) => textAt(row, fieldsOf(list).nameField) ?? []);
  const names = namesIn(rows);
  if (names.length === 0) return findings.note('name-lookup', subject, [false, 'rows without names']);
  // A name with a quote is never put into a filter.
  const name = names.find((one) => one.length > 2 && !/["\\]/.test(one));
  if (name === undefined) return;

  const lookUp = (text: string): Promise<unknown> =>
    kind === 'analysis' ? groupsNamed(client, text) : findByName(client, { kind, name: text, exposureId });
  const whole = await client.trial(() => lookUp(name));
  const isGiven = whole.replies.some((reply) => namesIn(rowsIn(reply)).includes(name));
  const isAnswered = !whole.trouble || whole.failure?.reason.code === 'AMBIGUOUS-NAME';
  findings.note('name-lookup', subject, isAnswered ? [isGiven] : unlessPassing(whole));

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
  if (read.rows.length === 0) findings.note('name-lookup', subject, unlessPassing(read));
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

async function surveyAccounts(survey: Survey, portfolios: string[]): Promise<void> {
  const { client, findings } = survey;
  const [subject, idField] = ['accounts', 'accountId'];
  for (const portfolio of portfolios) {
    const path = `${portfolio}/accounts`;
    const read = await firstRows(client, rowsOf(client, path, { sort: 'accountId ASC' }, idField));
    findings.note('account-rows', subject, read.rows.length > 0 ? judgeAccounts(read.rows) : unlessPassing(read));
    if (read.rows.length > 0)
      return surveyPaging(survey, { subject, url: `${path}?sort=accountId%20ASC`, idField }, read.rows);
  }
}

export async function surveyNamedLists(survey: Survey): Promise<void> {
  const firstIds = (rows: Json[], field: string) =>
    rows.slice(0, PLACES_TRIED).flatMap((row) => asId(textAt(row, field)) ?? []);
  const edms = firstIds(await surveyList(survey, EDMS), 'exposureId');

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
  for (const list of OTHER_LISTS) await surveyList(survey, list);
}
