import { distinct, planCycle, STAND_IN_FILE, type CyclePlan } from '../../api/planning/cycle-plan';
import { describePath, textAt } from '../../batch/json';
import { LIMITS } from '../../batch/limits';
import { quote } from '../../batch/problems';
import { filesOf, importsOf, listsNamedBy, readCycle, type CycleReading } from '../../cycle';
import { checkImport, describeProblems, type SourceFiles } from '../../mri';
import { readSlice } from '../../table/source';
import type { SourceFile } from '../../table/types';
import type { Document, Source } from './document';
import { Failure, type PlacedProblem } from './failure';
import type { Session } from './follow';
import { openLocalFile } from './local-files';
import type { RequestOptions } from './request-file';
import { progressLine } from './uploads';

/** A cycle on this machine, with the files beside it. */
export interface LocalCycle extends Pick<CyclePlan, 'plan'>, Pick<Document, 'placeOf'> {
  name: string;
  compile: (fileIdOf: (name: string) => string | undefined) => CyclePlan;
  /** Its CSV lists, and its exposure and database files, by their names as written. */
  lists: Map<string, SourceFile>;
  files: Map<string, SourceFile>;
  problems: PlacedProblem[];
}

type Watching = Pick<Session, 'terminal' | 'signal'>;
/** What is wrong with a file, by its name as written. */
type Faults = Map<string, { code: string; message: string }>;

const MOST_FAULTS_A_PORTFOLIO = 5;

async function openAll(names: string[], folder: string, faults: Faults): Promise<Map<string, SourceFile>> {
  const files = new Map<string, SourceFile>();
  for (const name of new Set(names)) {
    try {
      const file = await openLocalFile(folder, name);
      if (file.bytes === 0) throw new Error(`${quote(name)} is empty.`);
      files.set(name, file);
    } catch (error) {
      faults.set(name, { code: 'UNKNOWN-FILE', message: (error as Error).message });
    }
  }
  return files;
}

/** Checks the exposure files now. The workers check them again, but by then an EDM has been made. */
async function checkImports(
  cycle: CycleReading,
  opened: Map<string, SourceFile>,
  faults: Faults,
  { terminal, signal }: Watching,
): Promise<void> {
  const show = progressLine(terminal, 'Checking');
  for (const { files: written, settings = {}, reading } of importsOf(cycle)) {
    const names = Object.values(written);
    if (!names.every((name) => opened.has(name))) continue;
    const files: SourceFiles = Object.fromEntries(
      Object.entries(written).map(([role, name]) => [role, opened.get(name)]),
    );
    const { ok, problems } = await checkImport(files, {
      settings,
      reading,
      signal,
      onProgress: ({ file, bytesRead, bytes }) => show(file, bytesRead, bytes),
    });
    if (ok) continue;
    const lines = describeProblems(problems);
    const rest = lines.length - MOST_FAULTS_A_PORTFOLIO;
    const shown = [
      ...lines.slice(0, MOST_FAULTS_A_PORTFOLIO),
      ...(rest > 0 ? [`${rest} more: see perilflow check.`] : []),
    ];
    const culprit = names.find((name) => opened.get(name)?.name === problems[0]?.file) ?? names[0] ?? '';
    faults.set(culprit, { code: 'BAD-FILES', message: shown.join(' ') });
  }
  terminal.print([]);
}

/** Finds all that is wrong with a cycle and its files, as far as that needs no platform. */
export async function readCycleFile(source: Source, options: RequestOptions, watching: Watching): Promise<LocalCycle> {
  if (options.var?.length) throw new Failure('USAGE', 'A cycle has no variables, so --var does not apply to it.');
  const faults: Faults = new Map();
  const lists = await openAll(listsNamedBy(source), source.folder, faults);
  for (const [name, { bytes }] of lists) {
    if (bytes <= LIMITS.requestBytes) continue;
    lists.delete(name);
    faults.set(name, { code: 'UNKNOWN-FILE', message: `A list holds ${LIMITS.requestBytes / 1024 ** 2} MB at most.` });
  }
  const reading = await readCycle(source, (name) => {
    const list = lists.get(name);
    return list ? readSlice(list, 0, list.bytes) : Promise.resolve(undefined);
  });
  const files = await openAll(filesOf(reading), source.folder, faults);
  await checkImports(reading, files, faults, watching);

  const compile: LocalCycle['compile'] = (fileIdOf) => planCycle(reading, fileIdOf, options);
  const cycle = compile((name) => (faults.has(name) ? undefined : STAND_IN_FILE));
  const problems = cycle.problems.map(({ path, ...problem }) => ({
    ...problem,
    ...faults.get(problem.file ?? ''),
    path: describePath(path),
    file: source.name,
  }));
  const placeOf: Document['placeOf'] = (inBatch) => {
    const { path, place, line, column, sheet, cell } = cycle.locate(inBatch);
    return { file: source.name, path: describePath(path), place, line, column, sheet, cell };
  };
  const name = textAt(cycle.request, 'name') ?? '';
  return { name, plan: cycle.plan, placeOf, compile, lists, files, problems: distinct(problems) };
}
