import type { Offer } from './offers';

/** The request and files to be planned. Never changed in place: each edit replaces it. */
export interface Draft {
  /** The request or cycle in the editor, unless there is a workbook. */
  text: string;
  workbook?: File;
  /** The file that the text was read from, until it is edited. */
  textFile?: File;
  /** The other files, by drop, the oldest first. */
  drops: Offer[][];
  /** The files that the service last said a cycle names, each with its place there. */
  named: Map<string, string | undefined>;
  /** The cycles or requests of a drop that had several, until one is chosen. */
  rivals?: Offer[];
  isExample?: boolean;
}

export const EMPTY_DRAFT: Draft = { text: '', drops: [], named: new Map() };

/**
 * Drafts, keyed by the batch to run again from, or '' for a new one. They are kept outside the view, so that switching
 * views loses nothing, and a corrected cycle still has the files of its last run.
 */
export const drafts = new Map<string, Draft>();
