import { useCallback, useContext, useEffect, useState } from 'preact/hooks';
import { PerilflowError } from '../client';
import { isKeyRefusal, SessionContext } from './session';

interface PollingOptions<Value> {
  /** Reading stops at the first value that passes this. */
  until?: (value: Value) => boolean;
  everyMs?: number;
}

interface Polled<Value> {
  /** The last value read, which outlasts an error and a change of inputs. */
  value?: Value;
  error?: Error;
  refresh: () => void;
}

/**
 * The pause between reads is at least this multiple of the last read's duration, up to 10 s, so slow replies are polled
 * less.
 */
const REST_PER_LOAD_MS = 3;

/** Keeps a value fresh while the tab is in view, and outlasts a restart of the service. */
export function usePolling<Value>(
  load: () => Promise<Value>,
  inputs: unknown[],
  { until, everyMs = 1000 }: PollingOptions<Value> = {},
): Polled<Value> {
  const session = useContext(SessionContext);
  const [state, setState] = useState<Omit<Polled<Value>, 'refresh'>>({});
  const [round, setRound] = useState(0);

  useEffect(() => {
    const stopper = new AbortController();
    const { signal } = stopper;
    let timer: number | undefined;
    const readWhenSeen = () => {
      if (!document.hidden) return void read();
      document.addEventListener('visibilitychange', readWhenSeen, { once: true, signal });
    };
    const read = async () => {
      const began = performance.now();
      try {
        const value = await load();
        if (signal.aborted) return;
        setState({ value });
        if (until?.(value)) return;
      } catch (error) {
        if (signal.aborted) return;
        if (isKeyRefusal(error)) session?.refuseKey();
        setState(({ value }) => ({ value, error: error as Error }));
        if (error instanceof PerilflowError && error.status >= 400 && error.status < 429) return;
      }
      const restMs = Math.min(REST_PER_LOAD_MS * (performance.now() - began), 10_000);
      timer = setTimeout(readWhenSeen, Math.max(everyMs, restMs));
    };
    void read();
    return () => {
      stopper.abort();
      clearTimeout(timer);
    };
  }, [...inputs, round]);

  return { ...state, refresh: useCallback(() => setRound((last) => last + 1), []) };
}
