import { z } from 'zod';
import type { Order } from '../jobs/job';
import type { Objections } from '../objections';
import { booleanSchema, idSchema, refuse } from '../refusal';
import type { Analysis, Peril } from '../tenant/tenant';
import { checkCurrency } from './fields';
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
const choiceSchema = z.object({
  perilCode: z.string().nullish(),
  eventRateSchemeId: idSchema.nullish(),
  simulationSetId: idSchema,
  simulationPeriods: idSchema,
});
const simulationSchema = z.object({
  simulateToPLT: booleanSchema.nullish(),
  regionPerilSimulationSet: z.array(choiceSchema).nullish(),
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
  if (has('ALM') && has('HD')) raise('015', 'ALM and HD analyses cannot be in one group.');
  if (members.every(({ level }) => level === 'portfolio')) return;
  if (differ(({ level }) => level)) raise('022', "An account's analysis cannot be grouped with a portfolio's.");
  else if (differ(({ edmId }) => edmId)) raise('027', 'Analyses of accounts in different EDMs cannot be grouped.');
  else if (differ(({ resourceId }) => resourceId)) raise('025', 'Analyses of different accounts cannot be grouped.');
  else if (differ(({ type }) => type === 'HD')) raise('023', "An account's HD analyses can be grouped with no others.");
}

const perilCodesOf = (members: Analysis[]): string[] => [
  ...new Set(members.flatMap(({ perils = [] }) => perils.map(({ perilCode }) => perilCode))),
];

/** An entry that names no peril is for all. In each, an id of 0 stands for none. */
function choicesFor(perilCode: string, { regionPerilSimulationSet }: GroupSettings): z.output<typeof choiceSchema>[] {
  return (regionPerilSimulationSet ?? []).filter((row) => (row.perilCode ?? perilCode) === perilCode);
}

function checkSimulationSets(objections: Objections, members: Analysis[], settings: GroupSettings): void {
  const lacking = perilCodesOf(members).filter(
    (code) => !choicesFor(code, settings).some((row) => row.simulationSetId),
  );
  if (lacking.length === 0) return;
  const cause = settings.simulateToPLT ? 'simulateToPLT is true' : 'A member has period losses';
  objections.raise(
    'ANALYSIS_GROUP-014',
    `${cause}, so regionPerilSimulationSet needs a set for ${lacking.join(', ')}.`,
  );
}

/** Each of the members' perils once, with the rates that the group has for it. */
function mergePerils(objections: Objections, members: Analysis[], settings: GroupSettings): Peril[] {
  const rated = members.filter(({ isPlt }) => !isPlt).flatMap(({ perils = [] }) => perils);
  return perilCodesOf(members).map((perilCode) => {
    const chosen = choicesFor(perilCode, settings).find((row) => row.eventRateSchemeId)?.eventRateSchemeId;
    const used = [
      ...new Set(rated.filter((peril) => peril.perilCode === perilCode).flatMap(({ schemeId }) => schemeId ?? [])),
    ];
    if (used.length > 1 && !chosen && !settings.choosesRatesOtherwise) {
      const conflict = `The members have the rate schemes ${used.join(' and ')} for ${perilCode}`;
      objections.raise('ANALYSIS_GROUP-030', `${conflict}, and the request chooses none.`);
    }
    return { perilCode, schemeId: chosen ?? (used.length === 1 ? used[0] : undefined) };
  });
}

export function groupOrder(objections: Objections, members: Analysis[], name: string, settings: GroupSettings): Order {
  const [first = refuse('CLIENT-034', 'A group needs at least one analysis.')] = members;
  checkMembers(objections, members);
  const isPlt = settings.simulateToPLT === true || members.some((member) => member.isPlt);
  if (isPlt) checkSimulationSets(objections, members, settings);
  const level = members.every((member) => member.level === 'account') ? 'account' : 'portfolio';
  const order = derivedOrder(first, {
    name,
    type: 'GROUP',
    level,
    resourceId: level === first.level ? first.resourceId : undefined,
    perils: mergePerils(objections, members, settings),
    isPlt,
    currencyCode: settings.currencyCode ?? first.currencyCode,
  });
  return { ...order, name: `Create Group: ${name}` };
}
