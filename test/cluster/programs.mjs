// Finds the programs of a cluster that npm does not install. If one is missing, the error says how to get it.
import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { imageVersionOf } from './compose.mjs';

const CACHE = path.join(process.env.XDG_CACHE_HOME || path.join(homedir(), '.cache'), 'perilflow');
const PATH = process.env.PATH.split(path.delimiter);

/** The first of `folders` that has all of `names`. */
function folderWith(names, folders, what, howToGet) {
  const found = folders.find((folder) => names.every((name) => existsSync(path.join(folder, name))));
  if (found) return found;
  throw new Error(`${what} is missing. To get it:\n  ${howToGet}`);
}

export function findWeed() {
  const prefix = path.join(CACHE, 'seaweedfs');
  const howToGet = `micromamba create -y -p ${prefix} -c conda-forge seaweedfs    (or put its \`weed\` on the PATH)`;
  return path.join(folderWith(['weed'], [path.join(prefix, 'bin'), ...PATH], 'SeaweedFS', howToGet), 'weed');
}

/** The folder of PostgreSQL's programs, which Debian keeps off the PATH. */
export function findPostgres() {
  const debian = '/usr/lib/postgresql';
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => b - a) : [];
  return folderWith(
    ['postgres', 'initdb', 'psql', 'pg_basebackup'],
    [...PATH, ...versions.map((version) => path.join(debian, version, 'bin'))],
    'PostgreSQL',
    'apt-get install postgresql    (or put the folder of its `initdb` on the PATH)',
  );
}

/** Temporal's production server, its schema tool and the schemas, in the version of Compose's image. */
export function findTemporalServer() {
  const version = imageVersionOf('temporal');
  const folder = path.join(CACHE, `temporal-server-${version}`);
  const module = 'go.temporal.io/server';
  const howToGet = [
    `CGO_ENABLED=0 GOBIN=${folder} go install ${module}/cmd/server@v${version} ${module}/cmd/tools/sql@v${version}`,
    `cp -R --no-preserve=mode "$(go env GOMODCACHE)/${module}@v${version}/schema" ${folder}`,
    '(That needs Go, and takes some minutes.)',
  ].join('\n  ');
  folderWith(['server', 'sql', 'schema'], [folder], `Temporal's server ${version}`, howToGet);
  return {
    server: path.join(folder, 'server'),
    sqlTool: path.join(folder, 'sql'),
    schema: path.join(folder, 'schema'),
  };
}

/** A message for each that is missing, so that all can be fetched in one go. */
export const missingPrograms = () =>
  [findTemporalServer, findPostgres, findWeed].flatMap((find) => {
    try {
      find();
      return [];
    } catch (error) {
      return error.message;
    }
  });
