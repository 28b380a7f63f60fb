import type { VNode } from 'preact';
import type { Job, JobTask } from '../../client';
import { batchAddress, Link } from '../router';
import { count, formatMoney, formatNumber, itemValues } from '../ui/format';
import { groupBy } from '../ui/group-by';
import { importOutputOf, type ImportOutput } from './import-totals';

const FEW = 6;
const COLUMNS = { accounts: 'Accounts', policies: 'Policies', locations: 'Locations' };
type Column = keyof typeof COLUMNS;
const COLUMN_KEYS = Object.keys(COLUMNS) as Column[];

const sum = (amounts: number[]): number => amounts.reduce((total, amount) => total + amount, 0);

function Count({ output, column }: { output: ImportOutput; column: Column }): VNode {
  const [counted, confirmed] = [output[column], output.confirmed?.[column]];
  return (
    <td class="number">
      {counted === undefined ? '–' : formatNumber(counted)}
      {confirmed !== undefined && confirmed !== counted && (
        <small class="missing">{formatNumber(confirmed)} on the platform</small>
      )}
    </td>
  );
}

function TaskCell({ job, task, note }: { job: Job; task: JobTask; note?: VNode | false }): VNode {
  return (
    <th scope="row">
      <Link to={batchAddress(job.jobId, task.name)}>{task.name}</Link> {itemValues(task.item)}
      {note}
    </th>
  );
}

function SubPortfolios({ job }: { job: Job }): VNode | null {
  const filled = job.tasks.filter(({ operation, output }) => operation.includes('sub-portfolio') && output);
  const shown = (amount: unknown) => (typeof amount === 'number' ? formatNumber(amount) : '–');
  if (filled.length === 0) return null;
  return (
    <details open={filled.length <= FEW}>
      <summary>{count(filled.length, 'sub-portfolio')}</summary>
      <table class="compact" aria-label="Sub-portfolios">
        <thead>
          <tr>
            <th>Sub-portfolio</th>
            <th class="number">Accounts</th>
            <th class="number">Locations</th>
          </tr>
        </thead>
        <tbody>
          {filled.map((task) => (
            <tr key={task.taskId}>
              <TaskCell job={job} task={task} />
              <td class="number">{shown(task.output?.accounts)}</td>
              <td class="number">{shown(task.output?.locations)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </details>
  );
}

function InsuredValues({ totals }: { totals: ImportOutput['controlTotals'] }): VNode {
  const units = groupBy(totals, ({ currency, peril }) => `${currency} ${peril}`);
  return (
    <td class="number">
      {[...units].map(([unit, parts]) => (
        <div>
          {formatMoney(sum(parts.map(({ insuredValue }) => insuredValue)))} <span class="quiet unit">{unit}</span>
        </div>
      ))}
    </td>
  );
}

function AllFiles({ outputs }: { outputs: ImportOutput[] }): VNode {
  return (
    <tr class="total">
      <th scope="row">All {count(outputs.length, 'import')}</th>
      {COLUMN_KEYS.map((column) => (
        <td class="number">{formatNumber(sum(outputs.map((output) => output[column] ?? 0)))}</td>
      ))}
      <InsuredValues totals={outputs.flatMap(({ controlTotals }) => controlTotals)} />
    </tr>
  );
}

/** Every finished import in one table. Unconfirmed ones come first, since the table may scroll. */
export function ControlTotals({ job }: { job: Job }): VNode | null {
  const imports = job.tasks
    .flatMap((task) => {
      const output = importOutputOf(task);
      return output ? [{ task, output }] : [];
    })
    .sort((a, b) => Number(a.output.verified === true) - Number(b.output.verified === true));
  const unconfirmed = imports.filter(({ output }) => !output.verified).length;

  return (
    <div class="control-totals">
      {imports.length > 0 && (
        <table class="compact" aria-label="Control totals">
          <thead>
            <tr>
              <th>
                Control totals of the files
                {unconfirmed === 0 ? (
                  <small>Counts confirmed by the platform</small>
                ) : (
                  <small class="missing">{count(unconfirmed, 'import')} not confirmed</small>
                )}
              </th>
              {COLUMN_KEYS.map((column) => (
                <th class="number">{COLUMNS[column]}</th>
              ))}
              <th class="number">Insured value</th>
            </tr>
          </thead>
          <tbody>
            {imports.length > 1 && <AllFiles outputs={imports.map(({ output }) => output)} />}
            {imports.map(({ task, output }) => (
              <tr key={task.taskId}>
                <TaskCell
                  job={job}
                  task={task}
                  note={!output.verified && <small class="missing">Not confirmed by the platform</small>}
                />
                {COLUMN_KEYS.map((column) => (
                  <Count output={output} column={column} />
                ))}
                <InsuredValues totals={output.controlTotals} />
              </tr>
            ))}
          </tbody>
        </table>
      )}
      <SubPortfolios job={job} />
    </div>
  );
}
