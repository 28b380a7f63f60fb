import type { VNode } from 'preact';

export interface ChosenFile {
  content: File;
  /** It came with an example, and must never pass for the user's own file of the same path. */
  isSample?: boolean;
  /** Set once it is uploaded, so that another plan does not upload it again. */
  fileId?: string;
}

interface Props {
  path: string;
  file?: ChosenFile;
  onChoose: (file: ChosenFile) => void;
}

function describe(file: ChosenFile | undefined): string {
  if (!file) return 'No file chosen';
  if (file.isSample) return "The example's sample data";
  const { name } = file.content;
  return file.fileId ? `${name} is uploaded. Choose it again if it has changed.` : `${name} will be uploaded`;
}

export function FileChoice({ path, file, onChoose }: Props): VNode {
  const choose = (input: HTMLInputElement) => {
    const [content] = input.files ?? [];
    if (content) onChoose({ content });
    // Otherwise choosing the same file again would raise no event.
    input.value = '';
  };
  return (
    <label class="file-choice">
      <code>{path}</code>
      <span class="quiet">{describe(file)}</span>
      <input type="file" class="unseen" onChange={({ currentTarget }) => choose(currentTarget)} />
      <span class="button">Choose file</span>
    </label>
  );
}
