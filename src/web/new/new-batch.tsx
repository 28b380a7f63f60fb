import type { VNode } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import type { BatchPlan } from '../../client';
import { useSession } from '../session';
import { useAction } from '../use-action';
import { Message } from '../ui/messages';
import { PageTitle } from '../ui/page-title';
import { EXAMPLES, filesOf, type Example } from './examples';
import { FileChoice, type ChosenFile } from './file-choice';
import { localPathsIn, withFileIds } from './local-files';
import { PlanView } from './plan-view';
import { Problems } from './problems';

/** Replaced whole at each change, so a plan or a refusal can tell whether it is still about what is shown. */
interface Draft {
  text: string;
  /** By the path that the request names. */
  files: Map<string, ChosenFile>;
  example?: Example;
}

/** Outlives the view, so that a look at a batch or a prompt for the key loses nothing that was typed. */
let lastDraft: Draft = { text: '', files: new Map() };

function placeCaret(editor: HTMLTextAreaElement, line: number, column: number): void {
  const lines = editor.value.split('\n');
  const lineStart = lines.slice(0, line - 1).reduce((length, text) => length + text.length + 1, 0);
  editor.focus();
  editor.setSelectionRange(lineStart + column - 1, lineStart + (lines[line - 1]?.length ?? 0));
  editor.scrollTop = (line - 0.5) * parseFloat(getComputedStyle(editor).lineHeight) - editor.clientHeight / 2;
}

export function NewBatch(): VNode {
  const { client, service } = useSession();
  const { run, busy, error } = useAction();
  const editor = useRef<HTMLTextAreaElement>(null);
  const [draft, setDraft] = useState(lastDraft);
  const [checked, setChecked] = useState<{ draft: Draft; plan?: BatchPlan; request: string }>();
  const change = (changes: Partial<Draft>) => setDraft((lastDraft = { ...lastDraft, ...changes }));
  const paths = useMemo(() => localPathsIn(draft.text), [draft.text]);

  const makePlan = async () => {
    setChecked({ draft, request: draft.text });
    if (draft.text.trim() === '') throw new Error('Paste a request, or pick an example.');
    const ids = new Map<string, string>();
    for (const [path, file] of [...draft.files].filter(([path]) => paths.includes(path))) {
      file.fileId ??= (await client.uploadFile(file.content.name, file.content)).fileId;
      ids.set(path, file.fileId);
    }
    const request = withFileIds(draft.text, ids);
    setChecked({ draft, request, plan: await client.plan(request) });
  };

  return (
    <>
      <div class="page-head">
        <PageTitle text="New batch" />
      </div>
      <div class="composer">
        <section class="card" aria-label="Examples">
          <header>
            <h2>Start from an example</h2>
          </header>
          <ul class="examples">
            {EXAMPLES.map((example) => (
              <li>
                <button
                  aria-current={example.text === draft.text}
                  onClick={() => change({ text: example.text, files: filesOf(example), example })}
                >
                  {example.title} <small>{example.fileName}</small>
                </button>
              </li>
            ))}
          </ul>
        </section>
        <section class="card">
          <header>
            <h2>
              <label for="request">Request</label>
            </h2>
            <span class="quiet">JSON or YAML, as a batch or a legacy workflow</span>
          </header>
          <textarea
            id="request"
            ref={editor}
            placeholder="Paste a request here, or pick an example."
            spellcheck={false}
            wrap="off"
            value={draft.text}
            onInput={({ currentTarget }) => change({ text: currentTarget.value })}
          />
          <div class="card-body stack">
            {paths.map((path) => (
              <FileChoice
                key={path}
                path={path}
                file={draft.files.get(path)}
                onChoose={(file) => change({ files: new Map(draft.files).set(path, file) })}
              />
            ))}
            {draft.example && !service.sandbox && (
              <Message tone="warning">
                The examples use the sandbox's names and ids. On your tenant those mean other data: change them first.
              </Message>
            )}
            <div class="actions">
              <span class="quiet">A plan checks the request, and starts nothing.</span>
              <button class="button primary" aria-disabled={busy} onClick={() => run(makePlan)}>
                {busy ? 'Checking…' : 'Show the plan'}
              </button>
            </div>
            {error && (
              <Problems
                error={error}
                onGoTo={(line, column) => editor.current && placeCaret(editor.current, line, column)}
              />
            )}
          </div>
        </section>
      </div>
      {checked?.plan && checked.draft === draft && <PlanView plan={checked.plan} request={checked.request} />}
    </>
  );
}
