import type { VNode } from 'preact';
import { formatNumber } from '../ui/format';
import { columnsOf, orderOf } from './columns';
import { Curves, MOST_DRAWN } from './curves';
import { MadeUpTag } from './figures';
import { linesOf, periodsOf, sectionsOf, type Line } from './lines';
import { ResultsTable } from './table';
import type { Losses } from './use-losses';
import type { ChangeView, View } from './view';

const PERSPECTIVE_NAMES = new Map([
  ['GU', 'Ground up'],
  ['GR', 'Gross'],
  ['RL', 'Net'],
]);
const describePerspective = (code: string) =>
  PERSPECTIVE_NAMES.has(code) ? `${PERSPECTIVE_NAMES.get(code)} (${code})` : code;

const KINDS: { id: string; title: string; holds: (line: Line) => boolean }[] = [
  { id: 'groups', title: 'Groups', holds: ({ row }) => row.isGroup },
  { id: 'single', title: 'Analyses', holds: ({ row }) => !row.isGroup },
  { id: 'new', title: 'New', holds: ({ status }) => status === 'new' },
  { id: 'gone', title: 'Gone', holds: ({ status }) => status === 'gone' },
  { id: 'uncompared', title: 'Not compared', holds: ({ status }) => ['other currency', 'unread'].includes(status) },
];

interface SwitchProps {
  label: string;
  /** Each value with its title. */
  options: [string, string][];
  value: string;
  onPick: (value: string) => void;
}

function Switch({ label, options, value, onPick }: SwitchProps): VNode {
  return (
    <div class="switch" role="group" aria-label={label}>
      {options.map(([own, title]) => (
        <button key={own} aria-pressed={own === value} onClick={() => onPick(own)}>
          {title}
        </button>
      ))}
    </div>
  );
}

interface Props {
  now: Losses;
  before?: Losses;
  view: View;
  onChange: ChangeView;
}

/** The switches, the curves and the table. */
export function Explorer({ now, before, view, onChange }: Props): VNode {
  const { wanted } = now.status;
  const found = now.rows.map((row) => row.perspective);
  const perspectives = [...new Set([...(wanted?.perspectives ?? []), ...found])];
  const usual = found.includes('GR') ? 'GR' : (found[0] ?? '');
  const perspective = perspectives.find((code) => code === view.perspective) ?? usual;
  const curve = view.curve === 'aep' ? 'aep' : 'oep';

  // When only some analyses are shown, hide the earlier batch's others, which would wrongly appear as gone.
  const lines = linesOf(perspective, now, before).filter((line) => !view.analyses || line.now);
  const periods = periodsOf(lines, curve, wanted?.returnPeriods);
  const groups = columnsOf(curve, periods, before !== undefined);
  const order = orderOf(groups, view.sort);
  const kinds = KINDS.map((kind) => ({ ...kind, size: lines.filter(kind.holds).length })).filter(
    ({ size }) => size > 0 && size < lines.length,
  );
  const kind = kinds.find(({ id }) => id === view.show);
  const words = (view.name ?? '').toLowerCase().split(/\s+/);
  const matches = (line: Line) => words.every((word) => line.name.toLowerCase().includes(word));
  const sections = sectionsOf(lines.filter(matches).filter(kind?.holds ?? (() => true)), order);

  const ticked =
    view.draw && [...new Set(view.draw.split(','))].flatMap((id) => lines.find((line) => line.id === id) ?? []);
  const drawn = ticked ? ticked.slice(0, MOST_DRAWN) : (sections[0]?.lines.slice(0, before ? 3 : 5) ?? []);
  return (
    <>
      <div class="switches">
        <Switch
          label="Perspective"
          options={perspectives.map((code) => [code, describePerspective(code)])}
          value={perspective}
          onPick={(perspective) => onChange({ perspective })}
        />
        <Switch
          label="Curve"
          options={[
            ['oep', 'Occurrence (OEP)'],
            ['aep', 'Aggregate (AEP)'],
          ]}
          value={curve}
          onPick={(curve) => onChange({ curve })}
        />
      </div>
      <Curves
        lines={drawn}
        curve={curve}
        perspective={describePerspective(perspective)}
        periods={periods}
        onReset={ticked ? () => onChange({ draw: undefined }) : undefined}
      />
      <section class="card" aria-label="Losses">
        <header>
          <h2>
            {before ? 'Movements' : 'Losses'} <span class="quiet">{describePerspective(perspective)}</span>{' '}
            <MadeUpTag rows={lines.flatMap((line) => [line.now, line.before])} />
          </h2>
          {kinds.length > 0 && (
            <Switch
              label="Show"
              options={[
                ['', `All ${formatNumber(lines.length)}`],
                ...kinds.map(({ id, title, size }): [string, string] => [id, `${title} ${formatNumber(size)}`]),
              ]}
              value={kind?.id ?? ''}
              onPick={(show) => onChange({ show })}
            />
          )}
          <input
            type="search"
            aria-label="Filter by name"
            placeholder="Filter by name"
            value={view.name ?? ''}
            onInput={({ currentTarget }) => onChange({ name: currentTarget.value })}
          />
        </header>
        <ResultsTable
          jobId={now.job.jobId}
          against={before?.job.jobId}
          sections={sections}
          groups={groups}
          order={order}
          drawn={drawn.map(({ id }) => id)}
          onChange={onChange}
        />
        <p class="card-note legend-note">
          <span>~ Interpolated between two of the platform's points</span>
          <span>– Not computed, or beyond the curve. It does not mean zero</span>
          {before && <span>Change sorts by size, be it a rise or a fall. A return period sorts by its %</span>}
        </p>
      </section>
    </>
  );
}
