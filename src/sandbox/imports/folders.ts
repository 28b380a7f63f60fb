import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import type { Reply } from '../http/reply';
import type { Journal, Table } from '../journal';
import { checked, notFound, refuse } from '../refusal';
import type { ObjectStore, StoredObject } from '../s3/objects';
import type { S3Call } from '../s3/operations';
import type { SandboxSettings } from '../settings';

export const UPLOAD_BUCKET = 'perilflow-sandbox-uploads';
const REGION = 'eu-west-1';
const FOLDER_ID_BASE = 6000;
const FILE_ID_BASE = 70_000;

const fileTypeSchema = z.enum(['accountsFile', 'locationsFile', 'reinsuranceFile', 'mappingFile', 'spreadsheet']);
const folderSchema = z.discriminatedUnion('folderType', [
  z.object({
    folderType: z.literal('MRI'),
    properties: z.object({ fileExtension: z.enum(['csv', 'txt', 'xlsx']), fileTypes: z.array(fileTypeSchema) }),
  }),
  z.object({ folderType: z.enum(['EDM', 'RDM']), properties: z.object({ fileExtension: z.enum(['bak', 'mdf']) }) }),
]);
export const DATABASE_FILES = { EDM: 'exposureFile', RDM: 'resultsFile' } as const;

type FolderRequest = z.output<typeof folderSchema>;
type FolderType = FolderRequest['folderType'];
type FileType = z.output<typeof fileTypeSchema> | (typeof DATABASE_FILES)[keyof typeof DATABASE_FILES];

interface Folder {
  folderId: string;
  /** Unset in a journal from an earlier release, which had only MRI folders. */
  folderType?: FolderType;
  files: { fileType: FileType; fileId: number; key: string }[];
  credentials: { accessKeyId: string; secretAccessKey: string; sessionToken: string };
  /** How many more files the credentials can upload; null for any number. */
  uploadsLeft: number | null;
  discarded: boolean;
}

interface Upload extends Pick<StoredObject, 'key' | 'bytes' | 'sha256'> {
  folderId: string;
  fileType: FileType;
}

const base64 = (text: string): string => Buffer.from(text).toString('base64');

function fileTypesOf({ folderType, properties }: FolderRequest): FileType[] {
  if (folderType !== 'MRI') return [DATABASE_FILES[folderType]];
  const { fileExtension, fileTypes } = properties;
  const required: typeof fileTypes = fileExtension === 'xlsx' ? ['spreadsheet'] : ['accountsFile', 'locationsFile'];
  if (!required.every((type) => fileTypes.includes(type))) {
    refuse('FILE-017', `With ${fileExtension}, fileTypes must have ${required.join(' and ')}.`);
  }
  return [...new Set(fileTypes)];
}

/** Import folders: their temporary credentials, and the files that were uploaded with them. */
export class Folders {
  readonly folders: Table<Folder>;
  /** Every upload that was completed, those of discarded folders too. */
  readonly uploads: Table<Upload>;
  private readonly objects: Table<StoredObject>;

  constructor(
    private readonly journal: Journal,
    private readonly store: ObjectStore,
    private readonly settings: SandboxSettings,
  ) {
    this.folders = journal.table('folders');
    this.uploads = journal.table('uploads');
    this.objects = store.objects(UPLOAD_BUCKET);
  }

