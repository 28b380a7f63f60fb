import type { VNode } from 'preact';
import { batchAddress, Link } from '../router';
import { formatNumber } from '../ui/format';
import { usePages } from '../ui/pager';
import { BY_NAME, type ColumnGroup } from './columns';
import { MOST_DRAWN } from './curves';
import type { Line, Section } from './lines';
import type { ChangeView } from './view';

const PAGE_SIZE = 250;

const HEADINGS: Record<Line['status'], string> = {
  alone: 'Losses',
  compared: 'In both batches',
  'other currency': 'Not compared: the currency differs, or is not stated',
  unread: 'Not compared: one batch has not read these losses',
  new: 'New in this batch',
  gone: 'Gone since the earlier batch',
};

function headingOf({ status, currency }: Section): string {
  if (status === 'other currency') return HEADINGS[status];
  const unit = currency ?? 'no stated currency';
  return status === 'alone' ? `${HEADINGS.alone} in ${unit}` : `${HEADINGS[status]}, in ${unit}`;
}

interface Props {
  jobId: string;
  against?: string;
  sections: Section[];
  groups: ColumnGroup[];
  order: { id: string; descending: boolean };
  /** The ids of the lines whose curves are shown. */
  drawn: string[];
  onChange: ChangeView;
}

function SortHeading({
  id,
  title,
  order,
  onChange,
}: { id: string; title: string } & Pick<Props, 'order' | 'onChange'>): VNode {
  const [isSorted, isName] = [order.id === id, id === BY_NAME.id];
  const descends = isSorted ? !order.descending : !isName;
  return (
    <th
      scope="col"
      class={isName ? 'name' : 'number'}
      aria-sort={isSorted ? (order.descending ? 'descending' : 'ascending') : undefined}
    >
      <button onClick={() => onChange({ sort: `${descends ? '-' : ''}${id}` })}>{title}</button>
    </th>
  );
}

function Row({ line, jobId, against = jobId, groups, drawn, onChange }: Props & { line: Line }): VNode {
  const { id, name, row, now } = line;
  const at = drawn.indexOf(id);
  const toggle = () =>
    onChange({ draw: (at < 0 ? [...drawn, id] : drawn.filter((one) => one !== id)).join() || 'none' });
  return (
    <tr>
      <th scope="row" class="name">
        <div>
          <input
            type="checkbox"
            class={at < 0 ? undefined : `series-${at}`}
            aria-label={`Draw ${name}`}
            checked={at >= 0}
            disabled={at < 0 && drawn.length >= MOST_DRAWN}
            onChange={toggle}
          />
          <span>
            <Link to={batchAddress(now ? jobId : against, row.task)}>{name}</Link>
            <small>{row.isGroup ? 'Group' : row.edm}</small>
          </span>
        </div>
      </th>
      {groups.flatMap(({ columns }) =>
        columns.map(({ id, cellOf }, at) => (
          <td key={id} class={at === 0 ? 'number first' : 'number'}>
            {cellOf(line)}
          </td>
        )),
      )}
    </tr>
  );
}

export function ResultsTable(props: Props): VNode {
  const { sections, groups, order, onChange } = props;
  const columns = groups.flatMap((group) => group.columns);
  const all = sections.flatMap(({ lines }) => lines);
  const { rows, pager } = usePages(all, PAGE_SIZE, JSON.stringify([all.length, order.id, order.descending]));
  const onPage = new Set(rows);
  if (all.length === 0) return <p class="empty">No analysis matches.</p>;
  return (
    <>
      <div class="losses">
        <table aria-label="Losses">
          <thead>
            <tr>
              <td class="name" />
              {groups.map(({ title, columns }) => (
                <th key={title} class="over" scope="colgroup" colSpan={columns.length}>
                  {title}
                </th>
              ))}
            </tr>
            <tr>
              {[BY_NAME, ...columns].map(({ id, title }) => (
                <SortHeading key={id} id={id} title={title} order={order} onChange={onChange} />
              ))}
            </tr>
          </thead>
          {sections.map((section) => {
            const lines = section.lines.filter((line) => onPage.has(line));
            if (lines.length === 0) return null;
            return (
              <tbody key={headingOf(section)}>
                <tr class="section">
                  <th scope="rowgroup" colSpan={columns.length + 1}>
                    <span>
                      {headingOf(section)} <span class="quiet">{formatNumber(section.lines.length)}</span>
                    </span>
                  </th>
                </tr>
                {lines.map((line) => (
                  <Row key={line.id} line={line} {...props} />
                ))}
              </tbody>
            );
          })}
        </table>
      </div>
      {pager}
    </>
  );
}
