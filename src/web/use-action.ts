import { useRef, useState } from 'preact/hooks';
import { isKeyRefusal, useSession } from './session';

interface Action {
  /** Does nothing while earlier work is under way, so a double click counts once. */
  run: (work: () => Promise<void>) => void;
  busy: boolean;
  error?: Error;
}

export function useAction(): Action {
  const { refuseKey } = useSession();
  const [state, setState] = useState<Omit<Action, 'run'>>({ busy: false });
  // State changes only at the next render, which a second click can beat.
  const underWay = useRef(false);
  const finish = (error?: Error) => {
    underWay.current = false;
    setState({ busy: false, error });
    if (isKeyRefusal(error)) refuseKey();
  };
  const run: Action['run'] = (work) => {
    if (underWay.current) return;
    underWay.current = true;
    setState({ busy: true });
    work().then(() => finish(), finish);
  };
  return { ...state, run };
}

/** The same for as long as a view is shown, so that trying again after a lost reply cannot start a second batch. */
export function useRequestId(): string {
  return useState(() => `page-${crypto.getRandomValues(new Uint32Array(4)).join('-')}`)[0];
}
