import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { PerilflowError, type BatchPlan } from '../../client';
import { Board } from '../graph/board';
import { GraphView } from '../graph/graph-view';
import { useSession } from '../session';
import { useAction, useRequestId } from '../use-action';
import { Confirmation } from '../ui/confirmation';
import { Facts } from '../ui/facts';
import { capitalise, count, describeItem, formatNumber } from '../ui/format';
import { groupBy } from '../ui/group-by';
import { RequestView } from '../ui/json-view';
import { Message, Trouble, Warnings } from '../ui/messages';
import { SidePanel } from '../ui/side-panel';
import { Superseded } from '../ui/superseded';
import { PlanTasks } from './plan-tasks';
import type { Planned } from './planner';
import { Problems } from './problems';

const MOST_WAITS = 20;

function PlannedTask({ task, onClose }: { task: BatchPlan['tasks'][number]; onClose: () => void }): VNode {
  const { name, operation, stage, item, fansOutLater, fusedWith, waitsFor, request, kept, why } = task;
  const waits = waitsFor.slice(0, MOST_WAITS).map(({ task, why }) => <div>{`${task}: ${why}`}</div>);
  if (waitsFor.length > MOST_WAITS) waits.push(<div>and {count(waitsFor.length - MOST_WAITS, 'other')}</div>);
  const facts = {
    Operation: capitalise(operation),
    Stage: !kept && stage,
    Kept: kept && 'Its request, files and inputs are unchanged, so its earlier result stands.',
    'Why it runs': why && capitalise(why),
    For: fansOutLater ? 'Each item of a list that an earlier task gives' : describeItem(item),
    'Waits for': waits.length > 0 && waits,
    'Shares a job with': fusedWith,
  };
  return (
    <SidePanel title={name} onClose={onClose}>
      <Facts facts={facts} />
      {request && !kept && (
        <section>
          <h3>Request to be sent</h3>
          <RequestView {...request} />
        </section>
      )}
    </SidePanel>
  );
}

function Lookups({ lookups }: Pick<BatchPlan, 'lookups'>): VNode | null {
  if (lookups.length === 0) return null;
  const wordsOf = (kind: string) => capitalise(kind.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`));
  const kinds = [...groupBy(lookups, ({ kind }) => wordsOf(kind))];
  const facts = kinds.map(([kind, all]) => [kind, [...new Set(all.map(({ name }) => name))].join(' · ')] as const);
  return (
    <details class="lookups">
      <summary>Names that are looked up first</summary>
      <Facts facts={Object.fromEntries(facts)} />
    </details>
  );
}

export function PlanView({ plan, request, from, onStart }: Planned & { onStart: (jobId: string) => void }): VNode {
  const { client, service } = useSession();
  const { run, busy, error } = useAction();
  const requestId = useRequestId();
  const [selected, setSelected] = useState<string>();
  const [isAsking, setAsking] = useState(false);
  const section = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    section.current?.focus({ preventScroll: true });
    section.current?.firstElementChild?.scrollIntoView({ block: 'nearest' });
  }, []);

  const tasks = useMemo(
    () => plan.tasks.map((task) => ({ ...task, waitsFor: task.waitsFor.map((wait) => wait.task) })),
    [plan],
  );
  const Overview = plan.cycle ? Board : GraphView;
  const isAgain = from !== undefined;
  const [kept, running] = [plan.tasks.filter((one) => one.kept), plan.tasks.filter((one) => !one.kept)];
  const selection = { selected, onSelect: setSelected };
  const task = plan.tasks.find(({ name }) => name === selected);
  const jobs = (kind: string) => `${count(plan.jobs, `${kind} job`)}${plan.jobsAreExact ? '' : ' or more'}`;
  const start = async () => {
    const options = { requestId, from };
    const job = typeof request === 'string' ? client.submit(request, options) : client.submitCycle(request, options);
    onStart((await job).jobId);
  };
  // Asked afresh: the service may have been pointed at a tenant since the plan was made.
  const startOrAsk = async () => ((await client.service()).sandbox ? start() : setAsking(true));
  const refused = error instanceof PerilflowError && error.status === 400 ? error.errors : [];
  const facts = {
    Tasks: formatNumber(plan.tasks.length),
    'Will start': service.sandbox ? `${jobs('simulated')} on the sandbox` : `${jobs('paid')} on your tenant`,
    Kept: isAgain && formatNumber(kept.length),
  };
  return (
    <section ref={section} class="stack" aria-label="Plan" tabIndex={-1}>
      <div class="card">
        <header>
          <h2>Plan for {plan.name}</h2>
          {running.length > 0 && (
            <button class="button primary" aria-disabled={busy} onClick={() => run(startOrAsk)}>
              Run {plan.cycle ? 'cycle' : 'batch'}
            </button>
          )}
        </header>
        <div class="card-body stack">
          {error && (refused.length > 0 ? <Problems problems={refused} /> : <Trouble error={error} />)}
          {running.length === 0 && <Message tone="active">Every task is kept, so there is nothing to run.</Message>}
          <Facts facts={facts} inRow />
          <Warnings warnings={plan.warnings} />
          <Lookups lookups={plan.lookups} />
        </div>
        <Overview tasks={tasks} {...selection} />
      </div>
      <div class="with-panel">
        <div class="stack">
          <PlanTasks title="Tasks that will run" tasks={running} isAgain={isAgain} {...selection} />
          <PlanTasks title="Tasks that are kept" tasks={kept} isAgain={isAgain} isMinor {...selection} />
          <Superseded results={plan.superseded} />
        </div>
        {task && <PlannedTask key={task.name} task={task} onClose={() => setSelected(undefined)} />}
      </div>
      {isAsking && (
        <Confirmation
          question={`Start ${jobs('paid')}?`}
          answer="Run on the tenant"
          onConfirm={start}
          onClose={() => setAsking(false)}
        >
          <p>This is not the sandbox. The jobs count against your quota, and can change your exposure data.</p>
          {!plan.jobsAreExact && (
            <p>
              {plan.cycle
                ? 'How many jobs the export takes is known only once the results are in.'
                : 'A list comes from an earlier task, and each item is a job.'}
            </p>
          )}
        </Confirmation>
      )}
    </section>
  );
}
