import type { VNode } from 'preact';
import { count, describeFile, listSome } from '../ui/format';
import { Message } from '../ui/messages';
import type { Draft } from './draft';
import { FilePicker } from './drop-zone';
import { isNamed, matchOffers, type Offer } from './offers';
import { namesIn } from './take-drop';

interface Props {
  draft: Draft;
  onChoose: (offer: Offer) => void;
}

function Given({ offer }: { offer: Offer | undefined }): VNode {
  if (!offer) return <strong class="missing">Missing</strong>;
  if (offer.isSample) return <span class="quiet">The example's sample data</span>;
  return (
    <>
      {offer.path} <span class="quiet">{describeFile(offer.content)}</span>
    </>
  );
}

/** Each file that the draft names, with the one that stands for it. The missing ones come first. */
export function FileList({ draft, onChoose }: Props): VNode {
  const names = namesIn(draft);
  const matches = matchOffers(names, draft.drops);
  const missing = names.filter((name) => !matches.has(name));

  const given = draft.drops.flat().filter(({ isSample, chosenFor }) => !isSample && chosenFor === undefined);
  // An older version of a file that is in use is not worth a mention.
  const spare = [...new Set(given.filter((offer) => !isNamed([...matches.keys()], offer)).map(({ path }) => path))];
  const hasRequest = draft.workbook !== undefined || draft.text !== '' || draft.rivals !== undefined;
  return (
    <>
      <div role="status" class="unless-empty">
        {missing.length > 0 && (
          <Message tone="warning" title={`${count(missing.length, 'file')} still missing`}>
            Drop {listSome(missing)}.
          </Message>
        )}
      </div>
      {names.length > 0 && (
        <details class="files" open={missing.length > 0 || names.length <= 6}>
          <summary>
            {matches.size} of {count(names.length, 'file')} given
          </summary>
          <table aria-label="Files">
            <tbody>
              {[...missing, ...names.filter((name) => matches.has(name))].map((name) => (
                <tr key={name}>
                  <th scope="row">
                    <code>{name}</code> <span class="quiet unbroken">{draft.named.get(name)}</span>
                  </th>
                  <td>
                    <Given offer={matches.get(name)} />
                  </td>
                  <td class="number">
                    <FilePicker onPick={([offer]) => offer && onChoose({ ...offer, chosenFor: name })}>
                      Choose<span class="unseen"> {name}</span>
                    </FilePicker>
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </details>
      )}
      {spare.length > 0 && hasRequest && <p class="quiet">Not used: {listSome(spare)}.</p>}
      {spare.length > 0 && !hasRequest && (
        <Message tone="warning" title="No cycle yet">
          A cycle is YAML, JSON, or an .xlsx workbook with a sheet “Settings”. These files are kept for it:{' '}
          {listSome(spare)}.
        </Message>
      )}
    </>
  );
}
