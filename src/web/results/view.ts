import { batchAddress, navigate } from '../router';

/** All that the reader has chosen is in the address, so that a link or a reload gives the same view. */
const CHOICES = ['against', 'analyses', 'perspective', 'curve', 'name', 'show', 'sort', 'draw'] as const;

export type View = Partial<Record<(typeof CHOICES)[number], string>>;
export type ChangeView = (changes: View) => void;

const givenOf = (valueOf: (choice: keyof View) => string | null | undefined) =>
  CHOICES.flatMap((choice) => {
    const value = valueOf(choice);
    return value ? [[choice, value] as [string, string]] : [];
  });

export const viewOf = (query: URLSearchParams): View => Object.fromEntries(givenOf((choice) => query.get(choice)));

export function resultsAddress(jobId: string, view: View = {}): string {
  const query = new URLSearchParams(givenOf((choice) => view[choice])).toString().replaceAll('%2C', ',');
  return `${batchAddress(jobId)}/results${query && `?${query}`}`;
}

/** Only a change of the compared batch adds a history entry, so that Back does not undo each click. */
export function changeView(jobId: string, changes: View): void {
  const view = { ...viewOf(new URLSearchParams(location.search)), ...changes };
  navigate(resultsAddress(jobId, view), { replace: !('against' in changes) });
}
