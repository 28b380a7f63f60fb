import type { Json, JsonObject, JsonPath } from '../../batch/json';
import { quote } from '../../batch/problems';
import { alsoAt, Notes, UNKNOWN_FILE, type Place, type Placed } from '../places';
import type { CycleReading } from '../read/reading';
import { variableName } from './labels';

/** A place, with advice to add to any problem that is reported there. */
export interface Located extends Place {
  advice?: string;
}

/** Fields without a value are left out of the request. */
export type Loose = Record<string, Json | undefined>;

export interface TaskDraft {
  label: string;
  operationUri: string;
  dependsOn?: string[];
  after?: string[];
  requestBody: JsonObject;
  /** Other fields of a task, such as `files`. */
  more?: Loose;
}

/** Where a task comes from: its row, and the cells of single fields by their names in the request. */
export type Sources = { row: Place } & Record<string, Place | undefined>;

interface LookupDraft {
  lookup: JsonObject;
  places: [Place, ...Place[]];
  advice?: () => string;
}

export const defined = (fields: Loose): JsonObject =>
  Object.fromEntries(Object.entries(fields).filter((field): field is [string, Json] => field[1] !== undefined));

/** Sorted, so that a task stays the same when rows move. */
const labelsOf = (labels: string[] = []) => (labels.length > 0 ? [...new Set(labels)].sort() : undefined);

/** Gathers the tasks and lookups of a batch, and remembers where in the cycle each comes from. */
export class Builder {
  readonly notes: Notes;
  private readonly drafts = new Map<string, { task: TaskDraft; sources: Sources }>();
  private readonly lookups = new Map<string, LookupDraft>();

  constructor(
    readonly reading: CycleReading,
    private readonly fileIdOf: (name: string) => string | undefined,
  ) {
    this.notes = new Notes(reading.notes);
  }

  /** Adds a task, unless an earlier row has asked for the same one. Gives its label. */
  task(task: TaskDraft, sources: Sources): string {
    const known = this.drafts.get(task.label);
    if (!known) this.drafts.set(task.label, { task, sources });
    else if (JSON.stringify(known.task) !== JSON.stringify(task)) {
      const message = `Two tasks would be called ${quote(task.label)}. Rename this, or ${known.sources.row.place}.`;
      this.notes.refuse(sources.row, message);
    }
    return task.label;
  }

  /**
   * Adds a lookup, which runs before any task, and returns its variable's name. `about` is added to that name, to tell
   * apart two lookups of the same name, as in different EDMs.
   */
  lookup(
    kind: string,
    { value: name, at }: Placed<string>,
    { about = [], advice, ...fields }: { about?: string[]; advice?: () => string; [field: string]: unknown } = {},
  ): string {
    const variable = variableName([fields.madeBy === undefined ? kind : `new ${kind}`, name, ...about]);
    const known = this.lookups.get(variable);
    if (known) known.places.push(at);
    else {
      const lookup = defined({ lookup: kind, name, ...(fields as Loose), at: at.place });
      this.lookups.set(variable, { lookup, places: [at], advice });
    }
    return variable;
  }

  fileId({ value: name, at }: Placed<string>): string | undefined {
    return this.fileIdOf(name) ?? this.notes.refuse(at, `The file ${quote(name)} was not given.`, UNKNOWN_FILE, name);
  }

  get labels(): string[] {
    return [...this.drafts.keys()];
  }

  /** Those of the tasks that none of the others builds on. */
  lastOf(labels: string[]): string[] {
    const earlier = new Set(labels.flatMap((label) => this.drafts.get(label)?.task.dependsOn ?? []));
    return labels.filter((label) => !earlier.has(label));
  }

  get tasks(): JsonObject[] {
    return [...this.drafts.values()].map(({ task: { label, operationUri, dependsOn, after, more, requestBody } }) =>
      defined({ label, operationUri, dependsOn: labelsOf(dependsOn), after: labelsOf(after), ...more, requestBody }),
    );
  }

  get variables(): JsonObject {
    return Object.fromEntries([...this.lookups].map(([variable, { lookup }]) => [variable, lookup]));
  }

  /** The place in the cycle of a task or a lookup of the request. */
  locate([part, which, ...rest]: JsonPath): Located | undefined {
    const lookup = part === 'variables' ? this.lookups.get(String(which)) : undefined;
    if (lookup) {
      const advice = `${lookup.advice?.() ?? ''}${alsoAt(lookup.places)}`.trim();
      return { ...lookup.places[0], ...(advice && { advice }) };
    }
    const sources = part === 'tasks' ? [...this.drafts.values()][Number(which)]?.sources : undefined;
    const field = rest.findLast((key) => sources && Object.hasOwn(sources, key) && sources[key]);
    return sources?.[field ?? 'row'];
  }
}
