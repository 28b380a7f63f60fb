// The profiles and rate schemes of the sandbox's tenant. All are invented.

export const PERIL_NAMES: Record<string, string> = { EQ: 'Earthquake', WS: 'Windstorm', FL: 'Flood' };
export const REGION_NAMES: Record<string, string> = { NA: 'North America', EU: 'Europe', JP: 'Japan' };

/** By model region. An analysis has a region row for each, or one row where there are none. */
export const SUB_REGIONS: Record<string, string[]> = {
  NAWS: 'AL CT DC DE FL GA HI LA MA MD ME MS NC NH NJ NY PA RI SC TX VA VT WV'.split(' '),
  NAEQ: ['AK', 'CA', 'NM', 'WA'],
  EUWS: ['DE', 'FR', 'GB'],
};

/** A model region is the code of a region, then that of a peril. */
export const inModelRegion = (modelRegionCode: string): { perilCode: string; modelRegionCode: string } => ({
  perilCode: modelRegionCode.slice(2),
  modelRegionCode,
});

/** `RL25` runs version 25.0 of a model, and `HDv2.0` version 2.0. */
export const modelVersionOf = (engineVersion: string): string => Number(engineVersion.replace(/^\D+/, '')).toFixed(1);

const modelProfile = (id: number, name: string, modelRegionCode: string, softwareVersionCode = 'RL25') => ({
  id,
  name,
  ...inModelRegion(modelRegionCode),
  softwareVersionCode,
});

export const MODEL_PROFILES = [
  modelProfile(31, 'US Earthquake', 'NAEQ'),
  modelProfile(32, 'US Hurricane', 'NAWS'),
  modelProfile(33, 'US Flood', 'NAFL'),
  modelProfile(34, 'US Earthquake (old)', 'NAEQ'),
  modelProfile(35, 'US Flood HD', 'NAFL', 'HDv2.0'),
  modelProfile(36, 'Europe Windstorm', 'EUWS'),
  modelProfile(37, 'Japan Earthquake', 'JPEQ'),
  modelProfile(41, 'Duplicate profile', 'NAEQ'),
  modelProfile(42, 'Duplicate profile', 'NAWS'),
];

/** The profiles of one engine and model region share a row. */
export const MODEL_VERSIONS = [
  ...new Map(
    MODEL_PROFILES.map(({ softwareVersionCode, modelRegionCode }) => [
      `${softwareVersionCode} ${modelRegionCode}`,
      { softwareVersionCode, modelRegionCode, modelVersionCode: modelVersionOf(softwareVersionCode) },
    ]),
  ).values(),
];

export const OUTPUT_PROFILES = [{ id: 6, name: 'Standard losses' }];

export const ACCUMULATION_PROFILES = [
  { profileId: 51, profileName: 'US by state' },
  { profileId: 52, profileName: 'US by county' },
  { profileId: 53, profileName: 'Duplicate profile' },
  { profileId: 54, profileName: 'Duplicate profile' },
];

const rateScheme = (eventRateSchemeId: number, eventRateSchemeName: string, modelRegionCode: string, flags = {}) => ({
  eventRateSchemeId,
  eventRateSchemeName,
  ...inModelRegion(modelRegionCode),
  modelVersionCode: '25.0',
  isActive: true,
  isHD: false,
  isDefault: true,
  ...flags,
});

export const EVENT_RATE_SCHEMES = [
  rateScheme(90, 'US Earthquake rates', 'NAEQ'),
  rateScheme(91, 'US Hurricane rates', 'NAWS'),
  rateScheme(92, 'US Flood rates', 'NAFL'),
  rateScheme(93, 'US Earthquake long-term rates', 'NAEQ'),
  rateScheme(94, 'US Hurricane medium-term rates', 'NAWS', { isDefault: false }),
  rateScheme(95, 'Stochastic rates', 'EUWS'),
  rateScheme(96, 'Stochastic rates', 'JPEQ'),
  // Real names have such spaces.
  rateScheme(97, 'Europe  historical rates ', 'EUWS', { isDefault: false }),
  rateScheme(89, 'Retired hurricane rates', 'NAWS', { isActive: false, isDefault: false }),
];
