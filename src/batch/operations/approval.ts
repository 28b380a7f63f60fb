import { textAt } from '../json';
import { overLimit } from './common';
import { OWN, type Operation, type Rule } from './operation';

/** A limit, since the message is kept in the batch's state, which is written after every change. */
const MESSAGE_LENGTH = 2000;

const hasShortMessage: Rule = ({ body }) =>
  (textAt(body, 'message')?.length ?? 0) > MESSAGE_LENGTH
    ? overLimit(['body', 'message'], `A message has ${MESSAGE_LENGTH} characters at most.`)
    : [];

export const approval: Operation = {
  kind: 'approval',
  path: `${OWN}/approvals`,
  type: 'APPROVAL',
  body: ({ object, text }) => object({}, { message: text }),
  rules: [hasShortMessage],
  asks: (body) => textAt(body, 'message') ?? 'May the batch go on?',
  performedBy: 'readAnswer',
};
