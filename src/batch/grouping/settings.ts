import type { Json, JsonObject } from '../json';
import { choose, type Partition } from './choices';
import type { ReferenceTables, Region } from './regions';

/** The platform wants a positive number even of a group that it does not simulate. */
const SIMULATIONS = { simulated: 50_000, otherwise: 1 };

function entryOf(region: Region, partition?: Partition): JsonObject {
  const { perilCode, regionCode, modelVersion = '', subRegion = regionCode } = region;
  const engines = new Set((partition?.regions ?? [region]).map(({ engineVersion }) => engineVersion));
  const simulation = partition ? partition.simulationSet : { id: region.petId, periods: region.periods };
  return {
    perilCode,
    regionCode,
    modelVersion,
    modelRegionCode: subRegion + perilCode,
    engineVersion: [...engines].sort().join(','),
    eventRateSchemeId: partition?.schemeId ?? 0,
    simulationSetId: simulation?.id ?? 0,
    simulationPeriods: simulation?.periods ?? 0,
  };
}

function gapsIn({ member, isSimulated, modelVersion, schemeId, petId, periods }: Region): string[] {
  const needed = {
    'model version': modelVersion,
    ...(isSimulated
      ? { 'period event table': petId, 'number of periods': periods }
      : { 'event rate scheme': schemeId }),
  };
  const gaps = Object.entries(needed).filter(([, value]) => value === undefined);
  return gaps.map(
    ([what]) => `The platform does not give the ${what} of ${member}, so write this group's settings out.`,
  );
}

/** The settings of a group that follow from its members' regions. */
export function groupSettingsFor(
  regions: Region[],
  named: Json,
  tables: ReferenceTables,
): { settings: JsonObject; problems: string[] } {
  const { isSimulated, partitions, problems } = choose(regions, named, tables);
  const isSpeltOut = isSimulated || partitions.some(({ hasSeveralSchemes }) => hasSeveralSchemes);
  const entries = [
    ...partitions.flatMap((partition) => partition.regions.map((region) => entryOf(region, partition))),
    ...regions.filter((region) => region.isSimulated).map((region) => entryOf(region)),
  ];
  const distinct = new Map(entries.map((entry) => [JSON.stringify(entry), entry]));
  const gaps = isSpeltOut ? [...new Set(regions.flatMap(gapsIn))] : [];
  const settings = {
    simulateToPLT: isSimulated,
    numOfSimulations: isSimulated ? SIMULATIONS.simulated : SIMULATIONS.otherwise,
    regionPerilSimulationSet: isSpeltOut ? [...distinct.values()] : [],
  };
  return { settings, problems: gaps.length > 0 ? gaps : problems };
}
