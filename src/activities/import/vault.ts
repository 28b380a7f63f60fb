import { createCipheriv, createDecipheriv, createHmac, randomBytes, scryptSync } from 'node:crypto';
import type { Credential } from '../../platform/access';
import type { Documents } from '../../store/documents';
import { layout } from '../../store/layout';
import type { TaskCall } from '../services';

const CIPHER = 'aes-256-gcm';

type Sealed = Record<'iv' | 'tag' | 'data', string>;

/** A password can be guessed, so its key is derived with scrypt, which makes each guess costly. */
function rootKeyOf(credential: Credential): string | Buffer {
  if (!('login' in credential)) return credential.apiKey;
  const { tenantName, username, password } = credential.login;
  const cost = { N: 2 ** 15, r: 8, p: 3, maxmem: 64 * 2 ** 20 };
  return scryptSync(password, JSON.stringify(['perilflow', tenantName, username]), 32, cost);
}

/**
 * Carries an import's temporary credentials from one attempt to the next, outside Temporal's history.
 * They are sealed with the tenant's key or password, which could get new ones anyway, so the store alone reveals nothing.
 */
export class Vault<Secret> {
  private readonly rootKey: string | Buffer;

  constructor(
    private readonly documents: Documents,
    credential: Credential,
  ) {
    this.rootKey = rootKeyOf(credential);
  }

  put(task: TaskCall, secret: Secret): Promise<void> {
    const iv = randomBytes(12);
    const cipher = createCipheriv(CIPHER, this.keyFor(task), iv);
    const data = Buffer.concat([cipher.update(JSON.stringify(secret)), cipher.final()]).toString('base64');
    const sealed: Sealed = { iv: iv.toString('base64'), tag: cipher.getAuthTag().toString('base64'), data };
    return this.documents.write(layout.credentials(task.batch.id, task.taskId), sealed);
  }

  /** Gives nothing if the key or password has changed since. */
  async get(task: TaskCall): Promise<Secret | undefined> {
    const sealed = await this.documents.read<Sealed>(layout.credentials(task.batch.id, task.taskId));
    if (!sealed) return undefined;
    const decipher = createDecipheriv(CIPHER, this.keyFor(task), Buffer.from(sealed.iv, 'base64'));
    decipher.setAuthTag(Buffer.from(sealed.tag, 'base64'));
    try {
      return JSON.parse(Buffer.concat([decipher.update(sealed.data, 'base64'), decipher.final()]).toString()) as Secret;
    } catch {
      return undefined;
    }
  }

  discard({ batch, taskId }: TaskCall): Promise<void> {
    return this.documents.store.delete(layout.credentials(batch.id, taskId));
  }

  private keyFor({ batch, taskId }: TaskCall): Buffer {
    return createHmac('sha256', this.rootKey).update(`upload ${batch.nonce} ${taskId}`).digest();
  }
}
