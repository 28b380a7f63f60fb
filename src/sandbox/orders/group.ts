import { z } from 'zod';
import type { Call, Order } from '../jobs/job';
import type { Objections } from '../objections';
import { booleanSchema, refuse } from '../refusal';
import { ACCUMULATION, type Analysis } from '../tenant/analysis';
import { valuesOfGroup } from '../tenant/losses';
import { distinct, perilsOf } from '../tenant/regions';
import { checkCurrency } from './fields';
import { entrySchema, groupedPerils } from './group-entries';
import { derivedOrder } from './post-analysis';

const windowDateSchema = z
  .string()
  .transform((date) => date.replace(/^(\d\d)\/(\d\d)\/(\d{4})$|.*/s, '$3-$1-$2'))
  .pipe(z.iso.date('Expected a date as MM/DD/YYYY'))
  .nullish();
const windowsSchema = z.object({
  reportingWindowStart: windowDateSchema,
  simulationWindowStart: windowDateSchema,
  simulationWindowEnd: windowDateSchema,
});
const simulationSchema = z.object({
  simulateToPLT: booleanSchema.nullish(),
  regionPerilSimulationSet: z.array(entrySchema).nullish(),
});

interface GroupSettings extends z.output<typeof simulationSchema> {
  currencyCode?: string;
  /** The oldest form of the request chooses rates in a list that the sandbox does not read. */
  choosesRatesOtherwise?: boolean;
}

/** The settings that the Platform API has in `settings`, and the legacy one in the body itself. */
export function readGroupSettings(
  objections: Objections,
  settings: Record<string, unknown>,
  place?: string,
): GroupSettings {
  const currencyCode = checkCurrency(objections, settings.currency, place ? `${place}.currency` : 'currency');
  objections.check(z.object({ numOfSimulations: z.int().positive() }), settings, place, 'ANALYSIS_GROUP-008');
  objections.check(windowsSchema, settings, place, 'ANALYSIS_GROUP-006');
  return { currencyCode, ...objections.check(simulationSchema, settings, place) };
}

function checkMembers(objections: Objections, members: Analysis[]): void {
  const differ = (field: (member: Analysis) => unknown): boolean =>
    new Set(members.map(field).filter((value) => value !== undefined)).size > 1;
  const has = (wanted: string): boolean => members.some(({ type }) => type === wanted);
  const raise = (number: string, message: string): void => objections.raise(`ANALYSIS_GROUP-${number}`, message);

  if (!differ(({ id }) => id)) raise('011', 'A group needs two different analyses or more.');
  if (has(ACCUMULATION)) raise('007', 'The results of an accumulation cannot be grouped.');
  for (const { id } of members.filter(({ perils }) => perils?.length === 0)) {
    objections.raise('ANALYSIS_REGIONS-005', `Analysis ${id} has no regions, and cannot be grouped.`);
  }
  if (has('ALM') && has('HD')) raise('015', 'ALM and HD analyses cannot be in one group.');
  if (members.every(({ level }) => level === 'portfolio')) return;
  if (differ(({ level }) => level)) raise('022', "An account's analysis cannot be grouped with a portfolio's.");
  else if (differ(({ edmId }) => edmId)) raise('027', 'Analyses of accounts in different EDMs cannot be grouped.');
  else if (differ(({ resourceId }) => resourceId)) raise('025', 'Analyses of different accounts cannot be grouped.');
  else if (differ(({ type }) => type === 'HD')) raise('023', "An account's HD analyses can be grouped with no others.");
}

export function groupOrder(call: Call, members: Analysis[], name: string, settings: GroupSettings): Order {
  const { objections } = call;
  const [first = refuse('CLIENT-034', 'A group needs at least one analysis.')] = members;
  checkMembers(objections, members);
  const hasPltMember = members.some((member) => member.isPlt);
  const isPlt = settings.simulateToPLT === true || hasPltMember;
  const memberPerils = distinct(members.flatMap((member) => perilsOf(member, call.settings)));
  const { regionPerilSimulationSet: entries, choosesRatesOtherwise } = settings;
  const perils = groupedPerils(objections, memberPerils, { entries: entries ?? [], isPlt, choosesRatesOtherwise });
  if (hasPltMember && settings.simulateToPLT === false) {
    objections.raise('CLIENT-034', 'simulateToPLT must be true, since a member has period losses.');
  }
  const level = members.every((member) => member.level === 'account') ? 'account' : 'portfolio';
  const order = derivedOrder(first, {
    name,
    type: 'GROUP',
    level,
    resourceId: level === first.level ? first.resourceId : undefined,
    perils,
    memberPerils,
    values: valuesOfGroup(members),
    isPlt,
    tagIds: undefined,
    currencyCode: settings.currencyCode ?? first.currencyCode,
  });
  return { ...order, name: `Create Group: ${name}` };
}
