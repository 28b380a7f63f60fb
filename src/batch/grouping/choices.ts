import { append, asId, listAt, textAt, valueAt, type Json } from '../json';
import { quote, some } from '../problems';
import { codeOf, type ReferenceTables, type Region } from './regions';

/** Chooses one event rate scheme and one simulation set wherever a group needs them, or says what a person must choose. */

/** The rows of event loss tables that share a peril, a region and a model version. */
export interface Partition {
  regions: [Region, ...Region[]];
  hasSeveralSchemes: boolean;
  schemeId?: number;
  simulationSet?: { id: number; periods: number };
}

export interface Choices {
  isSimulated: boolean;
  partitions: Partition[];
  problems: string[];
}

interface Option {
  id: number;
  name: string;
  row: Json;
}

const namesAt = (named: Json, field: string) => listAt(named, field).flatMap((name) => textAt(name) ?? []);
const listed = (options: Option[]) => some([...new Set(options.map(({ name }) => quote(name)))], 20);
const describe = (region: Region) => [codeOf(region), region.modelVersion].filter(Boolean).join(' version ');

function optionsFor(region: Region, rows: Json[], idField: string, nameField: string): Option[] {
  const wanted = {
    perilCode: region.perilCode,
    modelRegionCode: codeOf(region),
    modelVersionCode: region.modelVersion,
  };
  const fits = (row: Json) =>
    Object.entries(wanted).every(([field, value]) => value === undefined || (textAt(row, field) ?? value) === value);
  return rows.filter(fits).flatMap((row) => {
    const id = asId(valueAt(row, idField));
    return id === undefined ? [] : { id, name: textAt(row, nameField) ?? String(id), row };
  });
}

class Chooser {
  readonly problems: string[] = [];
  private readonly used = new Set<string>();

  constructor(
    private readonly named: Json,
    private readonly tables: ReferenceTables,
  ) {}

  schemeFor(regions: Partition['regions'], ids: number[]): number | undefined {
    const options = optionsFor(regions[0], this.tables.schemes, 'eventRateSchemeId', 'eventRateSchemeName');
    const [chosen, ...others] = this.namedAmong(options, 'eventRateSchemes');
    const where = describe(regions[0]);
    const theirs = listed(ids.map((id) => options.find((one) => one.id === id) ?? { id, name: `id ${id}`, row: null }));
    if (others.length > 0) return this.refuse(`eventRateSchemes names more than one scheme for ${where}.`);
    if (ids.length > 1 && !chosen) {
      const advice = `Name one in eventRateSchemes. The choices are ${listed(options)}.`;
      return this.refuse(`Its members use different event rate schemes for ${where}: ${theirs}. ${advice}`);
    }
    if (ids.length !== 1 || !chosen || chosen.id === ids[0]) return chosen?.id ?? ids[0];
    return this.refuse(`All its members use ${theirs} for ${where}, so ${quote(chosen.name)} cannot be chosen.`);
  }

  setFor(region: Region, schemeId: number | undefined): Partition['simulationSet'] {
    const active = new Set(this.tables.schemes.map((row) => asId(valueAt(row, 'eventRateSchemeId'))));
    const schemeOf = ({ row }: Option) => asId(valueAt(row, 'eventRateSchemeId'));
    const periodsOf = ({ row }: Option) => asId(valueAt(row, 'defaultPeriods')) ?? 0;
    const options = optionsFor(region, this.tables.simulationSets, 'id', 'name').filter(
      (one) =>
        active.has(schemeOf(one)) && periodsOf(one) > 0 && (textAt(one.row, 'peqtSource') ?? 'SYSTEM') === 'SYSTEM',
    );
    const named = this.namedAmong(options, 'simulationSets');
    // The set depends on the scheme. With no scheme there is nothing to choose, and that is reported elsewhere.
    if (schemeId === undefined) return undefined;
    const ofScheme = options.filter((one) => schemeOf(one) === schemeId);
    const [chosen, ...others] = named.length > 0 ? named : ofScheme;
    if (chosen && others.length === 0) return { id: chosen.id, periods: periodsOf(chosen) };
    const need = `It has an HD member, so its DLM results for ${describe(region)} need a simulation set`;
    if (options.length === 0) return this.refuse(`${need}, and the platform has none.`);
    return this.refuse(
      `${need}. Name one in simulationSets. The choices are ${listed(chosen ? [chosen, ...others] : options)}.`,
    );
  }

  refuseUnused(field: string): void {
    for (const name of namesAt(this.named, field).filter((one) => !this.used.has(`${field} ${one}`))) {
      this.refuse(`${field} names ${quote(name)}, which is not offered for any peril and region of its DLM members.`);
    }
  }

  private namedAmong(options: Option[], field: string): Option[] {
    const named = options.filter(({ name }) => namesAt(this.named, field).includes(name));
    for (const { name } of named) this.used.add(`${field} ${name}`);
    return named;
  }

  private refuse(problem: string): undefined {
    this.problems.push(problem);
  }
}

/** `named` has the user's `eventRateSchemes` and `simulationSets`. */
export function choose(regions: Region[], named: Json, tables: ReferenceTables): Choices {
  const isSimulated = regions.some((region) => region.isSimulated);
  const byModel = new Map<string, Region[]>();
  for (const region of regions.filter((one) => !one.isSimulated)) append(byModel, describe(region), region);
  const chooser = new Chooser(named, tables);
  const partitions = ([...byModel.values()] as Partition['regions'][]).map((own) => {
    const ids = [...new Set(own.flatMap(({ schemeId }) => schemeId ?? []))];
    const schemeId = chooser.schemeFor(own, ids);
    const simulationSet = isSimulated ? chooser.setFor(own[0], schemeId) : undefined;
    return { regions: own, hasSeveralSchemes: ids.length > 1, schemeId, simulationSet };
  });
  chooser.refuseUnused('eventRateSchemes');
  if (isSimulated) chooser.refuseUnused('simulationSets');
  return { isSimulated, partitions, problems: chooser.problems };
}
