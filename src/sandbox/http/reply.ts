export interface Reply {
  status?: number;
  body?: unknown;
  /** Plain text, in place of JSON. */
  text?: string;
  /** A path; the `location` setting decides how it is spelt. */
  location?: string;
  /** Something to wait for between storing the work and answering. */
  ready?: Promise<unknown>;
}
