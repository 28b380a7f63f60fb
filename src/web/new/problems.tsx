import type { VNode } from 'preact';
import type { Refusal } from '../../client';
import { count } from '../ui/format';
import { Message } from '../ui/messages';

type Problem = Refusal['errors'][number];
type GoTo = (line: number, column: number) => void;

interface Props {
  problems: Problem[];
  /** Puts the caret there, where the text is in the editor. */
  onGoTo?: GoTo;
}

function Place({ problem, onGoTo }: { problem: Problem; onGoTo?: GoTo }): VNode {
  const { path, place, sheet, cell, line, column = 1 } = problem;
  if (sheet !== undefined) return <code>{cell ? `${sheet}!${cell}` : sheet}</code>;
  if (line === undefined || !onGoTo) return <code>{place ?? path}</code>;
  return (
    <>
      <button class="link" onClick={() => onGoTo(line, column)}>
        Line {line}
      </button>{' '}
      {place === undefined && <code>{path}</code>}
    </>
  );
}

const rowOf = ({ cell, line }: Problem): number => Number(cell?.replace(/\D/g, '') ?? line ?? 0);

/** Sheet by sheet and downwards, as one would mend them. */
function inOrder(problems: Problem[]): Problem[] {
  const sheets = [...new Set(problems.map(({ sheet }) => sheet))];
  return problems.toSorted((a, b) => sheets.indexOf(a.sheet) - sheets.indexOf(b.sheet) || rowOf(a) - rowOf(b));
}

/** Why a request was refused: each problem with its place. */
export function Problems({ problems, onGoTo }: Props): VNode | null {
  if (problems.length === 0) return null;
  return (
    <Message tone="bad" title={`${count(problems.length, 'problem')}. Nothing was started.`} isWhole>
      <table class="problems" aria-label="Problems">
        <tbody>
          {inOrder(problems).map((problem) => (
            <tr>
              <th scope="row">
                <Place problem={problem} onGoTo={onGoTo} />
              </th>
              <td>{problem.message}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Message>
  );
}
