import { render, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import { BatchPage } from './batch/batch-page';
import { KeyPrompt } from './key-prompt';
import { BatchList } from './list/batch-list';
import { NewBatch } from './new/new-batch';
import { ResultsPage } from './results/results-page';
import { ROOT } from './root';
import { Link, useAddress } from './router';
import { clientFor, SessionContext, useKeyedSession } from './session';
import { usePolling } from './use-polling';
import { Loading, Trouble } from './ui/messages';

function Route({ address }: { address: URL }): VNode {
  const [, jobId, results] = /^\/batches\/([^/]+)(\/results)?/.exec(address.pathname) ?? [];
  if (jobId && results) return <ResultsPage key={jobId} jobId={jobId} query={address.searchParams} />;
  if (jobId) return <BatchPage key={jobId} jobId={jobId} taskName={address.searchParams.get('task')} />;
  if (!address.pathname.startsWith('/new')) return <BatchList query={address.searchParams} />;
  const from = address.searchParams.get('from') || undefined;
  return <NewBatch key={from ?? ''} from={from} />;
}

function Page(): VNode {
  const address = useAddress();
  const [anonymous] = useState(clientFor);
  // A tab can outlive a move from the sandbox to a tenant.
  const { value: service, error } = usePolling(() => anonymous.service(), [], { everyMs: 5000 });
  const { session, hasKey, wasRefused, setKey } = useKeyedSession(service);
  const needsKey = !hasKey && (service?.keysRequired || wasRefused);
  const current = (path: string) => (address.pathname === path ? 'page' : undefined);
  return (
    <>
      <header class="masthead">
        <Link class="brand" to="/">
          <img src={`${ROOT}/assets/icon.svg`} alt="" />
          Perilflow
        </Link>
        <nav aria-label="Main">
          <Link to="/" aria-current={current('/')}>
            Batches
          </Link>
          <Link to="/new" aria-current={current('/new')}>
            New batch
          </Link>
          <a href={`${ROOT}/docs`}>API</a>
        </nav>
        {service?.sandbox && (
          <p class="sandbox-label">
            <strong>Sandbox</strong> <span>Simulated jobs, no charges, no real losses</span>
          </p>
        )}
        {hasKey && (
          <button class="button" onClick={() => setKey(undefined)}>
            Forget key
          </button>
        )}
      </header>
      <main>
        {!session && (error ? <Trouble error={error} /> : <Loading />)}
        {session && (
          <SessionContext.Provider value={session}>
            {needsKey ? <KeyPrompt wasRefused={wasRefused} onAccepted={setKey} /> : <Route address={address} />}
          </SessionContext.Provider>
        )}
      </main>
      <footer>{service && `Perilflow ${service.version}`}</footer>
    </>
  );
}

render(<Page />, document.getElementById('page') ?? document.body);
