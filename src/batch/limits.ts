/** What one request may hold. Past any of these it is refused before anything starts. */
export const LIMITS = {
  requestBytes: 5 * 1024 * 1024,
  depth: 64,
  exposuresInBulkEdit: 1000,
  tasks: 5000,
  fileBytes: 5 * 1024 ** 3,
  // The rest bound the work that a small request can ask for.
  /** All request bodies together, once `forEach` has copied them and their variables are filled. */
  expandedBytes: 250 * 1024 * 1024,
  /** The places that variables fill, in all tasks together. */
  filledValues: 1_000_000,
  /** The number of tasks with a `$..` variable, each times the number of bulk edits listed before it. */
  searchedEdits: 250_000,
  forEachLists: 16,
} as const;
