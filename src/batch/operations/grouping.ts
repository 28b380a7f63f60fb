import type { ZodRawShape } from 'zod';
import { textAt, valueAt, type Json, type JsonPath } from '../json';
import { CODES } from '../problems';
import { against, atMost, GROUP_METRICS, lacks, NAME_LENGTH, required, says } from './common';
import type { FieldKinds } from './field-kinds';
import { LEGACY } from './operation';
import type { AnalysisFacts, Context, FilledRequest, Objection, Operation, RowTraits, Rule } from './operation';

const LEAST_MEMBERS = 2;

function optionsOf({ object, list, text, number, usDate }: FieldKinds): ZodRawShape {
  const codes = { perilCode: text, regionCode: text, modelRegionCode: text, modelVersion: text, engineVersion: text };
  const choices = { eventRateSchemeId: number, simulationSetId: number, simulationPeriods: number };
  return {
    description: text,
    groupingSetId: number,
    regionPerilSimulationSet: list(object({}, { ...codes, ...choices })),
    reportingWindowStart: usDate,
    simulationWindowStart: usDate,
    simulationWindowEnd: usDate,
  };
}

function ofMembers({ body, listed }: Context, field: string): Objection[] {
  const members = valueAt(body, field);
  // Count the members only if all are known, since a variable may stand for many.
  if (Array.isArray(members) && members.length === listed.length && members.length < LEAST_MEMBERS) {
    return [{ code: 'ANALYSIS_GROUP-011', path: ['body', field], message: 'A group needs two analyses or more.' }];
  }
  const first = listed.find(({ level }) => level === 'account');
  if (!first) return [];
  const isOtherAccount = ({ account }: AnalysisFacts) =>
    account !== undefined && account.form === first.account?.form && account.key !== first.account.key;
  const rule = `cannot be grouped with that of ${first.maker}`;
  return listed.flatMap((member) => [
    ...against(
      member,
      member.level === 'portfolio',
      'ANALYSIS_GROUP-022',
      `is a portfolio's, and ${rule}, an account's.`,
    ),
    ...against(member, isOtherAccount(member), 'ANALYSIS_GROUP-025', `${rule}, which is of another account.`),
  ]);
}

function ofSimulation({ listed }: Context, settings: Json | undefined, at: JsonPath): Objection[] {
  const path = [...at, 'simulateToPLT'];
  if (says('true', settings, 'simulateToPLT') && lacks(settings, 'regionPerilSimulationSet')) {
    const message = 'Simulating needs the sets in regionPerilSimulationSet. A group of DLM analyses can use false.';
    return [{ code: 'ANALYSIS_GROUP-014', path, message }];
  }
  const simulated = says('false', settings, 'simulateToPLT') && listed.find(({ losses }) => losses === 'PLT');
  if (!simulated) return [];
  return [{ code: CODES.invalid, path, message: `Use true, since ${simulated.maker} is simulated.`, isGuess: true }];
}

function groupOf({ listed }: Context, settings: Json | undefined): AnalysisFacts {
  const { level, account } = listed.find((member) => member.level) ?? {};
  return { level, account, isGroup: true, losses: says('true', settings, 'simulateToPLT') ? 'PLT' : undefined };
}

const isWorkedOut = ({ options }: FilledRequest) => options?.groupSettings !== undefined;

const leavesWorkedOut: Rule = (request) =>
  ['simulateToPLT', 'regionPerilSimulationSet']
    .filter((field) => isWorkedOut(request) && valueAt(request.body, 'settings', field) !== undefined)
    .map((field) => ({
      code: CODES.invalid,
      path: ['body', 'settings', field],
      message: 'Leave this out: with groupSettings, Perilflow works it out from the members.',
    }));

function ofSettings(context: Context): Objection[] {
  if (isWorkedOut(context)) return [];
  return [
    ...required(context.body, ['settings.numOfSimulations', 'settings.simulateToPLT']),
    ...ofSimulation(context, valueAt(context.body, 'settings'), ['body', 'settings']),
  ];
}

const groupNamed = (name?: string): RowTraits => ({ name, nameIsGuess: true, namePrefix: 'Create Group: ' });
const shared = {
  kind: 'grouping',
  type: 'GROUPING',
  typicalMinutes: 0.7,
  yields: 'analysis',
  metrics: () => GROUP_METRICS,
} as const;

export const grouping: Operation = {
  ...shared,
  path: '/platform/grouping/v1/jobs',
  body(kinds) {
    const { object, list, oneOf, analysisUri, platformName, currency, count, flag } = kinds;
    const settings = object(
      { analysisName: platformName, currency, propagateDetailedLosses: flag },
      { numOfSimulations: count, simulateToPLT: flag, ...optionsOf(kinds) },
    );
    return object({ resourceType: oneOf('analyses'), resourceUris: list(analysisUri), settings });
  },
  objections: (context) => [...ofMembers(context, 'resourceUris'), ...ofSettings(context)],
  before: (request) => (isWorkedOut(request) ? ['workOutGroup'] : []),
  rules: [leavesWorkedOut, atMost(NAME_LENGTH, 'settings', 'analysisName'), atMost(80, 'settings', 'description')],
  needs: { field: 'resourceUris', least: LEAST_MEMBERS },
  listedAs: (body) => groupNamed(textAt(body, 'settings', 'analysisName')),
  groupNameIn: (body) => textAt(body, 'settings', 'analysisName'),
  analysis: (context) => groupOf(context, valueAt(context.body, 'settings')),
};

/** Version 1 takes a bare currency code, and no simulation settings. */
function ofVersion2({ path, body }: Context): Objection[] {
  if (path.startsWith(`${LEGACY}/v1/`)) return [];
  const parts = lacks(body, 'currency') ? [''] : ['.code', '.scheme', '.vintage', '.asOfDate'];
  return required(body, [...parts.map((part) => `currency${part}`), 'numOfSimulations', 'propagateDetailedLosses']);
}

export const legacyGrouping: Operation = {
  ...shared,
  path: `${LEGACY}/(v2|v1)/analysis-groups`,
  body(kinds) {
    const { object, list, ids, legacyName, count, flag, anything } = kinds;
    const settings = {
      currency: anything,
      numOfSimulations: count,
      simulateToPLT: flag,
      propagateDetailedLosses: flag,
    };
    return object(
      { name: legacyName, analysisIds: ids },
      { ...settings, ...optionsOf(kinds), rateSchemes: list(anything) },
    );
  },
  objections: (context) => [
    ...ofVersion2(context),
    ...ofMembers(context, 'analysisIds'),
    ...ofSimulation(context, context.body, ['body']),
  ],
  rules: [atMost(NAME_LENGTH, 'name')],
  needs: { field: 'analysisIds', least: LEAST_MEMBERS },
  listedAs: (body) => groupNamed(textAt(body, 'name')),
  analysis: (context) => groupOf(context, context.body),
};
