import type { JsonObject } from '../../batch/json';
import { RISK_DATA } from '../../batch/operations/operation';
import { quote } from '../../batch/problems';
import type { Place, Placed } from '../places';
import type { RowOf } from '../read/reading';
import type { Analysis } from './analyses';
import { defined, type Builder } from './builder';
import { labelOf, outputOf } from './labels';
import {
  adviceAmong,
  checkLength,
  compareText,
  distinct,
  isDamaged,
  onceEach,
  withSettings,
  type Index,
} from './named';

export interface Group {
  name: string;
  at: Place;
  row: RowOf<'groups'>;
}

/** A member of a group, with the models and existing analyses that it holds at any depth. */
interface Member {
  uri: string;
  label?: string;
  models: JsonObject[];
  /** By their names on the platform. */
  analyses: string[];
}

const LEAST_MEMBERS = 2;
const GROUP_SETTINGS = {
  own: ['analysisName', 'simulateToPLT', 'regionPerilSimulationSet'],
  others: [
    'numOfSimulations',
    'description',
    'groupingSetId',
    'reportingWindowStart',
    'simulationWindowStart',
    'simulationWindowEnd',
  ],
};

const analysisUri = (id: string) => `${RISK_DATA}/analyses/${id}`;
export const uriOfResult = (label: string): string => analysisUri(outputOf(label, 'analysisId'));

/** Each once, and in an order that does not depend on the rows'. */
function sortedSet<T>(items: T[]): T[] {
  const byText = new Map(items.map((item) => [JSON.stringify(item), item]));
  return [...byText].sort(([a], [b]) => compareText(a, b)).map(([, item]) => item);
}

/** Adds a task for each group, after those of its members. `gate` is the approval that paid jobs wait for. */
export function addGroups(
  builder: Builder,
  results: Index<Analysis | Group>,
  currency: JsonObject,
  gate: string[],
): void {
  const mayBeUnread = isDamaged(builder, 'analyses') || isDamaged(builder, 'groups');

  const memberNamed = (name: Placed<string>): Member | undefined => {
    const own = results.get(name.value);
    if (own && 'row' in own) return added(own, name.at);
    if (own) {
      const { label } = own.task;
      return own.model && { uri: uriOfResult(label), label, models: [own.model], analyses: [] };
    }
    if (mayBeUnread) return undefined;
    const variable = builder.lookup('analysis', name, { advice: adviceAmong(name.value, () => results.names) });
    return { uri: analysisUri(`{{${variable}}}`), models: [], analyses: [name.value] };
  };

  const added = onceEach(builder, 'holds', ({ name, at, row }: Group): Member => {
    checkLength(builder, 'groups', { name, at });
    const named = distinct(builder, row.need('members', 'A group', builder.notes)?.value);
    if (named.length > 0 && named.length < LEAST_MEMBERS) {
      builder.notes.refuse(row.at('members'), `${quote(name)} needs two members or more.`, 'ANALYSIS_GROUP-011');
    }
    const members = named.flatMap((member) => memberNamed(member) ?? []);
    const choices = defined({
      eventRateSchemes: row.get('eventRateSchemes')?.map(({ value }) => value),
      simulationSets: row.get('simulationSets')?.map(({ value }) => value),
    });
    const defaults = { analysisName: name, currency, propagateDetailedLosses: false };
    const requestBody = {
      resourceType: 'analyses',
      resourceUris: sortedSet(members.map(({ uri }) => uri)),
      settings: withSettings(builder, defaults, row.placed('settings'), GROUP_SETTINGS),
    };
    const [label, dependsOn] = [labelOf(name), members.flatMap((member) => member.label ?? [])];
    const after = dependsOn.length > 0 ? [] : gate;
    const task = { label, operationUri: '/platform/grouping/v1/jobs', dependsOn, after, requestBody };
    const sources = { row: at, analysisName: at, resourceUris: row.at('members'), settings: row.at('settings') };
    builder.task({ ...task, more: { groupSettings: choices } }, sources);

    const models = sortedSet(members.flatMap((member) => member.models));
    const analyses = sortedSet(members.flatMap((member) => member.analyses));
    builder.lookup('group', { value: name, at }, { madeBy: label });
    if (members.length === named.length && members.length >= LEAST_MEMBERS) {
      const choice = (['eventRateSchemes', 'simulationSets'] as const).find((key) => row.has(key));
      builder.lookup(
        'groupSettings',
        { value: name, at: choice ? row.at(choice) : at },
        { models, analyses, ...choices },
      );
    }
    return { uri: uriOfResult(label), label, models, analyses };
  });

  for (const result of results.all) if ('row' in result) added(result, result.at);
}
