/** The choices of the status menu, by the word that stands for each in the address. */
export const STATUS_CHOICES = new Map([
  ['open', { label: 'In progress', statuses: ['QUEUED', 'PENDING', 'RUNNING', 'CANCEL_REQUESTED', 'CANCELLING'] }],
  ['finished', { label: 'Finished', statuses: ['FINISHED'] }],
  ['failed', { label: 'Failed', statuses: ['FAILED'] }],
  ['cancelled', { label: 'Cancelled', statuses: ['CANCELLED'] }],
]);

/** The API's filter for what was typed and chosen. The text is only ever a value, whatever it holds. */
export function filterOf(search: string, choice: string): string | undefined {
  const text = search.trim().replace(/["\\*]/g, '\\$&');
  const statuses = STATUS_CHOICES.get(choice)?.statuses.map((status) => `"${status}"`);
  const places = [`name LIKE "*${text}*"`, `userName LIKE "*${text}*"`];
  if (/^\d+$/.test(text)) places.push(`jobId = "${text}"`);
  const terms = [text && `(${places.join(' OR ')})`, statuses && `status IN (${statuses.join(', ')})`];
  return terms.filter(Boolean).join(' AND ') || undefined;
}
