// Sends a generated cycle, and counts on the sandbox what it has made.

const RISK_DATA = '/platform/riskdata/v1';

export async function allRows(get, path) {
  const rows = [];
  const next = () => get(`${path}${path.includes('?') ? '&' : '?'}limit=1000&offset=${rows.length}`);
  for (let page; (page = await next()).length > 0;) rows.push(...page);
  return rows;
}

/** Uploads a cycle with its files, and gives the body that starts it. */
export async function uploadCycle(api, { cycle, files }) {
  const ids = {};
  for (const [name, text] of Object.entries(files)) ids[name] = await api.upload(name, text);
  return { cycleFile: await api.upload('cycle.json', JSON.stringify(cycle)), files: ids };
}

/** One line for each thing that a cycle asks for. */
function wantedBy({ cycle: { edms, portfolios, analyses, groups, export: exported }, files }) {
  const accountsIn = ({ accounts }) => (accounts ? files[accounts].trim().split('\n').length - 1 : 1);
  const treaties = analyses.flatMap(({ edm, treaties: names = [] }) => names.map((name) => `treaty ${edm}/${name}`));
  const results = [...analyses, ...groups].map(({ name }) => name);
  return [
    ...edms.flatMap(({ name }) => [`exposure set ${name}`, `EDM ${name}`]),
    ...portfolios.map((one) => `portfolio ${one.edm}/${one.name} of ${accountsIn(one)} accounts`),
    ...new Set([...treaties, ...analyses.flatMap(({ tags }) => tags.map((name) => `tag ${name}`))]),
    ...results.flatMap((name) => [`result ${name}`, `exported ${name}`]),
    `RDM ${exported.rdm}`,
  ];
}

/** The same lines, for all that the sandbox has under the cycle's prefix. */
async function madeOn(sandbox, prefix) {
  const rows = (path) => allRows((page) => sandbox.send('GET', page), path);
  const named = async (path, field) => (await rows(path)).filter((row) => row[field].startsWith(prefix));
  const lines = [];
  const note = (kind, names) => lines.push(...names.map((name) => `${kind} ${name}`));
  const noteAll = async (kind, path, field) =>
    note(
      kind,
      (await named(path, field)).map((row) => row[field]),
    );

  await noteAll('exposure set', `${RISK_DATA}/exposuresets`, 'exposureSetName');
  await noteAll('tag', '/platform/referencedata/v1/tags', 'tagName');
  for (const { exposureId, exposureName } of await named(`${RISK_DATA}/exposures`, 'exposureName')) {
    const edm = `${RISK_DATA}/exposures/${exposureId}`;
    note('EDM', [exposureName]);
    for (const { treatyName } of await rows(`${edm}/treaties`)) note('treaty', [`${exposureName}/${treatyName}`]);
    for (const { portfolioId, portfolioName } of await rows(`${edm}/portfolios`)) {
      const { length } = await rows(`${edm}/portfolios/${portfolioId}/accounts`);
      note('portfolio', [`${exposureName}/${portfolioName} of ${length} accounts`]);
    }
  }
  const results = await named(`${RISK_DATA}/analyses`, 'analysisName');
  const names = new Map(results.map(({ analysisId, analysisName }) => [String(analysisId), analysisName]));
  note('result', [...names.values()]);
  for (const { status, body } of await sandbox.jobs()) {
    const uris = status === 'FINISHED' && body?.exportType === 'RDM_DATABRIDGE' ? body.resourceUris : [];
    note(
      'exported',
      uris.flatMap((uri) => names.get(uri.split('/').at(-1)) ?? []),
    );
  }
  for (const { serverId } of await rows(`${RISK_DATA}/dataservers`)) {
    const databases = await named(`${RISK_DATA}/dataservers/${serverId}/databases`, 'databaseName');
    // The platform adds four letters to an RDM's name.
    note(
      'RDM',
      databases.flatMap(({ databaseName }) => /^(.*_RDM)_[A-Za-z]{4}$/.exec(databaseName)?.[1] ?? []),
    );
  }
  return lines;
}

export const countOf = (names) =>
  names.reduce((counts, name) => Object.assign(counts, { [name]: (counts[name] ?? 0) + 1 }), {});

/** Each thing of a `realShape` that the sandbox has more or less often than once. */
export async function miscounts(sandbox, shape, prefix) {
  const [wanted, made] = [countOf(wantedBy(shape)), countOf(await madeOn(sandbox, prefix))];
  return Object.keys({ ...wanted, ...made })
    .filter((line) => wanted[line] !== made[line])
    .map((line) => `${line}: made ${made[line] ?? 0} times, not ${wanted[line] ?? 0}`);
}

/** The most of these jobs of the sandbox that were ever open at once. */
export function mostOpenAtOnce(jobs) {
  const openAt = (time) => jobs.filter(({ createdAt, endedAt }) => createdAt <= time && time < (endedAt ?? Infinity));
  return Math.max(0, ...jobs.map(({ createdAt }) => openAt(createdAt).length));
}
