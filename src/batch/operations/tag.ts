import type { Operation } from './operation';

export const TAGS = '/platform/referencedata/v1/tags';

export const createTag: Operation = {
  kind: 'create tag',
  path: TAGS,
  type: 'CREATE_TAG',
  body: ({ object, text }) => object({ tagName: text }),
  makes: { noun: 'tag', takesExisting: true },
};
