import { atMost } from './common';
import { RISK_DATA, type Operation } from './operation';

export const createPortfolio: Operation = {
  kind: 'create portfolio',
  path: `${RISK_DATA}/exposures/{id}/portfolios`,
  type: 'CREATE_PORTFOLIO',
  body: ({ object, text }) => object({ portfolioName: text }, { portfolioNumber: text, description: text }),
  rules: [atMost(40, 'portfolioName'), atMost(20, 'portfolioNumber')],
  makes: { noun: 'portfolio' },
};
