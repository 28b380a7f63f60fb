import { atMost, listedByResources, NAME_LENGTH } from './common';
import type { Operation } from './operation';

export const accumulation: Operation = {
  kind: 'accumulation',
  path: '/platform/accumulation/v1/jobs',
  type: 'ACCUMULATION',
  body: ({ object, list, text, id, ids, flag, usually, resourceUri, isoDate, platformName }) =>
    object({
      resourceType: usually('portfolio'),
      resourceUri,
      settings: object(
        {
          name: platformName,
          profileIds: list(id, 1),
          financialPerspectives: list(text, 1),
          currency: object({ currency: text, currencySchemeName: text, currencyVersion: text, asOfDate: isoDate }),
        },
        {
          eventInfo: object({}, { eventDate: isoDate, eventDateBehavior: text }),
          portfolioProperties: object({}, { treatyIds: ids, geocodeVersion: text }),
          tagIds: ids,
          message: text,
          additionalOutputOptions: object({}, { includeLossByTreaty: flag }),
        },
      ),
    }),
  rules: [atMost(NAME_LENGTH, 'settings', 'name')],
  listedAs: listedByResources,
  yields: 'analysis',
};
