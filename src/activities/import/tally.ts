/** Works out what an import loaded, from what the platform says. A count that nothing proves is left out. */

export interface Counts {
  accounts?: number;
  locations?: number;
}

interface Evidence {
  /** By the job's summary. */
  reported: Counts;
  /** What the portfolio held of the files' accounts before the job, and after it. */
  before: Counts;
  after: Counts;
  appends: boolean;
}

/** The only wording of a job's summary that is trusted. In another, "2 accounts" could be the rejected ones. */
const SUMMARY = /\bimported (\d[\d,]*) accounts?(?:,| and) (\d[\d,]*) locations?/i;

export function countsIn(summary = ''): Counts {
  const [accounts, locations] = (SUMMARY.exec(summary) ?? []).slice(1).map((text) => Number(text.replaceAll(',', '')));
  return { accounts, locations };
}

function least(...counts: (number | undefined)[]): number | undefined {
  const known = counts.filter((one) => one !== undefined);
  return known.length > 0 ? Math.min(...known) : undefined;
}

/**
 * Takes the lower of the job's and the portfolio's counts: the portfolio may hold older rows, and a job may overstate.
 */
export function loadedBy({ reported, before, after, appends }: Evidence, inFiles: Required<Counts>): Counts {
  const kept = appends || before.locations === 0 ? before.locations : undefined;
  // If old locations cannot be told from new ones, a low count still proves a shortfall. A high one proves nothing.
  const atMost = after.locations !== undefined && after.locations < inFiles.locations ? after.locations : undefined;
  const added = kept === undefined || after.locations === undefined ? atMost : Math.max(after.locations - kept, 0);
  const locations = least(reported.locations, added);
  // A job that adds locations to accounts that exist does not count those accounts.
  const accounts = appends && locations ? after.accounts : least(reported.accounts, after.accounts);
  return { accounts, locations };
}
