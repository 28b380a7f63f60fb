import { listAt, textAt, type Json } from '../batch/json';
import { judgeFailure, type BoundedClient, type Trial } from './bounded-client';
import type { Findings, Observation } from './findings';

/** What each part of the survey works with. */
export interface Survey {
  client: BoundedClient;
  findings: Findings;
  /** Whether a list of more than 100 rows gave more than that when asked for 1,000. */
  largePages?: boolean;
}

export interface List {
  subject: string;
  /** With the query that its rows were read under. */
  url: string;
  idField: string;
}

const PAGE = 100;

export const rowsIn = (reply: Json | undefined): Json[] =>
  Array.isArray(reply) ? reply : [...listAt(reply, 'items'), ...listAt(reply, 'workflows')];

/** The first rows that one of the workers' readers gives, even if it then fails. */
export async function firstRows(
  client: BoundedClient,
  reader: AsyncIterable<Json>,
  most = PAGE + 1,
): Promise<Trial<void> & { rows: Json[] }> {
  const rows: Json[] = [];
  const trial = await client.trial(async () => {
    for await (const row of reader) if (rows.push(row) >= most) break;
  });
  return { ...trial, rows };
}

/** Compares the rows that a reader gave with other pages of their list. */
export async function surveyPaging(survey: Survey, { subject, url, idField }: List, rows: Json[]): Promise<void> {
  const { client, findings } = survey;
  const ids = rows.map((row) => textAt(row, idField));
  const idsAt = async (offset: number, limit: number) => {
    const trial = await client.read(`${url}${url.includes('?') ? '&' : '?'}limit=${limit}&offset=${offset}`);
    return { ...trial, page: rowsIn(trial.value).map((row) => textAt(row, idField)) };
  };

  async function tryOffset(): Promise<Observation> {
    const trial = await idsAt(1, 2);
    if (trial.trouble) return judgeFailure(trial);
    const { page } = trial;
    if (page[0] === ids[1]) return [true];
    if (page.length > 2 && page.length !== PAGE) return [undefined, 'gives all its rows at once'];
    if ((await idsAt(0, 2)).page[0] !== ids[0]) return [undefined, 'changed while it was read'];
    return [false, page[0] === ids[0] ? 'offset 1 gives the first row' : 'offset 1 skips more than one row'];
  }

  if (rows.length >= 2) findings.note('list-offset', subject, await tryOffset());
  if (rows.length >= PAGE) findings.note('list-page', subject, [true]);
  else if (rows.length > 0 && (await idsAt(rows.length, PAGE)).page.some((id) => !ids.includes(id))) {
    findings.note('list-page', subject, [false, 'has more rows after a short page']);
  }
  if (rows.length > PAGE && survey.largePages === undefined) {
    const { page, failure, trouble } = await idsAt(0, 1000);
    if (!trouble || failure?.isFinal) survey.largePages = page.length > PAGE;
  }
}