  create(body: unknown, origin: string): Reply {
    const request = checked(folderSchema, body);
    const { folderType, properties } = request;
    const fileTypes = fileTypesOf(request);
    const folderId = String(FOLDER_ID_BASE + this.journal.next('folders'));
    const prefix = `import/platform/${folderType.toLowerCase()}/${folderId}`;
    const files = fileTypes.map((fileType) => {
      const fileId = FILE_ID_BASE + this.journal.next('files');
      const name = `${fileId}-${fileType.toLowerCase()}.${fileType === 'mappingFile' ? 'mff' : properties.fileExtension}`;
      return { fileType, fileId, key: `${prefix}/${name}` };
    });
    const credentials = {
      accessKeyId: `SANDBOX${randomBytes(7).toString('hex').toUpperCase()}`,
      secretAccessKey: randomBytes(20).toString('hex'),
      sessionToken: randomBytes(32).toString('hex'),
    };
    this.folders.put(folderId, {
      folderId,
      folderType,
      files,
      credentials,
      uploadsLeft: this.settings.credentialUploads,
      discarded: false,
    });
    this.settings.credentialUploads = null;

    const params = { ...credentials, path: `${UPLOAD_BUCKET}/${prefix}`, region: REGION };
    const presignParams = Object.fromEntries(Object.entries(params).map(([name, value]) => [name, base64(value)]));
    const folderUri = `platform/import/v1/folders/${folderId}`;
    const details = files.map(({ fileType, fileId, key }): [string, object] => [
      fileType,
      { fileUri: `${folderUri}/files/${fileId}`, uploadUrl: `${origin}/${UPLOAD_BUCKET}/${key}`, presignParams },
    ]);
    const reply = { folderType, folderId, uploadDetails: Object.fromEntries(details) };
    return { status: 201, location: `/${folderUri}`, body: reply };
  }

  /** Lets an S3 request through if it has the live credentials of the folder that its key belongs to. */
  admit({ request, key }: S3Call): void {
    const { folder } = this.placeOf(key) ?? refuse('AccessDenied', `${key} is not a file of any import folder.`, 403);
    const accessKeyId = /Credential=([^/]*)/.exec(request.get('authorization') ?? '')?.[1];
    if (accessKeyId !== folder.credentials.accessKeyId) {
      refuse('InvalidAccessKeyId', 'The request is not signed with the access key of this folder.', 403);
    }
    if (request.get('x-amz-security-token') !== folder.credentials.sessionToken) {
      refuse('InvalidToken', 'The request does not have the session token of this folder.');
    }
    if (folder.discarded || folder.uploadsLeft === 0)
      refuse('ExpiredToken', 'The credentials of this folder have expired.');
  }

  recordUpload({ key, bytes, sha256 }: StoredObject): void {
    const place = this.placeOf(key);
    if (!place) return;
    const { folder, fileType } = place;
    const { folderId, uploadsLeft } = folder;
    this.uploads.put(this.journal.next('uploads'), { folderId, fileType, key, bytes, sha256 });
    if (uploadsLeft) this.folders.put(folderId, { ...folder, uploadsLeft: uploadsLeft - 1 });
  }

  /** Refuses a folder that an import cannot start from. */
  checkComplete(folderId: number, type: FolderType, namedFileIds: (number | null | undefined)[] = []): void {
    const { files, folderType = 'MRI' } = this.live(folderId);
    if (folderType !== type) refuse('FILE-017', `Folder ${folderId} is for an ${folderType} import, not ${type}.`);
    const missing = files.filter(({ key }) => !this.objects.get(key)).map(({ fileType }) => fileType);
    if (missing.length > 0) refuse('FILE-017', `Folder ${folderId} has no upload for ${missing.join(' and ')}.`);
    const stranger = namedFileIds.find((id) => typeof id === 'number' && !files.some(({ fileId }) => fileId === id));
    if (stranger !== undefined) refuse('FILE-017', `importFiles: folder ${folderId} has no file ${stranger}.`);
  }

  /** A way to read the file from its start, as often as needed; nothing if the folder has no such file. */
  opener(folderId: number, type: FileType): (() => AsyncIterable<Buffer>) | undefined {
    const object = this.objects.get(this.live(folderId).files.find(({ fileType }) => fileType === type)?.key ?? '');
    return object && (() => this.store.read(object));
  }

  discard(folderId: number): void {
    const folder = this.folders.get(String(folderId));
    if (!folder) return;
    this.folders.put(folder.folderId, { ...folder, discarded: true });
    for (const { key } of folder.files) this.store.replace(this.objects, key);
  }

  private live(folderId: number): Folder {
    const folder = this.folders.get(String(folderId));
    return folder && !folder.discarded
      ? folder
      : notFound('FILE-017', `Folder ${folderId}, which serves one import only,`);
  }

  private placeOf(key: string): { folder: Folder; fileType: FileType } | undefined {
    const folder = this.folders.get(key.split('/').at(-2) ?? '');
    const file = folder?.files.find((candidate) => candidate.key === key);
    return folder && file && { folder, fileType: file.fileType };
  }
}
