import { choose } from '../batch/grouping/choices';
import { isHd, regionsOfProfile, type Region } from '../batch/grouping/regions';
import { listAt, textAt, type Json, type JsonObject } from '../batch/json';
import { quote, some } from '../batch/problems';
import type { FoundIds, Lookup } from '../batch/variables/lookups';
import type { Reader } from './client';
import { refusal } from './lists';
import { allNamed, describeRow, findByName, nounOf, type NamedKind, type Wanted } from './names';
import { dateOfVintage, referenceTablesOf, regionsOf } from './reference-tables';

type Found = ReturnType<typeof findByName>;

const codesOf = (profile: Json) => ({
  perilCode: textAt(profile, 'perilCode'),
  modelRegionCode: textAt(profile, 'modelRegionCode'),
});
const fits = (scheme: Json, profile: Json) =>
  Object.entries(codesOf(profile)).every(([field, code]) => (textAt(scheme, field) ?? code) === code || !code);

/**
 * Answers the lookups of one request. Each name is searched once, so lookups that share a wrong name share its error.
 */
export class NameFinder {
  private readonly found = new Map<string, Found>();

  constructor(private readonly client: Reader) {}

  async answer(lookup: Lookup): Promise<FoundIds[string]> {
    const { kind, name, modelProfile, scheme = '', group = {} } = lookup;
    if (kind === 'currencyVintage') return { id: name, asOfDate: await dateOfVintage(this.client, scheme, name) };
    if (kind === 'groupSettings') return this.checkGroup(name, group);
    if (kind === 'modelProfile') return this.findProfile(lookup);
    if (modelProfile !== undefined) return (await this.findScheme(name, modelProfile)).id;
    const wanted = await this.wantedBy(kind, lookup);
    return lookup.madeBy === undefined ? (await this.find(wanted)).id : this.checkFree(wanted);
  }

  private once(key: unknown, find: () => Found): Found {
    const found = this.found.get(JSON.stringify(key)) ?? find();
    this.found.set(JSON.stringify(key), found);
    return found;
  }

  private find(wanted: Wanted): Found {
    const { kind, name, exposureId, scope = {} } = wanted;
    const key = [kind, name, exposureId, Object.values(scope).filter(Boolean)];
    return this.once(key, () => findByName(this.client, wanted));
  }

  private async wantedBy(kind: NamedKind, { name, exposure, perilCode, modelRegionCode }: Lookup): Promise<Wanted> {
    if (kind === 'analysis') return { kind, name, scope: { exposureName: exposure?.toString() } };
    const exposureId =
      typeof exposure === 'string' ? (await this.find({ kind: 'exposure', name: exposure })).id : exposure;
    return { kind, name, exposureId, scope: { perilCode, modelRegionCode } };
  }

  private async checkFree(wanted: Wanted): Promise<JsonObject> {
    const { kind } = wanted;
    const taken = (await allNamed(this.client, wanted)).map((row) => describeRow(kind, row));
    if (taken.length === 0) return {};
    const advice = 'Nothing is replaced: choose another name, or if an earlier batch made it, run again from that one.';
    throw refusal('NAME-TAKEN', `The ${nounOf(kind)} ${some(taken, 3)} exists already. ${advice}`);
  }

  private async findProfile({ name, type: wanted }: Lookup): Promise<JsonObject> {
    const { id, row } = await this.find({ kind: 'modelProfile', name });
    const type = isHd(row) ? 'HD' : 'DLM';
    if (type === (wanted ?? type)) return { id, type };
    const need = type === 'DLM' ? `, so it needs an event rate scheme.${await this.schemesFor(row)}` : '.';
    throw refusal('WRONG-PROFILE', `The model profile ${quote(name)} is ${type} and not ${wanted}${need}`);
  }

  private findScheme(name: string, profileName: string): Found {
    return this.once(['scheme of', profileName, name], async () => {
      const kind = 'eventRateScheme';
      const named = await allNamed(this.client, { kind, name });
      // A scheme that does not exist is wrong whatever its profile is.
      if (named.length === 0) return this.find({ kind, name });
      const { row: profile } = await this.find({ kind: 'modelProfile', name: profileName });
      if (named.some((row) => fits(row, profile))) return this.find({ kind, name, scope: codesOf(profile) });
      const others = some(named.map((row) => describeRow(kind, row)));
      const message = `The event rate scheme ${others} is for another peril or region than the model profile ${describeRow('modelProfile', profile)}.`;
      throw refusal('WRONG-PERIL', message + (await this.schemesFor(profile)));
    });
  }

  private async schemesFor(profile: Json): Promise<string> {
    const { schemes = [] } = (await referenceTablesOf(this.client).catch(() => undefined)) ?? {};
    const names = schemes
      .filter((row) => fits(row, profile))
      .flatMap((row) => textAt(row, 'eventRateSchemeName') ?? []);
    return names.length > 0 ? ` The choices are ${some([...new Set(names)].map(quote))}.` : '';
  }

  private async regionsOfModel(model: Json): Promise<Region[]> {
    const [name = '', scheme] = [textAt(model, 'modelProfile'), textAt(model, 'eventRateScheme')];
    const { row } = await this.find({ kind: 'modelProfile', name });
    const schemeId = scheme === undefined ? undefined : (await this.findScheme(scheme, name)).id;
    return regionsOfProfile(row, quote(name), schemeId, await referenceTablesOf(this.client));
  }

  /**
   * Fails if the group needs a scheme or set that the user must name. What profiles cannot show is checked at its
   * submit.
   */
  private async checkGroup(name: string, group: JsonObject): Promise<JsonObject> {
    const ofAnalysis = async (one: Json) =>
      regionsOf(this.client, (await this.find({ kind: 'analysis', name: textAt(one) ?? '' })).id);
    const members = await Promise.all([
      ...listAt(group, 'models').map((model) => this.regionsOfModel(model)),
      ...listAt(group, 'analyses').map(ofAnalysis),
    ]);
    if (members.some((regions) => regions.length === 0)) return {};
    const { problems } = choose(members.flat(), group, await referenceTablesOf(this.client));
    if (problems.length === 0) return {};
    throw refusal('GROUP-SETTINGS', `The group ${quote(name)}: ${problems.join(' ')}`);
  }
}
