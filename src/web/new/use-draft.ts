import { useRef, useState } from 'preact/hooks';
import { isKeyRefusal, useSession } from '../session';
import { drafts, EMPTY_DRAFT, type Draft } from './draft';
import type { Offer } from './offers';
import { Planner, type Verdict } from './planner';
import { takeDrop } from './take-drop';

interface Progress {
  /** What is under way, in words. */
  doing?: string;
  error?: Error;
  verdict?: Verdict;
}

interface Drafting extends Progress {
  draft: Draft;
  /** Replaces the draft, and clears the plan that was shown for it. */
  replace: (draft: Draft) => void;
  check: () => void;
  /** Takes the files in, and checks the draft if it has a request. */
  drop: (offers: Promise<Offer[]>) => void;
}

export function useDraft(from: string | undefined): Drafting {
  const { client, refuseKey } = useSession();
  const current = () => drafts.get(from ?? '') ?? EMPTY_DRAFT;
  const [progress, setProgress] = useState<Progress>({});
  // Counts edits and checks, so that the result of an outdated check is not shown.
  const turn = useRef(0);
  // Drops are taken in one by one, so that a quick second drop loses nothing of the first.
  const intake = useRef<Promise<unknown>>(Promise.resolve());
  const store = (draft: Draft) => void drafts.set(from ?? '', draft);

  const check = async (offers?: Promise<Offer[]>) => {
    const mine = ++turn.current;
    const show = (shown: Progress) => mine === turn.current && setProgress(shown);
    const planner = new Planner(client, from, (doing) => show({ doing }));
    show({ doing: 'Checking…' });
    try {
      const taken = intake.current.then(async () => offers && store(await takeDrop(current(), await offers, planner)));
      intake.current = taken.catch(() => undefined);
      await taken;
      const draft = current();
      if (mine !== turn.current) return;
      if (offers && !draft.workbook && draft.text.trim() === '') return show({});
      const verdict = await planner.check(draft);
      if (mine === turn.current) store({ ...draft, named: verdict.named });
      show({ verdict });
    } catch (error) {
      show({ error: error as Error });
      if (isKeyRefusal(error)) refuseKey();
    }
  };

  return {
    ...progress,
    draft: current(),
    replace(draft) {
      turn.current++;
      store(draft);
      setProgress({});
    },
    check: () => void check(),
    drop: (offers) => void check(offers),
  };
}
