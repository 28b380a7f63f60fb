import { z } from 'zod';
import type { Json, JsonObject } from '../json';
import { isObject } from '../json';
import { LIMITS } from '../limits';
import { PERSPECTIVES } from '../results/wanted';

/** The shapes of both dialects, as people type them. They also give the published JSON Schema and OpenAPI. */

const flag = z.union([z.boolean(), z.stringbool({ truthy: ['true'], falsy: ['false'] })], {
  error: 'Use true or false.',
});

function wholeNumber(most: number) {
  const error = `Use a whole number from 1 to ${most}.`;
  const number = z.int({ error }).min(1, { error }).max(most, { error });
  return z.union([number, z.string().regex(/^\d+$/, { error }).transform(Number).pipe(number)], { error });
}

// Bodies are large, and pass through untouched: they are looked at, and never copied field by field.
const objectAs = (error: string) => z.custom<JsonObject>(isObject, { error }).meta({ type: 'object' });

const label = z
  .string({ error: 'A label is a text.' })
  .trim()
  .regex(/^[^[\]{}'"\p{Cc}]{1,100}$/u, { error: 'A label has 1 to 100 characters, and no quotes, brackets or braces.' })
  .meta({ pattern: undefined })
  .describe('Names the task, once in the request.');

/** `"a"`, `"a, b"` and `"[a, b]"` all occur. */
const splitLabels = (text: string) => text.replace(/[[\]"']/g, '').split(',');
const labels = z
  .union([z.array(z.string()), z.string().transform(splitLabels)], { error: 'Use a list of labels.' })
  .transform((written) => [...new Set(written.map((one) => one.trim()).filter(Boolean))]);

const fileId = z.string({ error: 'Use the fileId that POST /v1/files gave.' }).trim().min(1);
const FILE_ROLES = [
  'accountsFile',
  'locationsFile',
  'reinsuranceFile',
  'mappingFile',
  'spreadsheet',
  'exposureFile',
  'resultsFile',
] as const;
const names = z.array(z.string({ error: 'Use a name.' }), { error: 'Use a list of names.' });

const stepFields = {
  label,
  dependsOn: labels.optional().describe('The labels of the tasks that must end first.'),
  after: labels.optional().describe('As dependsOn, but this task does not run again because one of them does.'),
  continueOnFailure: flag.optional().describe('Lets the batch go on when this task fails.'),
  skipMissingVariables: flag.optional().describe('Drops an element or field whose variable has no value.'),
  forEach: z
    .record(
      z.string().regex(/^[\p{L}\p{N}_-]+$/u),
      z.union([z.array(z.unknown()), z.string()], { error: 'Use a list, or a variable that gives one.' }),
      {
        error: 'Use an object of lists, each named with letters, digits, "_" or "-".',
      },
    )
    .refine((lists) => Object.keys(lists).length <= LIMITS.forEachLists, {
      error: `Use ${LIMITS.forEachLists} lists at most.`,
    })
    .meta({ propertyNames: undefined })
    .optional()
    .describe('Runs the task once for each combination of these lists.'),
  timeoutSeconds: wholeNumber(31_536_000)
    .optional()
    .describe('After this long, the job is cancelled and the task fails.'),
  download: flag.optional().describe('Fetches the file of an export or a report into the store.'),
};

export const batchTaskSchema = z.strictObject({
  ...stepFields,
  operationUri: z.string({ error: 'Use a path such as /platform/geohaz/v1/jobs.' }).describe('The path to POST to.'),
  requestBody: z
    .union([objectAs('Use an object.'), z.string()], { error: "Use an object: the operation's own request." })
    .describe("The operation's own request."),
  files: z
    .strictObject(Object.fromEntries(FILE_ROLES.map((role) => [role, fileId.optional()])))
    .optional()
    .describe('The files of an import: ids from POST /v1/files, or local paths with perilflow run.'),
  reading: z
    .strictObject({
      dateOrder: z.enum(['MDY', 'DMY']).optional(),
      decimalMark: z.enum(['.', ',']).optional(),
      encoding: z.string().optional(),
    })
    .optional()
    .describe("How to read an import's files, where their content leaves it open."),
  replaceAccounts: flag.optional().describe("Takes all accounts out of an import's portfolio first."),
  groupSettings: z
    .strictObject({ eventRateSchemes: names.optional(), simulationSets: names.optional() })
    .optional()
    .describe(
      "Works a group's simulation settings out from its members. The lists name the choice where there is one.",
    ),
});

export const legacyOperationSchema = z.strictObject({
  ...stepFields,
  operation: z.string({ error: 'Use a keyword or a path.' }).describe('geohaz, process, group, batch, or a path.'),
  input: z
    .union([objectAs('Use an object.'), z.array(z.unknown()), z.string()], {
      error: 'Use an object, or a list of layers.',
    })
    .describe("The operation's own request."),
});

const name = (most: number) =>
  z
    .string({ error: 'A name is a text.' })
    .trim()
    .min(1, { error: 'The name is blank.' })
    .max(most, { error: `A name has ${most} characters at most.` });

const event = z
  .string()
  .toUpperCase()
  .pipe(z.enum(['FINISHED', 'FAILED', 'CANCELLED', 'APPROVAL']));

const perspective = z
  .string({ error: 'Use a code such as GU or GR.' })
  .trim()
  .toUpperCase()
  .regex(/^[A-Z][A-Z\d]{1,3}$/, { error: 'Use a code such as GU or GR.' })
  .meta({ pattern: undefined, examples: PERSPECTIVES });

const someOf = <Item extends z.ZodType>(item: Item, error: string) =>
  z.array(item, { error }).min(1, { error }).max(64, { error: 'Use 64 at most.' }).optional();

export const resultsSchema = z.strictObject(
  {
    perspectives: someOf(perspective, 'Use a list such as [GU, GR].').describe('GU and GR by default.'),
    returnPeriods: someOf(wholeNumber(1_000_000), 'Use a list of years, such as [100, 250].').describe(
      '10, 25, 50, 100, 250, 500 and 1000 by default.',
    ),
  },
  { error: 'Use an object, such as {perspectives: [GU, GR]}.' },
);

const requestFields = {
  results: resultsSchema.optional().describe('Reads the losses of every analysis that the batch makes.'),
  $schema: z.string().optional(),
  settings: z
    .strictObject({
      'combine-batch-edit-and-geohaz': flag.optional().describe('Runs a bulk edit and its geohaz as one job.'),
      'disable-underwriter-reports': flag.optional().describe('Makes no report views.'),
      'max-concurrent-tasks': wholeNumber(LIMITS.tasks).optional().describe('Caps the overlap; 1 gives list order.'),
      'keep-going': flag.optional().describe('A failure stops only the tasks that depend on it.'),
      strict: flag.optional().describe('Refuses the request for whatever a tenant would refuse of its tasks.'),
    })
    .optional(),
  variables: objectAs('Use an object of names and values.')
    .optional()
    .describe('Fills {{name}}: plain values, or {lookup, name} to find an id by its name.'),
  notify: z
    .strictObject({
      url: z.url({ protocol: /^https?$/, error: 'Use an http or https URL.' }),
      on: z
        .union([z.array(event), event.transform((one) => [one])], {
          error: 'Use a list of FINISHED, FAILED, CANCELLED and APPROVAL.',
        })
        .optional(),
    })
    .optional()
    .describe('A webhook to call when the batch ends, or waits for an approval.'),
};

export const batchRequestSchema = z.strictObject({
  name: name(255).optional(),
  ...requestFields,
  tasks: z.array(batchTaskSchema).min(1),
});

export const legacyRequestSchema = z.strictObject({
  name: name(64),
  type: z
    .string()
    .trim()
    .regex(/^([Aa]ccount|[Pp]ortfolio)[Ww]orkflow$/, { error: 'Use AccountWorkflow or PortfolioWorkflow.' })
    .optional(),
  ...requestFields,
  operations: z.array(legacyOperationSchema).min(1),
});

const newBody = z
  .custom<Json>((body) => typeof body === 'object' && body !== null, { error: 'Use an object.' })
  .meta({ type: ['object', 'array'] });

export const retryRequestSchema = z.strictObject({
  tasks: z
    .array(
      z.strictObject({
        label: z.string().trim(),
        requestBody: newBody.optional(),
        input: newBody.optional(),
        platformJobId: z
          .union(
            [
              z.int().positive().transform(String),
              z
                .string()
                .trim()
                .regex(/^[\w-]{1,64}$/, { error: 'Use the id of a job.' }),
            ],
            { error: 'Use the id of a job.' },
          )
          .optional()
          .describe('For a task that may have been submitted: the job on the platform that is its own.'),
      }),
    )
    .optional()
    .describe('New bodies for tasks, which then run again. A label such as model[3] corrects one item.'),
  rerun: z
    .union(
      [
        z.array(z.string().trim()),
        z
          .string()
          .trim()
          .transform((one) => [one]),
      ],
      { error: 'Use a list of labels.' },
    )
    .optional()
    .describe('Tasks to run afresh although they finished, or may have been submitted.'),
});

export type BatchRequest = z.input<typeof batchRequestSchema>;
export type LegacyRequest = z.input<typeof legacyRequestSchema>;
export type RetryRequest = z.input<typeof retryRequestSchema>;
export type ResultsRequest = z.input<typeof resultsSchema>;
