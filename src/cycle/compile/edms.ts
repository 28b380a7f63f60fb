import { EDM_NAME } from '../../batch/operations/edm';
import { RISK_DATA } from '../../batch/operations/operation';
import { quote } from '../../batch/problems';
import type { Place, Placed } from '../places';
import type { RowOf } from '../read/reading';
import { defined, type Builder } from './builder';
import { labelOf, outputOf } from './labels';
import { adviceAmong, checkLength, Index, isDamaged } from './named';

export interface Edm {
  name: string;
  at: Place;
  /** `unknown` means that a problem with it has been reported, so nothing more is looked up or reported in it. */
  origin: 'existing' | 'created' | 'imported' | 'unknown';
  isListed: boolean;
  uri: string;
  /** The label of the task that must end before the EDM can be used, if there is one. */
  ready: string[];
  /** The name of its lookup's variable, if it exists on the platform already. */
  variable?: string;
}

const EDM_NAME_RULE = 'It takes A to Z, digits, "_", spaces and single hyphens, and neither of the last two at an end.';

const uriOf = (id: string) => `${RISK_DATA}/exposures/${id}`;

export const serverId = (builder: Builder, server: Placed<string>): string => `{{${builder.lookup('server', server)}}}`;

/** The fields that confine a lookup to an existing EDM. */
export const inside = ({ name, variable }: Edm): { exposure: string; about: string[] } => ({
  exposure: `{{${variable}}}`,
  about: ['in', name],
});

/** The EDMs of a cycle: those of its list, and those that other rows only name. */
export class Edms {
  private readonly index: Index<Edm>;

  constructor(private readonly builder: Builder) {
    this.index = new Index(builder);
    for (const row of builder.reading.lists.edms) {
      const name = row.need('name', 'An EDM', builder.notes);
      const edm = name && unknownEdm(name, true);
      if (edm && this.index.add(edm)) this.prepare(edm, row);
    }
  }

  get all(): Edm[] {
    return this.index.all;
  }

  named(name: Placed<string>): Edm {
    const edm = this.index.get(name.value) ?? unknownEdm(name, false);
    if (!this.index.get(name.value)) this.index.add(edm);
    if (!edm.isListed && !isDamaged(this.builder, 'edms')) this.find(edm, name.at);
    return edm;
  }

  private find(edm: Edm, at: Place): void {
    const advice = adviceAmong(edm.name, () => this.index.names);
    edm.variable = this.builder.lookup('exposure', { value: edm.name, at }, { advice });
    [edm.origin, edm.uri] = ['existing', uriOf(`{{${edm.variable}}}`)];
  }

  private prepare(edm: Edm, row: RowOf<'edms'>): void {
    if (row.has('server') || row.has('file')) this.make(edm, row);
    else this.find(edm, edm.at);
    const edmDataVersion = row.get('upgradeTo');
    if (edmDataVersion === undefined) return;
    // The upgrade comes before any load. After them, each portfolio would have to wait for all the others.
    const [label, operationUri] = [labelOf(edm.name, 'upgrade'), `${edm.uri}/data-upgrade`];
    const task = { label, operationUri, dependsOn: edm.ready, requestBody: { edmDataVersion } };
    edm.ready = [this.builder.task(task, { row: row.at('upgradeTo') })];
  }

  private make(edm: Edm, row: RowOf<'edms'>): void {
    const { builder } = this;
    const { name, at } = edm;
    checkLength(builder, 'edms', edm);
    if (!EDM_NAME.test(name)) builder.notes.refuse(at, `${quote(name)} cannot be an EDM's name. ${EDM_NAME_RULE}`);
    const [server, file] = [row.need('server', 'An EDM that is imported', builder.notes), row.placed('file')];
    const sources = { row: at, serverId: row.at('server'), files: row.at('file') };
    const set = labelOf(name, 'exposure set');
    builder.task(
      { label: set, operationUri: `${RISK_DATA}/exposuresets`, requestBody: { exposureSetName: name } },
      sources,
    );

    const setUri = `${RISK_DATA}/exposuresets/${outputOf(set, 'id')}`;
    const settings = defined({ exposureName: name, serverId: server && serverId(builder, server) });
    const label = labelOf(name, file ? 'import EDM' : 'create EDM');
    const request = file
      ? {
          operationUri: '/platform/import/v1/jobs',
          more: { files: defined({ exposureFile: builder.fileId(file) }) },
          requestBody: { importType: 'EDM', resourceUri: setUri, settings },
        }
      : { operationUri: `${setUri}/exposures`, requestBody: settings };
    edm.ready = [builder.task({ label, dependsOn: [set], ...request }, sources)];
    edm.origin = row.has('file') ? 'imported' : 'created';
    edm.uri = uriOf(outputOf(label, 'exposureId'));
    builder.lookup('exposure', { value: name, at }, { madeBy: label });
  }
}

function unknownEdm({ value: name, at }: Placed<string>, isListed: boolean): Edm {
  return { name, at, origin: 'unknown', isListed, uri: '', ready: [] };
}

/**
 * Finds a portfolio or treaty that the cycle names but does not make. In an EDM that the cycle imports, a task must
 * look it up, since it does not exist before the run.
 */
export function findInside(
  builder: Builder,
  edm: Edm,
  kind: 'portfolio' | 'treaty',
  name: Placed<string>,
  { subject, advice }: { subject: string; advice: () => string },
): { id: string; ready: string[] } {
  if (edm.origin === 'existing') {
    return { id: `{{${builder.lookup(kind, name, { ...inside(edm), advice })}}}`, ready: edm.ready };
  }
  const label = labelOf(subject, `find ${kind}`);
  const requestBody = { resourceUri: edm.uri, [`${kind}Name`]: name.value };
  builder.task({ label, operationUri: '/perilflow/v1/lookups', dependsOn: edm.ready, requestBody }, { row: name.at });
  return { id: outputOf(label, 'id'), ready: [label] };
}
