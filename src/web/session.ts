import { createContext } from 'preact';
import { useContext, useMemo, useState } from 'preact/hooks';
import { PerilflowClient, PerilflowError, type ServiceInfo } from '../client';
import { ROOT } from './root';

interface Session {
  client: PerilflowClient;
  service: ServiceInfo;
  /** Drops the key and asks for another. */
  refuseKey: () => void;
}

interface KeyedSession {
  session: Session | undefined;
  hasKey: boolean;
  wasRefused: boolean;
  setKey: (key: string | undefined) => void;
}

const KEY_ITEM = 'perilflow.key';

export const SessionContext = createContext<Session | undefined>(undefined);

export const clientFor = (apiKey?: string): PerilflowClient =>
  new PerilflowClient({ url: location.origin + ROOT, apiKey });

export const isKeyRefusal = (error: unknown): boolean => error instanceof PerilflowError && error.status === 401;

/** A browser that blocks storage throws on any use of it. The key then lasts until the page is reloaded. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

export function useKeyedSession(service: ServiceInfo | undefined): KeyedSession {
  const [{ key, wasRefused }, setState] = useState(() => ({
    key: withStorage((storage) => storage.getItem(KEY_ITEM)) ?? undefined,
    wasRefused: false,
  }));
  const setKey = (key: string | undefined, wasRefused = false) => {
    withStorage((storage) => (key ? storage.setItem(KEY_ITEM, key) : storage.removeItem(KEY_ITEM)));
    setState({ key, wasRefused });
  };
  const session = useMemo(
    () => service && { client: clientFor(key), service, refuseKey: () => setKey(undefined, true) },
    [service, key],
  );
  return { session, hasKey: key !== undefined, wasRefused, setKey };
}

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error('This view must be inside a SessionContext.');
  return session;
}
