import type { Json, JsonObject } from '../../batch/json';
import { defined, type Builder, type TaskDraft } from './builder';
import { serverId } from './edms';
import { uriOfResult } from './groups';
import { labelOf, outputOf } from './labels';
import { isDamaged } from './named';

/** What leaves the platform: the RDM, and the losses. */

function exportOf(exportType: string, part: (field: string) => string, settings: JsonObject) {
  const requestBody: Record<string, Json> = {
    exportType,
    resourceType: 'analyses',
    resourceUris: part('resourceUris'),
    settings: { ...settings, exportHdLossesAs: part('exportHdLossesAs') },
  };
  return { operationUri: '/platform/export/v1/jobs', requestBody };
}

const ofItem = (field: string) => `{{part.${field}}}`;

export const exportsRdm = ({ reading }: Builder): boolean =>
  reading.settings.has('export.rdm') || reading.settings.has('export.server');

/** One export takes 100 results at most, all of one kind, so they are first sorted into parts. */
export function addExport(builder: Builder, results: string[], after: string[]): void {
  const { reading, notes } = builder;
  const rdm = reading.settings.need('export.rdm', 'An export', notes);
  const server = reading.settings.placed('export.server');
  const target = server && serverId(builder, server);
  if (!rdm) return;
  if (results.length === 0 && !isDamaged(builder, 'analyses') && !isDamaged(builder, 'groups')) {
    notes.refuse(rdm.at, 'The cycle has no analysis or group to export.');
  }
  const add = (task: TaskDraft) => builder.task(task, { row: rdm.at, serverId: server?.at });
  const parts = add({
    label: labelOf(rdm.value, 'sort results'),
    operationUri: '/perilflow/v1/rdm-parts',
    dependsOn: results,
    requestBody: { resourceUris: results.toSorted().map(uriOfResult) },
  });
  const forEach = (field: string) => ({ forEach: { part: outputOf(parts, field) } });
  const first = { label: labelOf(rdm.value, 'export'), dependsOn: [parts], after };
  if (target === undefined) {
    const settings = { rdmName: rdm.value + ofItem('suffix'), fileExtension: 'BAK', sqlVersion: '2019' };
    add({ ...first, more: { ...forEach('parts'), download: true }, ...exportOf('RDM', ofItem, settings) });
    return;
  }
  const ofFirst = (field: string) => outputOf(parts, `first.${field}`);
  add({ ...first, ...exportOf('RDM_DATABRIDGE', ofFirst, { serverId: target, rdmName: rdm.value }) });
  add({
    label: labelOf(rdm.value, 'append'),
    dependsOn: [parts, first.label],
    more: forEach('rest'),
    ...exportOf('RDM_DATABRIDGE', ofItem, { serverId: target, databaseId: outputOf(first.label, 'databaseId') }),
  });
}

export function resultsOf({ reading: { settings } }: Builder): JsonObject | undefined {
  const perspectives = settings.get('results.perspectives')?.map(({ value }) => value);
  const returnPeriods = settings.get('results.returnPeriods')?.map(({ value }) => value);
  return (perspectives ?? returnPeriods) && defined({ perspectives, returnPeriods });
}
