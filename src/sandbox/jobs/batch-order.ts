import { z } from 'zod';
import { flagSchema, refuse } from '../refusal';
import { findOperation, type Member, type Operation, type Order } from './job';

export const memberFields = {
  label: z.string().min(1),
  dependsOn: z.array(z.string()).default([]),
  continueOnFailure: flagSchema,
  skipMissingVariables: flagSchema,
};

/** Checks the graph of a native batch and puts its members in the order in which they will run, one at a time. */
export function batchOrder(name: string, members: Member[], operations: Operation[]): Order {
  if (members.length === 0) refuse('WORKFLOW-401', 'The request has no operations.');
  const labels = new Set<string>();
  for (const { label } of members) {
    if (labels.has(label)) refuse('WORKFLOW-403', `The label "${label}" is used twice.`);
    labels.add(label);
  }
  const waiting = members.map((member) => {
    const unknown = member.dependsOn.find((label) => !labels.has(label));
    if (unknown !== undefined) refuse('WORKFLOW-406', `"${member.label}" depends on "${unknown}", which is no label.`);
    const found = findOperation(operations, member.path.replace(/\{\{.*?\}\}/g, '1'));
    if (!found) return refuse('WORKFLOW-408', `"${member.label}": ${member.path} is not a supported operation.`);
    return { ...member, type: found.operation.type };
  });

  const ordered: typeof waiting = [];
  while (waiting.length > 0) {
    const index = waiting.findIndex(({ dependsOn }) => dependsOn.every((label) => !labels.has(label)));
    if (index < 0) refuse('WORKFLOW-402', `There is a cycle among ${[...labels].join(', ')}.`);
    for (const member of waiting.splice(index, 1)) {
      ordered.push(member);
      labels.delete(member.label);
    }
  }
  return { name, work: { kind: 'batch', members: ordered } };
}
