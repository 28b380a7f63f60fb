import type { GraphTask } from './fold';

export interface Section {
  title: string;
  /** The approvals that its tasks wait for. They are not counted among them. */
  gates: GraphTask[];
  tasks: GraphTask[];
}

/** The operations of each, in the order of a workbook's sheets. */
const SECTIONS = {
  EDMs: ['create exposure set', 'create EDM', 'upgrade EDM'],
  Portfolios: ['create portfolio', 'lookup', 'import', 'geohaz', 'sub-portfolio'],
  'Treaties and tags': ['create treaty', 'create tag'],
  Analyses: ['model'],
  Groups: ['grouping'],
  Export: ['RDM parts', 'export'],
  Other: [],
} satisfies Record<string, string[]>;

type Title = keyof typeof SECTIONS;

const TITLES = Object.keys(SECTIONS) as Title[];

function titleOf({ operation, step }: GraphTask): Title {
  // These two operations each serve two sheets, and only the label tells which.
  if (operation === 'import' && step.endsWith(': import EDM')) return 'EDMs';
  if (operation === 'lookup' && step.endsWith(': find treaty')) return 'Treaties and tags';
  return TITLES.find((title) => (SECTIONS[title] as string[]).includes(operation)) ?? 'Other';
}

/** A cycle's tasks, by the part of the cycle that each comes from. */
export function sectionsOf(all: GraphTask[]): Section[] {
  const sections = TITLES.map((title): Section => {
    const tasks = all.filter((task) => task.operation !== 'approval' && titleOf(task) === title);
    return { title, gates: [], tasks };
  });
  for (const gate of all.filter(({ operation }) => operation === 'approval')) {
    const held = sections.find(({ tasks }) => tasks.some(({ waitsFor }) => waitsFor.includes(gate.step)));
    (held ?? sections.at(-1))?.gates.push(gate);
  }
  return sections.filter(({ gates, tasks }) => gates.length + tasks.length > 0);
}
