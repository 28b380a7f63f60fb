import type { JsonObject } from '../../batch/json';
import { CODES } from '../../batch/problems';
import type { Reading } from '../../table/types';
import { PORTFOLIO_NUMBER_LENGTH } from '../fields';
import type { Place } from '../places';
import type { RowOf } from '../read/reading';
import { defined, type Builder } from './builder';
import { inside, type Edm } from './edms';
import { labelOf, outputOf, shortened } from './labels';
import { checkLength, withSettings } from './named';

/** The tasks that make one portfolio, and prepare it for a model. */

export interface Listed {
  name: string;
  at: Place;
  edm: Edm;
  row: RowOf<'portfolios'>;
}

/** A portfolio so far: its address, and the last task that worked on it. */
export interface Stage {
  uri: string;
  ready: string[];
}

export const FILE_ROLES = [
  ['accounts', 'accountsFile'],
  ['locations', 'locationsFile'],
  ['reinsurance', 'reinsuranceFile'],
  ['mapping', 'mappingFile'],
  ['spreadsheet', 'spreadsheet'],
] as const;

const IMPORT_SETTINGS = ['delimiter', 'locale', 'skipLines', 'currency', 'appendLocations', 'sheets', 'geohaz'];

export function create(builder: Builder, listed: Listed, subject: string): Stage {
  const { name, at, edm, row } = listed;
  checkLength(builder, 'portfolios', listed);
  const label = labelOf(subject, 'create portfolio');
  const portfolioNumber = row.get('number') ?? shortened(name, PORTFOLIO_NUMBER_LENGTH);
  const requestBody = defined({ portfolioName: name, portfolioNumber, description: row.get('description') });
  builder.task({ label, operationUri: `${edm.uri}/portfolios`, dependsOn: edm.ready, requestBody }, { row: at });
  if (edm.origin === 'existing') builder.lookup('portfolio', { value: name, at }, { ...inside(edm), madeBy: label });
  return { uri: `${edm.uri}/portfolios/${outputOf(label, 'id')}`, ready: [label] };
}

function filesOf(builder: Builder, row: Listed['row']): JsonObject {
  const tables = (['accounts', 'locations', 'reinsurance'] as const).filter((key) => row.has(key));
  if (!row.has('spreadsheet')) {
    for (const key of ['accounts', 'locations'] as const) row.need(key, 'A portfolio with files', builder.notes);
  } else if (tables[0]) {
    builder.notes.refuse(row.at(tables[0]), `Give ${row.nameOf('spreadsheet')} or single files, and not both.`);
  }
  const ids = FILE_ROLES.map(([key, role]) => {
    const file = row.placed(key);
    return [role, file && builder.fileId(file)] as const;
  });
  return defined(Object.fromEntries(ids));
}

export const readingOf = (row: Listed['row']): Reading => ({
  dateOrder: row.get('reading.dateOrder'),
  decimalMark: row.get('reading.decimalMark'),
  encoding: row.get('reading.encoding'),
});

export function load(builder: Builder, { row, at }: Listed, subject: string, { uri, ready }: Stage): string {
  const reading = defined({ ...readingOf(row) });
  const known = { own: ['folderId', 'importFiles'], others: IMPORT_SETTINGS };
  const settings = withSettings(builder, {}, row.placed('settings'), known);
  const files = Object.fromEntries(FILE_ROLES.map(([key, role]) => [role, row.at(key)]));
  const task = {
    label: labelOf(subject, 'load'),
    operationUri: '/platform/import/v1/jobs',
    dependsOn: ready,
    more: {
      files: filesOf(builder, row),
      reading: Object.keys(reading).length > 0 ? reading : undefined,
      replaceAccounts: row.get('replaceAccounts') || undefined,
    },
    requestBody: { importType: 'MRI', resourceUri: uri, settings },
  };
  return builder.task(task, { row: at, ...files, settings: row.at('settings') });
}

export function fill(builder: Builder, { row, at }: Listed, subject: string, own: Stage, source?: Stage): string {
  const [where, numbers] = [row.nameOf('where'), row.nameOf('accountNumbers')];
  if (row.has('where') && row.has('accountNumbers')) {
    builder.notes.refuse(row.at('accountNumbers'), `Give ${where} or ${numbers}, and not both.`);
  } else if (!row.has('where') && !row.has('accountNumbers')) {
    const message = `A portfolio with ${row.nameOf('from')} needs ${where} or ${numbers}.`;
    builder.notes.refuse(row.at('where'), message, CODES.missingField);
  }
  const requestBody = defined({
    resourceUri: own.uri,
    from: source?.uri,
    where: row.get('where'),
    accountNumbers: row.get('accountNumbers')?.map(({ value }) => value),
    // When a cycle is run again, an account that no longer matches must not stay.
    replace: true,
  });
  const [label, dependsOn] = [labelOf(subject, 'fill'), [...own.ready, ...(source?.ready ?? [])]];
  const sources = { row: at, where: row.at('where'), accountNumbers: row.at('accountNumbers'), from: row.at('from') };
  return builder.task({ label, operationUri: '/perilflow/v1/sub-portfolios', dependsOn, requestBody }, sources);
}

/** The layers of every geohaz job, if the cycle geocodes. Unless told otherwise, no location is skipped. */
export function layersOf({ reading: { settings }, notes }: Builder): JsonObject[] | undefined {
  if (!settings.given.some((key) => key.startsWith('geocode.'))) return undefined;
  const version = settings.need('geocode.version', 'Geocoding', notes)?.value ?? '';
  const geocodeOptions = {
    geoLicenseType: '0',
    aggregateTriggerEnabled: settings.get('geocode.aggregateTriggerEnabled') ?? false,
    skipPrevGeocoded: settings.get('geocode.skipPrevGeocoded') ?? false,
  };
  const layerOptions = {
    overrideUserDef: settings.get('geocode.overrideUserDef') ?? false,
    skipPrevHazard: settings.get('geocode.skipPrevHazard') ?? false,
  };
  const hazards = new Set(settings.get('geocode.hazards')?.map(({ value }) => value.toLowerCase()));
  const hazard = { engineType: 'RL', version: settings.get('geocode.hazardVersion') ?? version, layerOptions };
  return [
    { type: 'geocode', name: 'geocode', engineType: 'RL', version, layerOptions: geocodeOptions },
    ...[...hazards].map((name) => ({ type: 'hazard', name, ...hazard })),
  ];
}

export function geocode(builder: Builder, subject: string, { uri, ready }: Stage, layers: JsonObject[]): string {
  const requestBody = { resourceUri: uri, resourceType: 'portfolio', settings: { layers } };
  const task = { label: labelOf(subject, 'geocode'), operationUri: '/platform/geohaz/v1/jobs', dependsOn: ready };
  return builder.task({ ...task, requestBody }, { row: builder.reading.settings.at('geocode.version') });
}
