import { Agent, fetch as undiciFetch, type Dispatcher } from 'undici';
import { sharedConnector, type Connector } from './connector';
import { endpointOf } from './settings';
import { Unreachable } from './unreachable';

export function dispatcherOn(connector: Connector): Dispatcher {
  return new Agent({
    connect: (target, done) =>
      void connector(endpointOf(target)).then(
        (socket) => done(null, socket),
        (error: Error) => done(error, null),
      ),
  });
}

let ofProcess: Dispatcher | undefined;

/** For undici's `request`. A call rejects with `Unreachable` exactly when it got no connection. */
export const wayOut = (): Dispatcher => (ofProcess ??= dispatcherOn(sharedConnector()));

/**
 * `fetch` through `wayOut`. It uses undici's own, since the one built into a newer Node may not fit this dispatcher.
 */
export async function fetchOut(url: string | URL, init: RequestInit = {}): Promise<Response> {
  try {
    return await undiciFetch(url, { ...init, dispatcher: wayOut() });
  } catch (error) {
    const { cause } = error as Error;
    throw cause instanceof Unreachable ? cause : error;
  }
}
