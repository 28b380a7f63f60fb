/** A file that the user has handed to the page. */
export interface Offer<Content = File> {
  content: Content;
  /** Its name, after its folders if it came in one. */
  path: string;
  /** It was chosen for this very name in the request, and stands for no other. */
  chosenFor?: string;
  /** It came with an example, and must never pass for the user's own file of the same path. */
  isSample?: boolean;
}

/** A path's parts, file name first. In lower case, because Windows and macOS ignore case. */
const partsOf = (path: string): string[] =>
  path
    .normalize()
    .toLowerCase()
    .split(/[\\/]+/)
    .filter((part) => part !== '.')
    .reverse();

/** How many parts agree, from the end. */
function likeness(name: string, { path, chosenFor }: Offer<unknown>): number {
  if (chosenFor !== undefined) return chosenFor === name ? Infinity : 0;
  const [written, given] = [partsOf(name), partsOf(path)];
  const difference = written.findIndex((part, at) => part !== given[at]);
  // Of two files whose paths end with the whole name, the one in fewer folders is meant.
  return difference < 0 ? written.length + 1 / (given.length + 1) : difference;
}

function best<Item>(items: Item[], score: (item: Item) => number): Item[] {
  const top = items.reduce((most, item) => Math.max(most, score(item)), 0);
  return top > 0 ? items.filter((item) => score(item) === top) : [];
}

const plainly = (name: string): string => partsOf(name).join('/');

/**
 * Which file stands for each name that a request writes. A later drop wins. Nothing is guessed: one `accounts.csv`
 * stands for neither `east/accounts.csv` nor `west/accounts.csv` where the request names both.
 */
export function matchOffers<One extends Offer<unknown>>(names: string[], drops: One[][]): Map<string, One> {
  const matches = new Map<string, One>();
  for (const drop of drops) {
    for (const name of names) {
      const [offer, rival] = best(drop, (one) => likeness(name, one));
      if (!offer || rival) continue;
      const suitors = best(names, (other) => likeness(other, offer));
      if (suitors.length > 0 && suitors.every((other) => plainly(other) === plainly(name))) matches.set(name, offer);
    }
  }
  return matches;
}

/** Whether a file goes by one of these names, whatever its folder. */
export const isNamed = (names: string[], offer: Offer<unknown>): boolean =>
  names.some((name) => likeness(name, offer) > 0);
