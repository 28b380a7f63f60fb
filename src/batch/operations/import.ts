import { textAt, valueAt, type Json } from '../json';
import { CODES, type Problem } from '../problems';
import { atMost, lacks, listedByResources, required, says } from './common';
import { DATABASE_NAME_LENGTH, edmNameOf, FIND_EDM } from './edm';
import {
  RISK_DATA,
  type AfterStep,
  type BeforeStep,
  type FilledRequest,
  type Operation,
  type RowTraits,
  type Rule,
} from './operation';

interface ImportKind {
  /** What its `resourceUri` names, as a pattern and in words. */
  into: [RegExp, string];
  /** The role of its one file, if that is a database. */
  role?: string;
  /** What Perilflow needs to find its result. */
  needs?: string[];
  after: { step: AfterStep; ifCutShort: string };
}

const MRI: ImportKind = {
  into: [/\/exposures\/.+\/portfolios\/./, `a portfolio: ${RISK_DATA}/exposures/{id}/portfolios/{id}`],
  after: {
    step: 'verifyImport',
    ifCutShort: 'The import job finished, but was not verified. A retry verifies it, and imports nothing.',
  },
};
const EDM: ImportKind = {
  into: [/\/exposuresets\/./, `an exposure set: ${RISK_DATA}/exposuresets/{id}`],
  role: 'exposureFile',
  needs: ['settings.exposureName'],
  after: FIND_EDM,
};
const RDM: ImportKind = {
  into: [/\/exposure(set)?s\/(?!.*\/portfolios\/)./, `an EDM or an exposure set: ${RISK_DATA}/exposures/{id}`],
  role: 'resultsFile',
  needs: ['settings.rdmName'],
  after: {
    step: 'listImportedAnalyses',
    ifCutShort: 'The import job finished, but its analyses were not found. A retry looks again, and imports nothing.',
  },
};
const KINDS = new Map(Object.entries({ MRI, EDM, RDM }));

export const importTypeOf = (body: Json): string => textAt(body, 'importType')?.toUpperCase() ?? '';
const kindOf = (body: Json) => KINDS.get(importTypeOf(body)) ?? MRI;
export const databaseRoleOf = (body: Json): string | undefined => kindOf(body).role;

const invalid = (path: Problem['path'], message: string): Problem => ({ code: CODES.invalid, path, message });

const ofBody: Rule = ({ body }) => {
  const { into, needs = [] } = kindOf(body);
  const uri = textAt(body, 'resourceUri') ?? '';
  const unknown = {
    code: CODES.unsupported,
    path: ['body', 'importType'],
    message: 'The import type must be "MRI", "EDM" or "RDM".',
  };
  return [
    ...(KINDS.has(importTypeOf(body)) ? [] : [unknown]),
    ...(uri.startsWith('{{') || into[0].test(uri)
      ? []
      : [invalid(['body', 'resourceUri'], `An import needs ${into[1]}.`)]),
    ...required(body, needs, `for ${importTypeOf(body)}`),
  ];
};

/** An import needs either `files` or a folder that the user has filled, and not both. */
const ofSource: Rule = ({ body, files }) => {
  const { role } = kindOf(body);
  if (!files && lacks(body, 'settings', 'folderId')) {
    const wanted = role ? `files.${role}` : 'an accountsFile and a locationsFile, or else one spreadsheet';
    return [
      { code: CODES.missingField, path: ['files'], message: `An import needs ${wanted}, or else settings.folderId.` },
    ];
  }
  const strays = Object.keys(files ?? {}).filter((one) => (role ? one !== role : one === EDM.role || one === RDM.role));
  const message = 'Leave this out: Perilflow creates the folder and uploads the "files" of the task into it.';
  return [
    ...strays.map((one) =>
      invalid(['files', one], `An ${importTypeOf(body)} import has no ${one}${role ? `, only one ${role}` : ''}.`),
    ),
    ...['folderId', 'importFiles']
      .filter((setting) => files && valueAt(body, 'settings', setting) !== undefined)
      .map((setting) => invalid(['body', 'settings', setting], message)),
  ];
};

const ofReplacing: Rule = ({ body, options }) => {
  const refuse = (message: string) =>
    options?.replaceAccounts ? [invalid(['options', 'replaceAccounts'], message)] : [];
  if (kindOf(body) !== MRI) return refuse('Only an MRI import has replaceAccounts.');
  const appends = says('true', body, 'settings', 'appendLocations');
  return appends ? refuse('It would take out the accounts that appendLocations adds to. Use one of the two.') : [];
};

/** A portfolio is emptied only once the files that will fill it have passed their check. */
function stepsBefore({ body, files, options }: FilledRequest): BeforeStep[] {
  const kind = kindOf(body);
  const steps: (BeforeStep | false)[] = [
    kind === MRI && files !== undefined && 'checkFiles',
    kind === MRI && Boolean(options?.replaceAccounts) && 'emptyPortfolio',
    kind === RDM && 'checkRdmName',
    files !== undefined && 'uploadFiles',
  ];
  return steps.filter((step) => step !== false);
}

const jobTypeOf = (body: Json): string => `${databaseRoleOf(body) ? importTypeOf(body) : 'MRI'}_IMPORT`;

/**
 * A database import's row is not known to name anything, so two of them cannot be told apart, and are sent one at a
 * time.
 */
function listedAs(body: Json): RowTraits {
  const otherTypes = [...KINDS.keys()].map((kind) => `${kind}_IMPORT`).filter((type) => type !== jobTypeOf(body));
  return { ...(kindOf(body) === MRI && listedByResources(body)), otherTypes };
}

export const importJob: Operation = {
  kind: 'import',
  path: '/platform/import/v1/jobs',
  type: jobTypeOf,
  typicalMinutes: 5,
  body(kinds) {
    const { object, text, number, id, flag, oneOf, usually, resourceUri } = kinds;
    const ofMri = {
      importFiles: object({}),
      sheets: object({}),
      delimiter: usually('TAB', 'COMMA', 'SEMICOLON'),
      locale: usually('en-US', 'en-GB', 'de-DE', 'fr-FR'),
      skipLines: number,
      currency: text,
      appendLocations: flag,
      geohaz: flag,
    };
    const ofDatabase = { exposureName: edmNameOf(kinds), serverId: id, rdmName: text };
    return object(
      { importType: oneOf(...KINDS.keys()), resourceUri },
      { settings: object({}, { folderId: text, ...ofMri, ...ofDatabase }) },
    );
  },
  objections: ({ body }) => required(body, kindOf(body) === EDM ? ['settings.serverId'] : [], 'for EDM'),
  rules: [ofBody, ofSource, ofReplacing, atMost(DATABASE_NAME_LENGTH, 'settings', 'exposureName')],
  preparesExposure: true,
  before: stepsBefore,
  listedAs,
  edmNameIn: (body) => (kindOf(body) === EDM ? textAt(body, 'settings', 'exposureName') : undefined),
  after: ({ body }) => kindOf(body).after,
};
