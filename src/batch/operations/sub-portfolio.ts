import { textAt, valueAt, type Json } from '../json';
import { CODES, type Problem } from '../problems';
import { isUnknown } from './common';
import { OWN, RISK_DATA, type Operation, type Rule } from './operation';

const problemAt = (path: Problem['path'], message: string, code: string = CODES.invalid): Problem[] => [
  { code, path: ['body', ...path], message },
];

/** The paths of a portfolio and of its EDM, if the URI names one by its ids. */
export function portfolioAt(uri: string | undefined): { edm: string; portfolio: string } | undefined {
  const [, edm, portfolio] = /(\/exposures\/\d+)(\/portfolios\/\d+)(?=\/?$)/.exec(uri?.trim() ?? '') ?? [];
  return edm ? { edm: RISK_DATA + edm, portfolio: RISK_DATA + edm + portfolio } : undefined;
}

const ofPortfolios: Rule = ({ body }) => {
  const fields = ['resourceUri', 'from'];
  const unnamed = fields.filter((field) => !textAt(body, field)?.includes('{{') && !portfolioAt(textAt(body, field)));
  const [target, source] = fields.map((field) => portfolioAt(textAt(body, field)));
  if (!target || !source) {
    const message = `Use a portfolio: ${RISK_DATA}/exposures/{id}/portfolios/{id}.`;
    return unnamed.flatMap((field) => problemAt([field], message));
  }
  if (target.edm !== source.edm) return problemAt(['from'], 'Both portfolios must be in one EDM.');
  return target.portfolio === source.portfolio ? problemAt(['from'], 'A portfolio cannot be filled from itself.') : [];
};

function ofNumbers(numbers: Json): Problem[] {
  if (isUnknown(numbers)) return [];
  if (!Array.isArray(numbers) || numbers.length === 0) return problemAt(['accountNumbers'], 'List at least 1.');
  const blank = numbers.findIndex((number) => textAt(number) === undefined);
  return blank < 0 ? [] : problemAt(['accountNumbers', blank], 'Use an account number.');
}

/**
 * Requires `where` or `accountNumbers`. A blank filter is refused, since the platform would take it for the whole EDM.
 */
const ofSelection: Rule = ({ body }) => {
  const [where, numbers] = [valueAt(body, 'where') ?? null, valueAt(body, 'accountNumbers') ?? null];
  if (where === null && numbers === null)
    return problemAt(['where'], 'Choose the accounts with "where" or with "accountNumbers".', CODES.missingField);
  if (where === null) return ofNumbers(numbers);
  if (numbers !== null) return problemAt(['accountNumbers'], 'Give "where" or "accountNumbers", and not both.');
  if (typeof where === 'string' && where.trim() !== '') return [];
  return problemAt(['where'], 'Use a filter, such as accountName LIKE "*Clinics". A blank one chooses nothing.');
};

export const subPortfolio: Operation = {
  kind: 'sub-portfolio',
  path: `${OWN}/sub-portfolios`,
  type: 'SUB_PORTFOLIO',
  body: ({ object, list, text, flag }) =>
    object({ resourceUri: text, from: text }, { where: text, accountNumbers: list(text), replace: flag }),
  rules: [ofPortfolios, ofSelection],
  preparesExposure: true,
  readsExposureIn: 'from',
  performedBy: 'fillPortfolio',
};
