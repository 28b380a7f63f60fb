import type { Level } from './edm';

/** One model's part of an analysis. An older journal has only the peril and the scheme. */
export interface Peril {
  perilCode: string;
  regionCode?: string;
  engineVersion?: string;
  /** Of its event rates, where they are known. */
  schemeId?: number;
  /** Set where its losses are by period: an HD model's PET, or the simulation set that a group gave it. */
  petId?: number;
  periods?: number;
}

/**
 * An analysis from an earlier release's journal lacks the optional fields. Rules that need a missing one are skipped.
 */
export interface NewAnalysis {
  name: string;
  type: string;
  level: Level;
  /** Unset for imported results that stand alone. */
  edmId?: number;
  /** The account or portfolio. */
  resourceId?: number;
  /** Empty where it has no regions. */
  perils?: Peril[];
  /** Of a group: its members' perils, as they were before it was made. */
  memberPerils?: Peril[];
  /** Its losses are by period, not by event. */
  isPlt?: boolean;
  engineVersion?: string;
  currencyCode?: string;
  /** By peril, the insured value that its made-up losses follow from. */
  values?: Record<string, number>;
  treatyIds?: number[];
  tagIds?: number[];
  sourceRdmName?: string;
}

export interface Analysis extends NewAnalysis {
  id: number;
  appId: number;
  createdAt?: number;
}

export const ACCUMULATION = 'Accumulation';
