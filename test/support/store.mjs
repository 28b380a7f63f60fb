import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';

/** The folder store of a data directory. */
export function storeIn(dataDir) {
  const fileOf = (key) => path.join(dataDir, 'store', key);
  return {
    fileOf,
    has: (key) => existsSync(fileOf(key)),
    read: (key) => (existsSync(fileOf(key)) ? JSON.parse(readFileSync(fileOf(key), 'utf8')).document : undefined),
    remove: (key) => rmSync(fileOf(key), { force: true }),
    write(key, document) {
      mkdirSync(path.dirname(fileOf(key)), { recursive: true });
      writeFileSync(fileOf(key), JSON.stringify({ format: 1, document }));
    },
    change(key, fields) {
      const { document, ...envelope } = JSON.parse(readFileSync(fileOf(key), 'utf8'));
      writeFileSync(fileOf(key), JSON.stringify({ ...envelope, document: { ...document, ...fields } }));
    },
  };
}
