import type { BatchHeader, BatchInput } from '../batch/state';
import type { Documents } from '../store/documents';
import { layout } from '../store/layout';

/**
 * A family is a batch, its retries, and theirs. Each retry stores a claim with the first batch, so that no two run at
 * once.
 */

export interface Claim {
  /** Of the retry. */
  id: string;
  at: number;
  /** The batch that it retries. Unset if that is the one which holds the claim. */
  of?: string;
}

export interface Family {
  firstId: string;
  /** Oldest first. */
  claims: Claim[];
  /** The key of the next claim, which only one retry can create. */
  nextKey: string;
}

async function claimsOn(documents: Documents, batchId: string): Promise<Claim[]> {
  const claims: Claim[] = [];
  for (let claim; (claim = await documents.read<Claim>(layout.retry(batchId, claims.length + 1)));) claims.push(claim);
  return claims;
}

export async function familyOf(
  documents: Documents,
  { id, retryOf }: Pick<BatchHeader, 'id' | 'retryOf'>,
): Promise<Family> {
  let firstId = id;
  for (let parent = retryOf; parent !== undefined;) {
    firstId = parent;
    parent = (await documents.readShared<BatchInput>(layout.input(parent)))?.header.retryOf;
  }
  const claims = await claimsOn(documents, firstId);
  const nextKey = layout.retry(firstId, claims.length + 1);
  // Release 0.1.0 put each claim with the batch that was retried.
  for (const claim of claims) claims.push(...(await claimsOn(documents, claim.id)));
  return { firstId, nextKey, claims: claims.sort((a, b) => a.at - b.at) };
}

/** The member of a batch's family that is under way, and so may have taken over its jobs. */
export async function openRetryOf(documents: Documents, header: BatchHeader): Promise<string | undefined> {
  const has = (key: string) => documents.store.head(key);
  for (const { id } of (await familyOf(documents, header)).claims) {
    if (id !== header.id && (await has(layout.summary(id))) && !(await has(layout.ending(id)))) return id;
  }
  return undefined;
}
