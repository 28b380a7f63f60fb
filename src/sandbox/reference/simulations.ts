import { EVENT_RATE_SCHEMES, inModelRegion } from './models';

// Simulation sets turn event losses into period losses, and an HD model has a PET of its own. All are invented.

/** Enough to put the sets that are of use past a first page of 500. */
const SETS_OF_OLD_MODELS = 500;

const simulationSet = (id: number, name: string, eventRateSchemeId: number, modelRegionCode: string, fields = {}) => ({
  id,
  name,
  eventRateSchemeId,
  ...inModelRegion(modelRegionCode),
  modelVersionCode: '25.0',
  defaultPeriods: 50_000,
  peqtSource: 'SYSTEM' as string | undefined,
  rlVersion: 'RL25',
  isActive: true,
  ...fields,
});
const OLD_MODEL = { modelVersionCode: '11.0', rlVersion: 'RL17, RL18' };

export const SIMULATION_SETS = [
  ...Array.from({ length: SETS_OF_OLD_MODELS }, (_, index) =>
    simulationSet(index + 1, `Old model, set ${index + 1}`, 91, 'NAWS', OLD_MODEL),
  ),
  // Each of these four is unfit for one reason.
  simulationSet(701, 'US Hurricane, withdrawn', 91, 'NAWS', { isActive: false }),
  simulationSet(702, 'US Hurricane, uploaded by a user', 91, 'NAWS', { peqtSource: 'USER' }),
  simulationSet(703, 'US Hurricane, retired rates', 89, 'NAWS'),
  simulationSet(704, 'US Hurricane, version 23', 91, 'NAWS', { modelVersionCode: '23.0', rlVersion: 'RL23' }),

  simulationSet(711, 'US Hurricane simulation', 91, 'NAWS'),
  simulationSet(712, 'US Hurricane medium-term simulation', 94, 'NAWS'),
  simulationSet(713, 'US Earthquake simulation', 90, 'NAEQ', { defaultPeriods: 100_000, peqtSource: undefined }),
  simulationSet(714, 'US Earthquake long-term 100k', 93, 'NAEQ', { defaultPeriods: 100_000 }),
  simulationSet(715, 'US Earthquake long-term 800k', 93, 'NAEQ', { defaultPeriods: 800_000 }),
  simulationSet(716, 'US Flood simulation', 92, 'NAFL'),
  simulationSet(717, 'Europe Windstorm simulation', 95, 'EUWS'),
  simulationSet(718, 'Japan Earthquake simulation', 96, 'JPEQ'),
];

/** Period event tables. Their ids overlap those of simulation sets, and mean something else. */
export const PETS = [
  { id: 11, petName: 'US Flood periods, version 1', modelRegionCode: 'NAFL', modelVersionCode: '1.0' },
  { id: 12, petName: 'US Flood periods', modelRegionCode: 'NAFL', modelVersionCode: '2.0' },
  { id: 713, petName: 'Europe Flood periods', modelRegionCode: 'EUFL', modelVersionCode: '2.0' },
];
export const PET_PERIODS = 50_000;

const isActiveScheme = (id: number): boolean =>
  EVENT_RATE_SCHEMES.some(({ eventRateSchemeId, isActive }) => eventRateSchemeId === id && isActive);
const USABLE_SETS = SIMULATION_SETS.filter(
  (set) => set.isActive && (set.peqtSource ?? 'SYSTEM') === 'SYSTEM' && isActiveScheme(set.eventRateSchemeId),
);

export function setFits(setId: number, modelRegionCode: string, modelVersion: string): boolean {
  const set = USABLE_SETS.find(({ id }) => id === setId);
  return set?.modelRegionCode === modelRegionCode && set.modelVersionCode === modelVersion;
}
