import { isObject, textAt, valueAt, type Json } from '../../batch/json';
import { isWholeCedant, isWholeCurrency } from '../../batch/operations/treaty';
import { quote, some, suggest } from '../../batch/problems';
import type { PlatformClient } from '../../platform/client';
import { allRows } from '../../platform/things';
import { finalFailure } from '../failures';
import type { StepOrder } from '../services';
import { sentBefore } from '../submit/submit-job';
import type { Step } from '../supervise';

const CURRENCIES = '/data-store/referencetables/currency';

export const edmOfTreaty = (path: string): string => path.replace(/\/treaties(\?.*)?$/, '');

const isSame = (one: string | undefined, other: string | undefined) =>
  one?.trim().toLowerCase() === other?.trim().toLowerCase();

async function cedantFor(given: Json | undefined, edm: string, platform: PlatformClient): Promise<Json> {
  const cedants = await allRows(platform, `${edm}/cedants`, 'cedantId');
  const fields = ['cedantName', 'cedantId'].filter((field) => textAt(given, field) !== undefined);
  const fitting = cedants.filter((row) => fields.every((field) => isSame(textAt(row, field), textAt(given, field))));
  const [cedant] = fitting;
  if (fitting.length === 1)
    return { cedantId: valueAt(cedant, 'cedantId') ?? null, cedantName: valueAt(cedant, 'cedantName') ?? null };

  const list = (rows: Json[]) =>
    some(rows.map((row) => `${quote(textAt(row, 'cedantName') ?? '')} (id ${textAt(row, 'cedantId')})`));
  if (fitting.length > 1) {
    const message = `The EDM has several cedants that fit: ${list(fitting)}. Name the treaty's in "cedant".`;
    throw finalFailure({ code: 'AMBIGUOUS-NAME', message });
  }
  const message =
    cedants.length > 0
      ? `The EDM has no cedant ${quote(textAt(given, fields[0] ?? '') ?? '')}. It has ${list(cedants)}.`
      : "The EDM has no cedant. Those come with its accounts: give them a cedant, and load them before the treaty's task.";
  throw finalFailure({ code: 'UNKNOWN-NAME', message });
}

/** The table is short, and only a filter on the name is known to work, so all of it is read. */
async function currencyFor(given: Json | undefined, platform: PlatformClient): Promise<Json | undefined> {
  const word = textAt(given, 'code') ?? textAt(given, 'name');
  if (word === undefined) return given;
  const rows = await allRows(platform, CURRENCIES, 'currencyId');
  const wordsOf = (row: Json) => ['currencyCode', 'currencyName'].flatMap((field) => textAt(row, field) ?? []);
  const row = rows.find((one) => wordsOf(one).some((known) => isSame(known, word)));
  if (!row) {
    const message = `The platform has no currency ${quote(word)}.${suggest(word, rows.flatMap(wordsOf))}`;
    throw finalFailure({ code: 'UNKNOWN-NAME', message });
  }
  const field = (name: string) => valueAt(row, name) ?? null;
  return { id: field('currencyId'), code: field('currencyCode'), name: field('currencyName') };
}

/** Gives a treaty's body with its cedant and its currency in full, as the platform wants them. */
export const completeTreaty: Step<StepOrder, Json> = async (order, services) => {
  const { body, path } = order;
  const sent = await sentBefore(order, services);
  if (sent || !isObject(body)) return sent?.submission.request.body ?? body;
  await services.checkPlatformOf(order.batch);
  const { platform } = services;
  const cedant = isWholeCedant(body.cedant) ? body.cedant : await cedantFor(body.cedant, edmOfTreaty(path), platform);
  const currency = isWholeCurrency(body.currency) ? body.currency : await currencyFor(body.currency, platform);
  return { ...body, ...(cedant && { cedant }), ...(currency && { currency }) };
};
