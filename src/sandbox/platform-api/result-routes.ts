import type { Reply } from '../http/reply';
import type { Exchange, Routes } from '../http/route';
import { refuse } from '../refusal';
import { ACCUMULATION, type Analysis } from '../tenant/analysis';
import { curvesOf, shareOf, statisticsOf } from '../tenant/losses';
import { RISK_DATA } from './uris';

const ANALYSIS = `${RISK_DATA}/analyses/:id`;
const NOTICE = 'Made up by the Perilflow sandbox, which runs no model.';
const PERSPECTIVE =
  /^([CIM][0-6G]|L[1-6G]|CL|DC|EL|FA|G[12RSU]|N[LP]|O[IL]|PY|QS|R[CGLNP]|SS|T[EGNVY]|UC|V[ALPTY]|WX)$/;
const NOT_OF_A_PORTFOLIO = { netPurePremium: -1, activation: -1, exhaustion: -1 };

/** Answers a request for an analysis's stats or EP curves. A treaty gets no rows, since none has losses of its own. */
function answer(exchange: Exchange, rowsOf: (analysis: Analysis, share: number) => object[]): Reply {
  const { tenant, query, settings } = exchange;
  const analysis = tenant.analysis('platform', exchange.id('id'));
  const [perspectiveCode, type] = [query.get('perspectiveCode') ?? '', query.get('exposureResourceType')];
  const resourceId = Number(query.get('exposureResourceId') ?? NaN);
  if (!PERSPECTIVE.test(perspectiveCode))
    refuse('ANALYSIS-008', `${JSON.stringify(perspectiveCode)} is no perspectiveCode.`);
  const ownType = analysis.level === 'account' ? settings.accountResults : 'PORTFOLIO';
  if (type !== ownType && type !== 'TREATY') refuse('CLIENT-034', `exposureResourceType must be ${ownType} or TREATY.`);
  const isOwn =
    type === 'TREATY' ? analysis.treatyIds?.includes(resourceId) : resourceId === (analysis.resourceId ?? 0);
  if (!isOwn) refuse('ANALYSIS-053', `Analysis ${analysis.id} has no exposure resource ${resourceId}.`);
  if (type === 'TREATY') return { body: [] };

  const share = analysis.type === ACCUMULATION ? undefined : shareOf(perspectiveCode, analysis);
  if (share === undefined && settings.uncomputed === 'refuse') {
    refuse('ANALYSIS-009', `The perspective ${perspectiveCode} was not computed for analysis ${analysis.id}.`);
  }
  const shared = {
    analysisId: analysis.id,
    exposureResourceId: resourceId,
    exposureResourceType: type,
    perspectiveCode,
  };
  return {
    body: share === undefined ? [] : rowsOf(analysis, share).map((row) => ({ ...shared, ...row, notice: NOTICE })),
  };
}

export const RESULT_ROUTES: Routes = {
  [`GET ${ANALYSIS}/stats`]: (exchange) =>
    answer(exchange, (analysis, share) => {
      const { mean, stdDev } = statisticsOf(analysis, share);
      return [
        { epType: 'OEP', purePremium: mean, totalStdDev: stdDev, cv: mean && stdDev / mean, ...NOT_OF_A_PORTFOLIO },
      ];
    }),
  [`GET ${ANALYSIS}/ep`]: (exchange) =>
    answer(exchange, (analysis, share) => {
      const { periods: returnPeriods, curves } = curvesOf(analysis, share);
      return Object.entries(curves)
        .filter(([epType]) => epType === (exchange.query.get('epType') ?? epType))
        .map(([epType, positionValues]) => ({ epType, value: { returnPeriods, positionValues } }));
    }),
};
