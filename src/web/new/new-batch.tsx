import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { batchAddress, Link, navigate } from '../router';
import { useSession } from '../session';
import { usePolling } from '../use-polling';
import { describeFile } from '../ui/format';
import { Message, Trouble } from '../ui/messages';
import { PageTitle } from '../ui/page-title';
import { drafts, EMPTY_DRAFT, type Draft } from './draft';
import { DropZone } from './drop-zone';
import { draftOf, EXAMPLES } from './examples';
import { FileList } from './file-list';
import type { Offer } from './offers';
import { PlanView } from './plan-view';
import { Problems } from './problems';
import { useDraft } from './use-draft';

function placeCaret(editor: HTMLTextAreaElement | null, line: number, column: number): void {
  if (!editor) return;
  const lines = editor.value.split('\n');
  const lineStart = lines.slice(0, line - 1).reduce((length, text) => length + text.length + 1, 0);
  editor.focus();
  editor.setSelectionRange(lineStart + column - 1, lineStart + (lines[line - 1]?.length ?? 0));
  editor.scrollTop = (line - 0.5) * parseFloat(getComputedStyle(editor).lineHeight) - editor.clientHeight / 2;
}

function Examples({ draft, onPick }: { draft: Draft; onPick: (draft: Draft) => void }): VNode {
  return (
    <section class="card" aria-label="Examples">
      <header>
        <h2>Start from an example</h2>
      </header>
      <ul class="examples">
        {EXAMPLES.map((example) => (
          <li>
            <button aria-current={example.text === draft.text} onClick={() => onPick(draftOf(example))}>
              {example.title} <small>{example.fileName}</small>
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}

function Rivals({ offers, onPick }: { offers: Offer[]; onPick: (offer: Offer) => void }): VNode {
  return (
    <Message tone="warning" title="Which one is to run?">
      <ul>
        {offers.map((offer) => (
          <li>
            <button class="link" onClick={() => onPick(offer)}>
              {offer.path}
            </button>{' '}
            <span class="quiet">{describeFile(offer.content)}</span>
          </li>
        ))}
      </ul>
    </Message>
  );
}

function Earlier({ jobId }: { jobId: string }): VNode {
  const { client } = useSession();
  const { value: job, error } = usePolling(() => client.get(jobId), [], { until: () => true });
  if (error) return <Trouble error={error} />;
  return (
    <p>
      What has not changed since <Link to={batchAddress(encodeURIComponent(jobId))}>{job?.name ?? jobId}</Link> is kept,
      and not paid for again.
    </p>
  );
}

/** With `from`, the batch keeps what is unchanged since that one. */
export function NewBatch({ from }: { from?: string }): VNode {
  const { service } = useSession();
  const { draft, doing, error, verdict, replace, check, drop } = useDraft(from);
  const editor = useRef<HTMLTextAreaElement>(null);
  const { workbook, textFile } = draft;
  const source = workbook ?? textFile;

  const choose = (offer: Offer) => {
    replace({ ...draft, drops: [...draft.drops, [offer]] });
    if (source) check();
  };
  const showBatch = (jobId: string) => {
    // Clear the draft for new batches, or the next cycle could get these files by using the same names.
    if (source && from === undefined) drafts.delete('');
    drafts.set(jobId, draft);
    navigate(batchAddress(jobId));
  };

  return (
    <>
      <div class="page-head">
        <PageTitle text={from === undefined ? 'New batch' : 'Run again'} />
      </div>
      {from !== undefined && <Earlier jobId={from} />}
      <DropZone onDrop={drop}>
        <strong>Drop {from === undefined ? 'a' : 'the mended'} cycle and its files here</strong>
        <p class="quiet">
          A workbook, YAML or JSON, with the files that it names or their folder. Several drops will do.
        </p>
      </DropZone>
      {draft.rivals && <Rivals offers={draft.rivals} onPick={(offer) => drop(Promise.resolve([offer]))} />}
      <div class="composer">
        {!source && from === undefined && <Examples draft={draft} onPick={replace} />}
        <section class="card">
          <header>
            <h2>{workbook ? workbook.name : <label for="request">Request</label>}</h2>
            <span class="quiet">
              {textFile && `${textFile.name}, `}
              {source ? describeFile(source) : 'JSON or YAML: a cycle, a batch or a legacy workflow'}
            </span>
            {(source ?? draft.drops.length > 0) && (
              <button class="link" onClick={() => replace(EMPTY_DRAFT)}>
                Clear
              </button>
            )}
          </header>
          {!workbook && (
            <textarea
              id="request"
              ref={editor}
              placeholder="Or paste a request here."
              spellcheck={false}
              wrap="off"
              value={draft.text}
              onInput={({ currentTarget }) =>
                replace({
                  ...draft,
                  text: currentTarget.value,
                  textFile: undefined,
                  rivals: undefined,
                  named: new Map(),
                })
              }
            />
          )}
          <div class="card-body stack">
            <FileList draft={draft} onChoose={choose} />
            {draft.isExample && !service.sandbox && (
              <Message tone="warning">
                The examples use the sandbox's names and ids. On your tenant those mean other data: change them first.
              </Message>
            )}
            <div class="actions">
              <span class="quiet" role="status">
                {doing ?? 'A plan starts nothing.'}
              </span>
              <button
                class={`button ${verdict?.planned ? '' : 'primary'}`}
                aria-disabled={doing !== undefined}
                onClick={() => doing ?? check()}
              >
                Show the plan
              </button>
            </div>
            {error && <Trouble error={error} />}
            <Problems
              problems={verdict?.problems ?? []}
              onGoTo={workbook ? undefined : (line, column) => placeCaret(editor.current, line, column)}
            />
            {from === undefined && verdict?.problems.some(({ code }) => code === 'NAME-TAKEN') && (
              <p>
                To build on an earlier run, open it from <Link to="/">Batches</Link> and select{' '}
                <strong>Run again with changes</strong>.
              </p>
            )}
          </div>
        </section>
      </div>
      {verdict?.planned && <PlanView {...verdict.planned} onStart={showBatch} />}
    </>
  );
}
