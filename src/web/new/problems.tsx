import type { VNode } from 'preact';
import { PerilflowError } from '../../client';
import { count } from '../ui/format';
import { Message, Trouble } from '../ui/messages';

interface Props {
  error: Error;
  onGoTo: (line: number, column: number) => void;
}

/** Why a request was refused: each problem with its place, which leads into the editor. */
export function Problems({ error, onGoTo }: Props): VNode {
  const problems = error instanceof PerilflowError ? error.errors : [];
  if (problems.length === 0) return <Trouble error={error} />;
  return (
    <Message tone="bad" title={`The request has ${count(problems.length, 'problem')}. Nothing was started.`}>
      <ul>
        {problems.map(({ message, path, line, column = 1 }) => (
          <li>
            {line !== undefined && (
              <button class="link" onClick={() => onGoTo(line, column)}>
                Line {line}
              </button>
            )}{' '}
            {path && <code>{path}</code>} {message}
          </li>
        ))}
      </ul>
    </Message>
  );
}
