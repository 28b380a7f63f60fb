import type { ListName, LISTS, SETTINGS } from '../../cycle/fields';

/** The explanations in the cycle that `init` writes. The types make sure that every field has one. */

export const ABOUT_SETTINGS: Record<keyof typeof SETTINGS, string> = {
  cycle: 'The name of the run. Required.',
  'currency.code': 'The currency of all losses. Analyses and groups need it, with its scheme and vintage.',
  'currency.scheme': 'The scheme of exchange rates.',
  'currency.vintage': 'A vintage of that scheme. Its as-of date is looked up.',
  'geocode.version': 'Geocodes each listed portfolio but the sub-portfolios. Empty all Geocode rows to skip that.',
  'geocode.hazards': 'The hazard layers to look up with it.',
  'geocode.hazardVersion': "The version of those layers, if it is not the geocoder's.",
  'geocode.skipPrevGeocoded': 'Yes passes over locations that were geocoded before. Default: no.',
  'geocode.aggregateTriggerEnabled': "Yes or no, for the geocoder's option of that name. Default: no.",
  'geocode.skipPrevHazard': 'Yes passes over locations that have hazard data. Default: no.',
  'geocode.overrideUserDef': 'Yes replaces hazard values that a user has set. Default: no.',
  approve: 'Waits for a person: "before analyses", "before export", or both.',
  'export.rdm': 'Exports every analysis and group under this name.',
  'export.server': 'The server that gets the RDM. Without it, the export makes RDM files.',
  'results.perspectives': 'The losses to read of each analysis and group, such as GU; GR.',
  'results.returnPeriods': 'Such as 100; 250. Left empty: 10, 25, 50, 100, 250, 500 and 1000.',
  'notify.url': "A webhook. Its origin must be in the service's PERILFLOW_WEBHOOK_ORIGINS.",
  'notify.on': 'Any of FINISHED, FAILED, CANCELLED and APPROVAL. Default: all.',
  strict: 'Yes refuses the cycle for whatever a tenant would refuse. Otherwise that is a warning.',
};

export const ABOUT_LISTS: Record<ListName, string> = {
  edms: 'Exposure databases. With a server, one is created. One that is only named must exist.',
  portfolios: 'Each is loaded from files, takes some accounts of another, or exists already.',
  treaties: 'Each is created in every EDM where an analysis uses it. One that is only named must exist.',
  analyses: 'One model run a row. DLM or HD follows from the model profile.',
  groups: 'Each combines two or more analyses or groups, of this cycle or already on the platform.',
};

const AMOUNT = "An amount in the treaty's currency.";
const PERCENTAGE = 'From 0 to 100.';
const AGGREGATE = 'An amount. Above 0 only for a treaty that attaches at Portfolio.';

/** In the order of a workbook's columns. */
export const ABOUT_FIELDS: { [List in ListName]: Record<keyof (typeof LISTS)[List], string> } = {
  edms: {
    name: 'Required.',
    server: 'The server to create it on.',
    file: 'A .bak or .mdf file to import it from. Needs a server.',
    upgradeTo: 'A data version, such as 25, to upgrade it to before anything is loaded or geocoded.',
  },
  portfolios: {
    edm: 'Required.',
    name: 'Required.',
    accounts: "The accounts file, as a path from the cycle's folder.",
    locations: 'The locations file.',
    from: 'Makes a sub-portfolio of this portfolio, in the same EDM.',
    where: 'The filter that chooses its accounts.',
    accountNumbers: 'Its accounts, in place of a filter.',
    number: 'Default: the name, shortened to 20 characters.',
    description: 'Any text.',
    reinsurance: 'A reinsurance file to load with the accounts.',
    mapping: 'A mapping file, for columns with names of your own.',
    spreadsheet: 'One workbook of accounts and locations, in place of single files.',
    'reading.dateOrder': 'MDY or DMY, where the files leave it open.',
    'reading.decimalMark': 'Point or comma, where the files leave it open.',
    'reading.encoding': "The files' encoding, where it is not recognised.",
    replaceAccounts: 'Yes takes out the accounts that the portfolio holds before it is loaded again.',
    settings: 'More settings of the import, as in { currency: EUR }.',
  },
  treaties: {
    name: 'Required.',
    type: 'Catastrophe, Corporate Catastrophe, Non-Catastrophe, Quota Share, Stop Loss, Surplus Share or Working Excess. Required.',
    attachmentLevel: 'Portfolio, Account, Policy or Location. Required.',
    effectiveDate: 'Required.',
    expirationDate: 'Required.',
    occurrenceLimit: 'An amount above 0.',
    percentageCovered: PERCENTAGE,
    riskLimit: AMOUNT,
    attachmentPoint: AMOUNT,
    attachmentBasis: 'Losses Occurring or Risks Attaching.',
    percentagePlaced: PERCENTAGE,
    percentageRiShare: PERCENTAGE,
    percentageRetention: PERCENTAGE,
    premium: AMOUNT,
    numberOfReinstatements: 'From 0 to 99.',
    reinstatementCharge: 'A percentage, from 0 to 1000.',
    aggregateLimit: AGGREGATE,
    aggregateDeductible: AGGREGATE,
    priority: 'The inuring priority, from 1 to 127.',
    currency: "A code or a name. Default: the cycle's.",
    cedant: 'Its name. Needed where the EDM has more than one.',
    number: 'Default: the name, shortened to 20 characters.',
  },
  analyses: {
    name: 'Required.',
    portfolio: 'Required.',
    modelProfile: 'Required.',
    eventRateScheme: 'Required for a DLM profile. Leave it empty for HD.',
    outputProfile: 'Required.',
    treaties: 'The treaties to apply.',
    tags: 'Tags for the result. One that does not exist is created.',
    edm: "Needed where the portfolio's name does not settle it.",
    settings: 'More settings of the model job, as in { minLossThreshold: 100 }.',
  },
  groups: {
    name: 'Required.',
    members: 'Required.',
    eventRateSchemes: 'The scheme to use for a region where the members differ.',
    simulationSets: 'The set to use for a region where several fit.',
    settings: 'More settings of the grouping job, as in { numOfSimulations: 100000 }.',
  },
};
