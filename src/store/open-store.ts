import { FolderStore } from './folder-store';
import { S3Store, type S3Encryption } from './s3-store';
import type { Store } from './store';

/** Opens a folder, or `s3://bucket/prefix`. Nothing is read or created before the first use. */
export function openStore(location: string, encryption?: S3Encryption): Store {
  const [, bucket, prefix = ''] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/i.exec(location) ?? [];
  if (bucket) return new S3Store(bucket, prefix.split('/').filter(Boolean).join('/'), encryption);
  if (location.trim() === '' || /^(s3:|[a-z][a-z\d+.-]+:\/\/)/i.test(location)) {
    throw new Error(`The store must be a folder or s3://bucket/prefix, not ${JSON.stringify(location)}.`);
  }
  return new FolderStore(location);
}
