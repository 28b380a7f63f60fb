import { fetchOut } from '../network/http';

/** Whether a platform is Perilflow's sandbox. Undefined while it cannot be reached, and `onFailure` is told why. */
export type SandboxProbe = (onFailure?: (error: unknown) => void) => Promise<boolean | undefined>;

/** A real tenant is always behind https, and is not asked. The first clear answer is kept. */
export function sandboxProbe(baseUrl: string): SandboxProbe {
  let known = new URL(baseUrl).protocol === 'https:' ? false : undefined;
  return async (onFailure) => {
    if (known !== undefined) return known;
    try {
      const reply = await fetchOut(new URL('/sandbox', baseUrl), {
        redirect: 'manual',
        signal: AbortSignal.timeout(3000),
      });
      await reply.arrayBuffer();
      // A 502 or above comes from a proxy in front of a server that is down, and so settles nothing.
      if (reply.status < 502) known = reply.headers.get('x-perilflow-sandbox') === 'true';
    } catch (error) {
      // Unreachable for now: the next caller asks again.
      onFailure?.(error);
    }
    return known;
  };
}
