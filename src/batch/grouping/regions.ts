import { asId, listAt, textAt, valueAt, type Json } from '../json';

/** Reads what a group must know of its members: each peril and region that they cover, and how it was modelled. */

/** Rows of the platform's reference tables. */
export interface ReferenceTables {
  schemes: Json[];
  simulationSets: Json[];
  modelVersions: Json[];
  pets: Json[];
}

interface ModelRegion {
  perilCode: string;
  regionCode: string;
}

export interface Region extends ModelRegion {
  /** The analysis or the profile that has it, quoted. */
  member: string;
  isSimulated: boolean;
  engineVersion: string;
  /** Unset if the platform's map has none for this engine and region. */
  modelVersion?: string;
  subRegion?: string;
  schemeId?: number;
  petId?: number;
  periods?: number;
}

/** A model region's code is its region's and then its peril's, as in NAWS. */
const PERIL_LETTERS = 2;

export const codeOf = ({ regionCode, perilCode }: ModelRegion): string => regionCode + perilCode;

const firstText = (row: Json, ...fields: string[]) => fields.map((field) => textAt(row, field)).find(Boolean);
const firstId = (row: Json, ...fields: string[]) => fields.map((field) => asId(valueAt(row, field))).find(Boolean);

function fromCodes(row: Json): ModelRegion[] {
  const [perilCode, regionCode] = [firstText(row, 'perilCode', 'peril'), firstText(row, 'regionCode', 'region')];
  return perilCode && regionCode ? [{ perilCode, regionCode }] : [];
}

function fromModelRegion(row: Json): ModelRegion[] {
  const code = textAt(row, 'modelRegionCode') ?? '';
  const perilCode = textAt(row, 'perilCode') ?? code.slice(-PERIL_LETTERS);
  return code.endsWith(perilCode) && perilCode ? [{ perilCode, regionCode: code.slice(0, -perilCode.length) }] : [];
}

function versionOf(region: ModelRegion, engineVersion: string, { modelVersions }: ReferenceTables): string | undefined {
  const rows = modelVersions.filter(
    (row) => textAt(row, 'softwareVersionCode') === engineVersion && textAt(row, 'modelRegionCode') === codeOf(region),
  );
  const [version, ...others] = new Set(rows.map((row) => textAt(row, 'modelVersionCode')));
  return others.length === 0 ? version : undefined;
}

export const isGroup = (analysis: Json | undefined): boolean =>
  valueAt(analysis, 'isGroup') === true || /group/i.test(textAt(analysis, 'engineType') ?? '');

function schemeOf(analysis: Json): number | undefined {
  const entry = listAt(analysis, 'additionalProperties').find((one) => textAt(one, 'key') === 'eventRateSchemeId');
  return firstId(analysis, 'eventRateSchemeId') ?? firstId(listAt(entry, 'properties')[0] ?? null, 'id');
}

/**
 * Reads one row of an analysis's regions. The row may give display names in place of codes, so the codes come from the
 * first of the row, its scheme, the analysis and its PET that the model version map knows.
 */
export function regionOfRow(row: Json, analysis: Json, member: string, tables: ReferenceTables): Region {
  const isSimulated = /PLT/i.test(firstText(row, 'framework') ?? textAt(analysis, 'analysisFramework') ?? '');
  const engineVersion = textAt(row, 'engineVersion') ?? textAt(analysis, 'engineVersion') ?? '';
  const schemeId = firstId(row, 'eventRateSchemeId', 'rateSchemeId') ?? schemeOf(analysis);
  const petId = firstId(row, 'petId', 'simulationSetId');
  const withId = (rows: Json[], field: string, id?: number) =>
    rows.filter((one) => id !== undefined && firstId(one, field) === id).flatMap(fromModelRegion);
  const [ofScheme, ofPet] = [withId(tables.schemes, 'eventRateSchemeId', schemeId), withId(tables.pets, 'id', petId)];
  // A group's own codes may be those of only one of its members.
  const [own, ofAnalysis] = [fromCodes(row), isGroup(analysis) ? [] : fromCodes(analysis)];
  const known = [...own, ...ofScheme, ...ofAnalysis, ...ofPet].find((one) => versionOf(one, engineVersion, tables));
  const region = known ?? ofScheme[0] ?? own[0] ?? { perilCode: '', regionCode: '' };
  return {
    ...region,
    member,
    isSimulated,
    engineVersion,
    modelVersion: versionOf(region, engineVersion, tables),
    subRegion: textAt(row, 'subRegion'),
    schemeId,
    petId,
    periods: firstId(row, 'periods', 'simulationPeriods'),
  };
}

export const isHd = (profile: Json): boolean => textAt(profile, 'softwareVersionCode')?.includes('HD') ?? false;

/** What a model profile shows of an analysis that has not run yet. */
export function regionsOfProfile(
  profile: Json,
  member: string,
  schemeId: number | undefined,
  tables: ReferenceTables,
): Region[] {
  const engineVersion = textAt(profile, 'softwareVersionCode') ?? '';
  return fromModelRegion(profile).map((region) => ({
    ...region,
    member,
    isSimulated: isHd(profile),
    engineVersion,
    modelVersion: versionOf(region, engineVersion, tables),
    schemeId,
  }));
}
