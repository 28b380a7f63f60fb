import { ASSUMPTIONS, type AssumptionId } from './assumptions';

export interface Finding {
  id: AssumptionId;
  verdict: 'confirmed' | 'contradicted' | 'not seen';
  claim: string;
  /** The kinds of job or list that bore it out, that did not, and that showed nothing. */
  confirmedBy: string[];
  contradictedBy: string[];
  notSeenIn: string[];
  /** What its contradiction means for the user. */
  meaning?: string;
}

/** Whether an assumption held, or nothing if that could not be seen; and a remark. */
export type Observation = [held: boolean | undefined, remark?: string];

/**
 * Collects observations. Users send the report to others, so `subject` and remarks must hold no data of the tenant's.
 */
export class Findings {
  private readonly notes: { id: AssumptionId; subject: string; held: boolean | undefined; text: string }[] = [];

  note(id: AssumptionId, subject: string, [held, remark]: Observation): void {
    this.notes.push({ id, subject, held, text: remark ? `${subject} (${remark})` : subject });
  }

  all(): Finding[] {
    return (Object.keys(ASSUMPTIONS) as AssumptionId[]).map((id) => {
      const notes = this.notes.filter((note) => note.id === id);
      const isSeen = (subject: string) => notes.some((note) => note.subject === subject && note.held !== undefined);
      const textsOf = (held: boolean | undefined) => {
        const alike = notes.filter((note) => note.held === held && (held !== undefined || !isSeen(note.subject)));
        return [...new Set(alike.map(({ text }) => text))];
      };
      const { claim, meaning } = ASSUMPTIONS[id];
      const evidence = { confirmedBy: textsOf(true), contradictedBy: textsOf(false), notSeenIn: textsOf(undefined) };
      if (evidence.contradictedBy.length > 0) return { id, verdict: 'contradicted', claim, ...evidence, meaning };
      return { id, verdict: evidence.confirmedBy.length > 0 ? 'confirmed' : 'not seen', claim, ...evidence };
    });
  }
}
