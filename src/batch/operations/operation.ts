import type { ZodType } from 'zod';
import type { Json, JsonObject, JsonPath } from '../json';
import type { Problem } from '../problems';
import type { FieldKinds } from './field-kinds';

export const RISK_DATA = '/platform/riskdata/v1';
export const LEGACY = '/riskmodeler';
/** The root of the paths that Perilflow serves itself, and never sends. */
export const OWN = '/perilflow/v1';

export type BeforeStep =
  'checkFiles' | 'emptyPortfolio' | 'checkRdmName' | 'uploadFiles' | 'completeTreaty' | 'workOutGroup';
export type AfterStep =
  'verifyImport' | 'findEdm' | 'listImportedAnalyses' | 'addTreatyLines' | 'verifyExport' | 'downloadFile';
export type OwnStep = 'readAnswer' | 'fillPortfolio' | 'splitForRdm' | 'lookUpInEdm';

/** A task's request, with its variables filled in as far as they are known. */
export interface FilledRequest {
  path: string;
  body: Json;
  files?: JsonObject;
  options?: JsonObject;
}

/** What Perilflow itself will not send. Paths start at the step, as in `['body', 'name']`. */
export type Rule = (request: FilledRequest) => Problem[];

/** What a tenant would refuse. `isGuess` means that the rule is not documented for this endpoint. */
export interface Objection extends Problem {
  isGuess?: boolean;
}

/** What a request shows of an analysis that it will make. */
export interface AnalysisFacts {
  level?: 'account' | 'portfolio';
  /** Identifies the account. Two different keys mean two accounts only if they have the same `form`. */
  account?: { form: string; key: string };
  /** `PLT` for an HD model and a simulated group. */
  losses?: 'ELT' | 'PLT';
  isGroup?: boolean;
  rateSchemeId?: number;
}

/** An analysis that a request works on. Its facts are known only if a task of the batch makes it. */
export interface InputAnalysis extends AnalysisFacts {
  place: JsonPath;
  /** The task that makes it, quoted. */
  maker?: string;
}

export interface Context extends FilledRequest {
  /** The analysis in its path. */
  base?: InputAnalysis;
  /** The analyses that its body names. */
  listed: InputAnalysis[];
  /** The account or portfolio that it works on. */
  subject: Pick<AnalysisFacts, 'level' | 'account'>;
}

export interface RowTraits {
  name?: string;
  /**
   * The platform is not known to list this name. So a row with another still fits, unless it starts with `namePrefix`.
   */
  nameIsGuess?: boolean;
  namePrefix?: string;
  resources?: string[];
  /** Job types of the same operation that are surely not this request's. */
  otherTypes?: string[];
}

/** All that Perilflow knows of one kind of request. */
export interface Operation {
  /** What people call it. The two dialects' forms of an operation share it. */
  kind: string;
  /** Where it is POSTed. `{id}` is a whole number, and `(a|b)` is a choice. */
  path: string;
  /** The vendor's job type, shown until the job itself says. */
  type: string | ((body: Json) => string);

  /**
   * How long its job usually takes, if that has been measured on a tenant. When concurrency is capped, this decides
   * which task starts first. A function is given the body's `type`.
   */
  typicalMinutes?: number | ((type: string | undefined) => number);

  /** The schema of its body. It is a function so that no workflow has to load zod. */
  body: (kinds: FieldKinds) => ZodType;
  /** What a tenant would refuse, beyond what that schema says. */
  objections?: (context: Context) => Objection[];
  rules?: Rule[];
  /** The task is skipped if missing variables leave fewer than `least` items in the list `field`. */
  needs?: { field: string; least: number };

  /** Later tasks on the same account or portfolio wait for it. */
  preparesExposure?: boolean;
  /**
   * The body's field that names a second portfolio, which it only reads. It also waits for the tasks that prepare that.
   */
  readsExposureIn?: string;
  /** Its job cannot overlap another on the same analysis. */
  holdsAnalyses?: (body: Json) => boolean;
  /** The activities that run before the submit, in order. Each may give a body to send in place of the task's own. */
  before?: (request: FilledRequest) => BeforeStep[];

  /** Set if nothing is submitted: this activity, which is safe to repeat, gives the task's outcome. */
  performedBy?: OwnStep;
  /** The question that must be answered before that activity runs. */
  asks?: (body: Json) => string;
  /** Set if no job follows: the submit makes a thing at once, which has the fields `{noun}Id` and `{noun}Name`. */
  makes?: {
    noun: string;
    /** If a thing of that name exists already, it is used and nothing is sent. */
    takesExisting?: boolean;
  };
  /** The APIs whose job lists may show it, where its path does not say. The legacy one is `riskmodeler`. */
  listedUnder?: string[];
  /** What its job's row in a list shows of the body. */
  listedAs?: (body: Json) => RowTraits;

  /** What a finished job must leave for later tasks to read. */
  yields?: 'exposures' | 'analysis' | 'download';
  /** The name of the group that it makes, to find the group by if its job gives no id. */
  groupNameIn?: (body: Json) => string | undefined;
  /** The name of the EDM that it makes, to find the EDM by afterwards. */
  edmNameIn?: (body: Json) => string | undefined;
  /** What can be told of the analysis that it makes. */
  analysis?: (context: Context) => AnalysisFacts;
  /**
   * The activity that runs once the job has finished, and gives the task's outcome. `ifCutShort` is what the user is
   * told if that activity does not complete.
   */
  after?: (request: Pick<FilledRequest, 'path' | 'body'>) => { step: AfterStep; ifCutShort: string } | undefined;
  /** What it adds to an account's report view. */
  metrics?: (body: Json, ofGroup: boolean) => string[];
}
