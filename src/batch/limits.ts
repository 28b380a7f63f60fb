/** What one request may hold. Past any of these it is refused before anything starts. */
export const LIMITS = {
  requestBytes: 5 * 1024 * 1024,
  depth: 64,
  exposuresInBulkEdit: 1000,
  tasks: 5000,
  fileBytes: 5 * 1024 ** 3,
  /** All request bodies together once `forEach` has copied them, which bounds the work of checking them. */
  expandedBytes: 250 * 1024 * 1024,
} as const;
