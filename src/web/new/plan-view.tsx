import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { BatchPlan } from '../../client';
import { GraphView } from '../graph/graph-view';
import { batchAddress, navigate } from '../router';
import { useSession } from '../session';
import { useAction, useRequestId } from '../use-action';
import { Confirmation } from '../ui/confirmation';
import { Facts } from '../ui/facts';
import { capitalise, count, describeItem, formatNumber } from '../ui/format';
import { RequestView } from '../ui/json-view';
import { Trouble, Warnings } from '../ui/messages';
import { SidePanel } from '../ui/side-panel';

const MOST_WAITS = 20;

function PlannedTask({ task, onClose }: { task: BatchPlan['tasks'][number]; onClose: () => void }): VNode {
  const { name, operation, stage, item, fansOutLater, fusedWith, waitsFor, request } = task;
  const waits = waitsFor.slice(0, MOST_WAITS).map(({ task, why }) => <div>{`${task}: ${why}`}</div>);
  if (waitsFor.length > MOST_WAITS) waits.push(<div>and {count(waitsFor.length - MOST_WAITS, 'other')}</div>);
  const facts = {
    Operation: capitalise(operation),
    Stage: stage,
    For: fansOutLater ? 'Each item of a list that an earlier task gives' : describeItem(item),
    'Waits for': waits.length > 0 && waits,
    'Shares a job with': fusedWith,
  };
  return (
    <SidePanel title={name} onClose={onClose}>
      <Facts facts={facts} />
      {request && (
        <section>
          <h3>Request to be sent</h3>
          <RequestView {...request} />
        </section>
      )}
    </SidePanel>
  );
}

/** `request` is the very text that was planned, so what runs is what was shown. */
export function PlanView({ plan, request }: { plan: BatchPlan; request: string }): VNode {
  const { client, service } = useSession();
  const { run, busy, error } = useAction();
  const requestId = useRequestId();
  const [selected, setSelected] = useState<string>();
  const [isAsking, setAsking] = useState(false);
  const section = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    section.current?.focus({ preventScroll: true });
    section.current?.scrollIntoView({ block: 'nearest' });
  }, []);

  const tasks = useMemo(
    () => plan.tasks.map((task) => ({ ...task, waitsFor: task.waitsFor.map((wait) => wait.task) })),
    [plan],
  );
  const task = plan.tasks.find(({ name }) => name === selected);
  const jobs = (kind: string) => `${count(plan.jobs, `${kind} job`)}${plan.jobsAreExact ? '' : ' or more'}`;
  const start = async () => navigate(batchAddress((await client.submit(request, { requestId })).jobId));
  // Asked afresh: the service may have been pointed at a tenant since the plan was made.
  const startOrAsk = async () => ((await client.service()).sandbox ? start() : setAsking(true));
  const facts = {
    Tasks: formatNumber(plan.tasks.length),
    'Will start': service.sandbox ? `${jobs('simulated')} on the sandbox` : `${jobs('paid')} on your tenant`,
    'Looks up': plan.lookups.map(({ name }) => name).join(', '),
  };
  return (
    <section ref={section} class="stack" aria-label="Plan" tabIndex={-1}>
      <div class="card">
        <header>
          <h2>Plan for {plan.name}</h2>
          <button class="button primary" aria-disabled={busy} onClick={() => run(startOrAsk)}>
            Run batch
          </button>
        </header>
        <div class="card-body stack">
          {error && <Trouble error={error} />}
          <Facts facts={facts} inRow />
          <Warnings warnings={plan.warnings} />
        </div>
        <GraphView tasks={tasks} selected={selected} onSelect={setSelected} />
      </div>
      {task && <PlannedTask key={task.name} task={task} onClose={() => setSelected(undefined)} />}
      {isAsking && (
        <Confirmation
          question={`Start ${jobs('paid')}?`}
          answer="Run on the tenant"
          onConfirm={start}
          onClose={() => setAsking(false)}
        >
          <p>This is not the sandbox. The jobs count against your quota, and can change your exposure data.</p>
          {!plan.jobsAreExact && <p>A list in this request comes from an earlier task, and each item is a job.</p>}
        </Confirmation>
      )}
    </section>
  );
}
