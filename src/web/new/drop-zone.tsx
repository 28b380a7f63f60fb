import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { Offer } from './offers';
import { droppedOffers, offersOf } from './reading-files';

interface PickerProps {
  multiple?: boolean;
  onPick: (offers: Offer[]) => void;
  children: ComponentChildren;
}

/** A button that opens the browser's file picker. */
export function FilePicker({ multiple, onPick, children }: PickerProps): VNode {
  const pick = (input: HTMLInputElement) => {
    const offers = offersOf(input.files ?? []);
    if (offers.length > 0) onPick(offers);
    // Otherwise choosing the same file again would raise no event.
    input.value = '';
  };
  return (
    <label class="file-picker">
      <input type="file" class="unseen" multiple={multiple} onChange={({ currentTarget }) => pick(currentTarget)} />
      <span class="button">{children}</span>
    </label>
  );
}

interface Props {
  onDrop: (offers: Promise<Offer[]>) => void;
  children: ComponentChildren;
}

/** Takes a drop anywhere in the window, since the browser would leave the page for a file that missed. */
export function DropZone({ onDrop, children }: Props): VNode {
  const [isOver, setOver] = useState(false);
  useLayoutEffect(() => {
    const follow = (event: DragEvent) => {
      const { type, dataTransfer } = event;
      if (!dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setOver(type === 'dragover');
      if (type === 'drop') onDrop(droppedOffers(dataTransfer));
    };
    const stopper = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      addEventListener(type, follow, { signal: stopper.signal });
    }
    return () => stopper.abort();
  }, [onDrop]);
  return (
    <div class={`drop-zone ${isOver ? 'over' : ''}`}>
      <div class="grow">{children}</div>
      <FilePicker multiple onPick={(offers) => onDrop(Promise.resolve(offers))}>
        Choose files
      </FilePicker>
    </div>
  );
}
