import type { Offer } from './offers';

/** What is to be planned. It is replaced whole at each change, so a plan can tell whether it is still about this. */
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
 * By the batch that each is to be run again from, or '' for a new one. They outlive the view, so that a look at a
 * batch or a prompt for the key loses nothing, and so that a mended cycle finds the files of its last run.
 */
export const drafts = new Map<string, Draft>();
