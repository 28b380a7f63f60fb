import { modelVersionOf, SUB_REGIONS, type MODEL_PROFILES } from '../reference/models';
import { PET_PERIODS, PETS } from '../reference/simulations';
import type { SandboxSettings } from '../settings';
import type { Analysis, Peril } from './analysis';

/** A peril with defaults for the fields that an earlier release's journal lacks. */
export interface FullPeril extends Peril {
  regionCode: string;
  engineVersion: string;
}

export const modelRegionOf = ({ regionCode, perilCode }: FullPeril): string => regionCode + perilCode;

/** One for each region row of the peril. An empty one stands for the whole region. */
export const subRegionsOf = (peril: FullPeril): string[] => SUB_REGIONS[modelRegionOf(peril)] ?? [''];

export const distinct = <Item>(items: Item[]): Item[] => [
  ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
];

/** An HD model brings its own periods. */
function withPet(peril: FullPeril): FullPeril {
  const version = modelVersionOf(peril.engineVersion);
  const pet = PETS.find((row) => row.modelRegionCode === modelRegionOf(peril) && row.modelVersionCode === version);
  return pet ? { ...peril, petId: pet.id, periods: PET_PERIODS } : peril;
}

export function perilOfProfile(profile: (typeof MODEL_PROFILES)[number], schemeId?: number): FullPeril {
  const { perilCode, modelRegionCode, softwareVersionCode: engineVersion } = profile;
  return withPet({ perilCode, regionCode: modelRegionCode.slice(0, 2), engineVersion, schemeId });
}

/** The perils that an analysis's region rows show, and so those that a group of it must have settings for. */
export function perilsOf(analysis: Analysis, { groupRegions }: Pick<SandboxSettings, 'groupRegions'>): FullPeril[] {
  const { perils = [], memberPerils = perils, engineVersion = 'RL25' } = analysis;
  return (groupRegions === 'members' ? memberPerils : perils).map((peril) => {
    const full = { regionCode: 'NA', engineVersion, ...peril };
    return full.petId === undefined ? withPet(full) : full;
  });
}
