import { asId, type JsonObject, type JsonPath } from '../../batch/json';
import { CODES } from '../../batch/problems';
import type { BatchRequest } from '../../client';
import { checkImport, describeProblems, type CheckResult } from '../../mri';
import type { FileOptions } from '../check/file-options';
import { openFiles } from '../check/open-files';
import { describeCheck } from '../check/report';
import { EXIT } from '../user-error';
import { placeRefusal, type Document } from './document';
import { Failure } from './failure';
import { reach, startAndFollow, type StartOptions } from './follow';
import { checkRequest } from './request-file';
import { progressLine, upload } from './uploads';

export interface ImportOptions extends StartOptions, FileOptions {
  edm: string;
  portfolio: string;
  createPortfolio?: boolean;
  portfolioNumber?: string;
  appendLocations?: boolean;
  geohaz?: boolean;
}

const PORTFOLIOS = '/platform/riskdata/v1/exposures/{{edm}}/portfolios';
const FLAGS: Record<string, string> = {
  edm: '--edm',
  portfolio: '--portfolio',
  portfolioName: '--portfolio',
  portfolioNumber: '--portfolio-number',
};

const nameIn = (given: string) => given.trim().replace(/^name:/, '');

/** Names go in as the values of variables, which are never read as templates. */
function requestFor(options: ImportOptions, files: JsonObject, settings: JsonObject, reading: JsonObject): JsonObject {
  const { edm, portfolio, createPortfolio, portfolioNumber, appendLocations, geohaz } = options;
  const findPortfolio = { lookup: 'portfolio', name: '{{portfolioName}}', exposure: '{{edm}}' };
  const create = {
    label: 'portfolio',
    operationUri: PORTFOLIOS,
    requestBody: { portfolioName: '{{portfolioName}}', portfolioNumber: '{{portfolioNumber}}' },
  };
  const load = {
    label: 'import',
    operationUri: '/platform/import/v1/jobs',
    dependsOn: createPortfolio ? ['portfolio'] : [],
    files,
    reading,
    requestBody: {
      importType: 'MRI',
      resourceUri: createPortfolio ? '{{$.portfolio.output.uri}}' : `${PORTFOLIOS}/{{portfolio}}`,
      settings: { ...settings, ...(appendLocations && { appendLocations }), ...(geohaz && { geohaz }) },
    },
  };
  return {
    name: 'Import into {{portfolioName}}',
    variables: {
      edmName: nameIn(edm),
      edm: asId(edm.trim()) ?? { lookup: 'exposure', name: '{{edmName}}' },
      portfolioName: nameIn(portfolio),
      ...(createPortfolio
        ? { portfolioNumber: portfolioNumber ?? [...nameIn(portfolio)].slice(0, 20).join('') }
        : { portfolio: asId(portfolio.trim()) ?? findPortfolio }),
    },
    tasks: createPortfolio ? [create, load] : [load],
  };
}

/** The user wrote flags and not a request, so a problem is placed at its flag. */
function placeOf(path: JsonPath): ReturnType<Document['placeOf']> {
  const file = path[0] === 'name' ? '--portfolio' : path.map((key) => FLAGS[key]).findLast(Boolean);
  return file === undefined ? {} : { file, path: '' };
}

function failedCheck({ problems }: CheckResult): Failure {
  const errors = problems.map((group) => ({
    code: group.code,
    message: describeProblems([group]).join(' '),
    path: '',
  }));
  return new Failure('BAD-FILES', 'The files do not pass the check, and nothing was uploaded.', EXIT.badInput, errors);
}

export function importFiles(args: string[], options: ImportOptions): Promise<void> {
  return startAndFollow(options, async (session) => {
    const { client, terminal, signal } = session;
    if (options.portfolioNumber !== undefined && !options.createPortfolio) {
      throw new Failure('USAGE', '--portfolio-number is for a new portfolio. Add --create-portfolio.');
    }
    const { files, settings, reading } = await openFiles(args, options).catch((error: Error) => {
      throw new Failure(CODES.unreadable, error.message);
    });
    const request = (fileIds: JsonObject) => requestFor(options, fileIds, settings as JsonObject, { ...reading });
    checkRequest({
      value: request(Object.fromEntries(Object.keys(files).map((role) => [role, role]))),
      folder: '.',
      placeOf,
    });

    const show = progressLine(terminal, 'Checking');
    const result = await checkImport(files, {
      settings,
      reading,
      signal,
      onProgress: ({ file, bytesRead, bytes }) => show(file, bytesRead, bytes),
    });
    if (!result.ok) throw failedCheck(result);
    terminal.print([...describeCheck(result), '']);

    await reach(session);
    const fileIds: JsonObject = {};
    for (const [role, file] of Object.entries(files)) fileIds[role] = await upload(session, file);
    return (requestId) =>
      client.submit(request(fileIds) as BatchRequest, { requestId }).catch((error: unknown) => {
        throw placeRefusal({ placeOf }, error);
      });
  });
}
