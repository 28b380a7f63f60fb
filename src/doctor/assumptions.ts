interface Assumption {
  claim: string;
  /** What a contradiction means for the user. */
  meaning: string;
  /** The option without which it is not tried, since trying it writes to the tenant. */
  flag?: string;
}

/** docs/assumptions.md shows each id beside its assumption. Reports that users have sent use them: never rename one. */
const assumptions = {
  'default-group': {
    claim: 'The tenant names a default resource group, or has only one',
    meaning: 'Workers need RISK_MODELER_RESOURCE_GROUP_ID.',
  },
  'job-lists': {
    claim: "Each API's list of jobs can be read",
    meaning: 'Such jobs are polled one by one, and a submit whose reply is lost fails in doubt.',
  },
  'job-filter': {
    claim: 'A list of jobs can be narrowed to given ids',
    meaning: 'Polling takes more calls. Nothing else changes.',
  },
  'job-order': {
    claim: 'A list of jobs comes newest first when asked',
    meaning: 'The search for a lost submit reads the whole list, and leaves the task in doubt past 20,000 jobs.',
  },
  'job-by-id': {
    claim: 'A listed job can be read by its id under the same path',
    meaning: 'A task that finds its job in that list, after a lost reply, cannot follow it and fails.',
  },
  'job-statuses': {
    claim: 'Every job has a status that Perilflow knows',
    meaning: 'A task whose job ends in such a status waits for ever. Give tasks a timeoutSeconds.',
  },
  'row-user': {
    claim: "A job's row names its user",
    meaning: 'After a lost reply, a task fails in doubt unless a row names its very request.',
  },
  'row-time': {
    claim: "A job's row has its time of submission, with a zone, and not ahead of the platform's clock",
    meaning: 'After a lost reply, a task fails in doubt, or passes its job over and pays for a second one.',
  },
  'row-name': {
    claim: "A model's or a group's row has the name of its analysis",
    meaning:
      'After a lost reply, a task may pass its job over and pay for a second one. Renamed analyses look the same.',
  },
  'row-resources': {
    claim: "A model's, a geohaz's or an RDM export's row names what it works on",
    meaning: 'After a lost reply, a task may fail in doubt, or take a job that its user started in the same minutes.',
  },
  'failure-cause': {
    claim: 'A failed job gives its cause',
    meaning: "The task says that no reason was given. Its subTasks have the job's steps.",
  },
  'analysis-id': {
    claim: 'A job that makes an analysis gives its id',
    meaning:
      'Tasks that read analysisId fail before they are sent. Only a Platform group is found by its name instead.',
  },
  'download-link': {
    claim: 'An export or a report gives a link to its file',
    meaning: "The task's output lacks downloadUrl. Fetch the file in the platform's own application.",
  },
  'bulk-edit-result': {
    claim: 'A bulk edit gives the ids of what it made',
    meaning: "Tasks that read a bulk edit's ids fail before they are sent.",
  },
  'batch-tasks': {
    claim: 'A native batch has one named entry for each task',
    meaning:
      'A merged bulk edit and geohaz may both take the status of the whole. Leave combine-batch-edit-and-geohaz off.',
  },
  'import-counts': {
    claim: 'An import says how many accounts and locations it loaded',
    meaning:
      'An import is verified by the list of accounts alone, and is unverified if its accounts had locations before.',
  },
  'account-rows': {
    claim: "A portfolio's accounts come in order of id, each with its number and its count of locations",
    meaning: 'An import may end unverified, or report a shortfall that is none.',
  },
  'account-filter': {
    claim: "An EDM's list of accounts applies a filter",
    meaning: 'A sub-portfolio with "where" fails, or warns that it is unsure. List accountNumbers instead.',
  },
  'edm-set': {
    claim: "An EDM's row names its exposure set",
    meaning:
      "A task that makes an EDM may take a colleague's of the same name, made meanwhile, or fail between the two.",
  },
  'rdm-log': {
    claim: 'An export to Data Bridge says which analyses it put into the RDM',
    meaning: 'Such an export finishes unverified. Count the analyses in the RDM yourself.',
  },
  'region-rows': {
    claim: "An analysis's regions lead to a model version, and to a rate scheme or a period event table",
    meaning: 'A group with an HD member, or with rate schemes that differ, fails unless its settings are written out.',
  },
  losses: {
    claim: "An analysis's AAL, EP curves and currency can be read",
    meaning: 'Results lack those figures, or cannot be compared. No job fails for it.',
  },
  'list-offset': {
    claim: "A list's offset counts rows",
    meaning:
      'Rows past the first 100 cannot be read: lookups may fail, and a lost submit may stay in doubt or be paid twice.',
  },
  'list-page': {
    claim: 'A list gives pages of 100, so a shorter one is the last',
    meaning: 'Rows are missed without a sign: lookups may fail, and a lost submit may be paid twice.',
  },
  'name-lookup': {
    claim: 'What a list holds can be found by its name',
    meaning: 'A batch that looks such a name up fails before any job starts. Give the id instead.',
  },
  'name-filter': {
    claim: 'A list can be narrowed to a name',
    meaning: 'A lookup reads the whole list, and takes longer.',
  },
  'request-id': {
    claim: 'A POST that is repeated under its request id gets the first reply',
    meaning: 'Only the lists of jobs keep a lost submit from being paid twice. Do not lower PERILFLOW_LIST_LAG_MS.',
    flag: '--probe-request-id',
  },
  'cancel-spelling': {
    claim: 'The platform understands one of two spellings of a cancel',
    meaning:
      "Cancelling a batch leaves its jobs running, with a warning. Cancel them in the platform's own application.",
    flag: '--probe-cancel',
  },
} satisfies Record<string, Assumption>;

export type AssumptionId = keyof typeof assumptions;
export const ASSUMPTIONS: Record<AssumptionId, Assumption> = assumptions;
