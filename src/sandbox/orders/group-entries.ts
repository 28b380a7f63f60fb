import { z } from 'zod';
import type { Objections } from '../objections';
import { EVENT_RATE_SCHEMES, modelVersionOf } from '../reference/models';
import { setFits } from '../reference/simulations';
import { idSchema } from '../refusal';
import { distinct, modelRegionOf, subRegionsOf, type FullPeril } from '../tenant/regions';

// Checks a group's `regionPerilSimulationSet` against its members' region rows.

const LIST = 'regionPerilSimulationSet';
const code = z.string().nullish();

/** An id of 0 stands for none. */
export const entrySchema = z.object({
  perilCode: code,
  regionCode: code,
  modelRegionCode: code,
  modelVersion: code,
  engineVersion: code,
  eventRateSchemeId: idSchema.nullish(),
  simulationSetId: idSchema,
  simulationPeriods: idSchema,
});
type Entry = z.output<typeof entrySchema>;

interface Choices {
  entries: Entry[];
  /** The group has period losses. */
  isPlt: boolean;
  choosesRatesOtherwise?: boolean;
}

const partitionOf = (peril: FullPeril): string =>
  `${peril.perilCode} in ${peril.regionCode}, model version ${modelVersionOf(peril.engineVersion)}`;
const idsIn = (ids: (number | null | undefined)[]): number[] => [...new Set(ids.flatMap((id) => id || []))];

function isFor(entry: Entry, { perilCode, regionCode, engineVersion }: FullPeril): boolean {
  return (
    entry.perilCode === perilCode &&
    entry.regionCode === regionCode &&
    entry.modelVersion === modelVersionOf(engineVersion)
  );
}

/** The model region of the first of the peril's rows that none of the entries is for. */
function uncovered(peril: FullPeril, entries: Entry[]): string | undefined {
  return subRegionsOf(peril)
    .map((subRegion) => (subRegion || peril.regionCode) + peril.perilCode)
    .find((wanted) => !entries.some(({ modelRegionCode }) => modelRegionCode === wanted));
}

function chooseScheme(objections: Objections, peril: FullPeril, peers: FullPeril[], choices: Choices): FullPeril {
  const used = idsIn(peers.filter(({ petId }) => !petId).map(({ schemeId }) => schemeId));
  const entries = choices.entries.filter((entry) => isFor(entry, peril) && entry.eventRateSchemeId);
  const chosen = idsIn(entries.map(({ eventRateSchemeId }) => eventRateSchemeId));
  const subject = partitionOf(peril);
  if (chosen.length > 1) {
    objections.raise('ANALYSIS_GROUP-030', `${LIST} has the rate schemes ${chosen.join(' and ')} for ${subject}.`);
  }
  const missing = used.length > 1 && !choices.choosesRatesOtherwise && uncovered(peril, entries);
  if (missing) {
    const conflict = `The members have the rate schemes ${used.join(' and ')} for ${subject}`;
    objections.raise('ANALYSIS_GROUP-030', `${conflict}, and the request chooses none for ${missing}.`);
  }
  for (const id of chosen) {
    const scheme = EVENT_RATE_SCHEMES.find(({ eventRateSchemeId }) => eventRateSchemeId === id);
    if (scheme?.modelRegionCode !== modelRegionOf(peril)) {
      objections.raise('CLIENT-034', `${LIST}: rate scheme ${id} is not one for ${subject}.`);
    }
  }
  return { ...peril, schemeId: chosen[0] ?? (used.length === 1 ? used[0] : undefined) };
}

/** Event losses need a simulation set that fits them. Period losses keep the one that they have. */
function chooseSet(objections: Objections, peril: FullPeril, choices: Choices): FullPeril {
  const version = modelVersionOf(peril.engineVersion);
  const offered = choices.entries.filter((entry) => isFor(entry, peril) && entry.simulationSetId);
  const fitting = offered.filter(({ simulationSetId: id }) =>
    peril.petId ? id === peril.petId : setFits(id, modelRegionOf(peril), version),
  );
  const [entry] = fitting;
  const missing = uncovered(peril, fitting);
  if (offered.length > 0 && !entry) {
    const ids = idsIn(offered.map(({ simulationSetId }) => simulationSetId)).join(' and ');
    objections.raise('PLATFORM-020', `${LIST}: the simulation set ${ids} does not fit ${partitionOf(peril)}.`);
  } else if (missing) {
    const need = `${LIST} needs a set for ${partitionOf(peril)}, with the modelRegionCode ${missing}`;
    objections.raise('ANALYSIS_GROUP-014', `The group has period losses, so ${need}.`);
  } else if (fitting.some(({ simulationPeriods }) => !simulationPeriods)) {
    objections.raise('ANALYSIS_GROUP-008', `${LIST}: simulationPeriods must be above 0 for ${partitionOf(peril)}.`);
  }
  return entry ? { ...peril, petId: entry.simulationSetId, periods: entry.simulationPeriods } : peril;
}

/** The members' perils, with the rates and the periods that the group gives them. */
export function groupedPerils(objections: Objections, perils: FullPeril[], choices: Choices): FullPeril[] {
  const unversioned = choices.entries.findIndex(({ engineVersion }) => !engineVersion);
  if (unversioned >= 0) objections.raise('ANALYSIS_GROUP-028', `${LIST}.${unversioned}.engineVersion is missing.`);
  const grouped = perils.map((peril) => {
    const peers = perils.filter((other) => partitionOf(other) === partitionOf(peril));
    const sets = idsIn(peers.map(({ petId }) => petId));
    if (sets.length > 1) {
      const conflict = `The members have the simulation sets ${sets.join(' and ')} for ${partitionOf(peril)}.`;
      objections.raise('ANALYSIS_GROUP-029', conflict);
    }
    const rated = peril.petId ? peril : chooseScheme(objections, peril, peers, choices);
    return choices.isPlt ? chooseSet(objections, rated, choices) : rated;
  });
  return distinct(grouped);
}
