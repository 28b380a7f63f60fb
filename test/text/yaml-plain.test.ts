import fc from 'fast-check';
import { stringify } from 'yaml';
import { readYaml } from '../../src/api/text/yaml';
import { readPlainYaml } from '../../src/api/text/yaml-plain';

function pathsIn(value, path = []) {
  const entries = Array.isArray(value) ? [...value.entries()] : Object.entries(value instanceof Object ? value : {});
  return [path, [...path, 'absent'], ...entries.flatMap(([key, inner]) => pathsIn(inner, [...path, key]))];
}

/** Checks each text that the quick reader takes against the library, and counts them. */
function taken(texts, numRuns) {
  let count = 0;
  const agrees = (text) => {
    const quick = readPlainYaml(text);
    if (!quick) return;
    count++;
    const described = ({ value, offsetOf }) => JSON.stringify([value, pathsIn(value).map(offsetOf)]);
    expect(described(quick)).toBe(described(readYaml(text)));
  };
  fc.assert(fc.property(texts, agrees), { seed: 11, numRuns });
  return count;
}

test('the quick reader agrees with the library on what programs write', () => {
  const scalar = fc.oneof(fc.integer(), fc.constantFrom('Zürich 1', '01234', '25', '{{a}}', 'a: b', '', null, true));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      scalar,
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('a', 'b-c', 'null', '__proto__'), tie('value')),
    ),
  }));
  const texts = fc.tuple(value, fc.boolean()).map(([written, indentSeq]) => stringify({ written }, { indentSeq }));
  expect(taken(texts, 500)).toBeGreaterThan(250);
});

test('the quick reader agrees with the library on jumbled lines', () => {
  const sign = fc.constantFrom(...'x1 :#-\'"\\,[]{}&*!|>?%\u00a0\u0085\u2028', '{{a}}', '[]', '25.0', '...', '---');
  const line = fc.tuple(
    fc.constantFrom('', '', ' ', '  ', '    '),
    fc.constantFrom('', '', '- ', '-  ', '- - '),
    fc.constantFrom('', 'a:', 'a: ', 'b: ', 'c: ', 'd:'),
    fc.oneof(fc.constantFrom('', 'x'), fc.string({ unit: sign, maxLength: 4 })),
  );
  const texts = fc.array(line, { maxLength: 4 }).map((lines) => lines.map((parts) => parts.join('')).join('\n'));
  expect(taken(texts, 10_000)).toBeGreaterThan(1000);
});
