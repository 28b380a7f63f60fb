import { readFileSync } from 'node:fs';
import path from 'node:path';

export const PACKAGE_ROOT = path.join(__dirname, '..', '..');

const manifest = readFileSync(path.join(PACKAGE_ROOT, 'package.json'), 'utf8');
export const VERSION = (JSON.parse(manifest) as { version: string }).version;
