import type { VNode } from 'preact';
import type { Job, JobTask } from '../../client';
import { batchAddress, Link } from '../router';
import { count, formatMoney, formatNumber, itemValues } from '../ui/format';
import { importOutputOf, type ImportOutput } from './import-totals';

const COLUMNS = { accounts: 'Accounts', policies: 'Policies', locations: 'Locations' };
type Column = keyof typeof COLUMNS;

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

function TaskCell({ job, task, note }: { job: Job; task: JobTask; note?: VNode }): VNode {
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
    <details>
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

/** Every import that has finished, in one table. */
export function ControlTotals({ job }: { job: Job }): VNode | null {
  const imports = job.tasks.flatMap((task) => {
    const output = importOutputOf(task);
    return output ? [{ task, output }] : [];
  });
  const columns = Object.keys(COLUMNS) as Column[];
  return (
    <div class="control-totals">
      {imports.length > 0 && (
        <table class="compact" aria-label="Control totals">
          <thead>
            <tr>
              <th>Control totals, as counted in the files</th>
              {columns.map((column) => (
                <th class="number">{COLUMNS[column]}</th>
              ))}
              <th class="number">Insured value</th>
            </tr>
          </thead>
          <tbody>
            {imports.map(({ task, output }) => (
              <tr key={task.taskId}>
                <TaskCell
                  job={job}
                  task={task}
                  note={
                    output.verified ? (
                      <small>Counts confirmed by the platform</small>
                    ) : (
                      <small class="missing">Not confirmed by the platform</small>
                    )
                  }
                />
                {columns.map((column) => (
                  <Count output={output} column={column} />
                ))}
                <td class="number">
                  {output.controlTotals.map(({ peril, currency, insuredValue }) => (
                    <div>
                      {formatMoney(insuredValue)} <span class="quiet unit">{`${currency} ${peril}`}</span>
                    </div>
                  ))}
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      <SubPortfolios job={job} />
    </div>
  );
}
