import fc from 'fast-check';
import { encode } from 'iconv-lite';
import { stringify } from 'yaml';
import { readText } from '../../src/text';
import { writeWithRepeats } from '../../src/text/repeats';

function read(text, format) {
  const reading = readText(Buffer.from(text), format);
  if (reading.problems) throw new Error(JSON.stringify(reading.problems));
  return reading;
}
const json = (text) => read(text, 'json').value;
const yaml = (text) => read(text, 'yaml').value;

function refusal(text, format) {
  const { line, column, message } = readText(Buffer.from(text), format).problems[0];
  return `${line}:${column} ${message}`;
}

describe.each([
  ['json', '{\r\n  "name": "Zürich – 5 €"\r\n}'],
  ['yaml', '# Renewal\rname: Zürich – 5 €\r'],
])('encodings of %s', (format, text) => {
  test.each([
    ['utf8', false],
    ['utf8', true],
    ['utf16le', false],
    ['utf16le', true],
    ['utf16be', false],
    ['utf16be', true],
    ['windows-1252', false],
  ])('%s, with a mark: %s', (encoding, addBOM) => {
    const { value, locate } = read(encode(text, encoding, { addBOM }), format);
    expect(value).toEqual({ name: 'Zürich – 5 €' });
    expect(locate(['name']).line).toBe(2);
  });

  test('another code page is refused, not garbled', () => {
    const cyrillic = encode(text.replace('Zürich', 'Москва'), 'windows-1251');
    expect(refusal(cyrillic, format)).toMatch(/^2:\d+ .*Save it as UTF-8/);
  });
});

describe('JSON', () => {
  test('takes comments, trailing commas and pasted spaces', () => {
    const text = '// it\'s "one {{a}}\n{/*/ " {{b}} /*/\u00a0"a": [1, 2,], "b": "x\u00a0// y", "c": {{c}},}';
    expect(json(text)).toEqual({ a: [1, 2], b: 'x\u00a0// y', c: '{{=c}}' });
  });

  test('takes unquoted variables, and leaves quoted ones alone', () => {
    const path = `{{$.edit.output.accounts.[?(@.label == "{{a}}")].id}}`;
    expect(json(`{"a": {{id}}, "b": [{{ x }},{{y.id}}], "c": "\\"{{id}}\\\\", "d": {"e":${path}}}`)).toEqual({
      a: '{{=id}}',
      b: ['{{= x }}', '{{=y.id}}'],
      c: '"{{id}}\\',
      d: { e: path },
    });
  });

  test('keeps every number that survives', () => {
    expect(json('[0, 0.0, 25.0, 1e20, 1.39E+11, 9007199254740991, 37.774900000000002365]')).toEqual([
      0, 0, 25, 1e20, 1.39e11, 9007199254740991, 37.7749,
    ]);
  });

  test.each([
    ['', '1:1 The request is empty'],
    ['{\n "a": 1\n "b": 2}', '3:2 A comma is missing'],
    ['{"a": {{x}}, "b" 2}', '1:18 A colon is missing'],
    ['{"a": “x”}', '1:7 This is not JSON'],
    ['{"a": "C:\\data"}', '1:7 This text holds a lone backslash'],
    ['{"a": [1, 2}', '1:12 A comma is missing'],
    ['{"a": 1,\n "a": 1}', '2:2 The field "a" is given twice'],
    ['{ {{a}}: 1}', '1:3 A field name'],
    ['{{"a": 1}}', '1:2 A field name'],
    ['{"id": 9007199254740993}', '1:8 The number "9007199254740993" would become 9007199254740992'],
    ['[1e999]', '1:2 '],
    ['[1e-999]', '1:2 The number "1e-999" would become 0'],
    ['{"zip": 01234}', '1:9 A number cannot start with 0'],
    ['{"a": 1, ...}', '1:10 "..." is a placeholder'],
    ['{"a": [1, …]}', '1:11 "…" is a placeholder'],
    ['{"a": [{ #account1 }]}', '1:10 "#account1" is a placeholder'],
    ['{"a": <your id>}', '1:7 "<your id>" is a placeholder'],
    ['{}\n{}', '2:1 The request has ended'],
  ])('refuses %j', (text, expected) => {
    expect(refusal(text, 'json').slice(0, expected.length)).toBe(expected);
  });
});

describe('YAML', () => {
  test.each(['25.0', '01234', 'NO', 'on', '2027-01-01', '12:30', '0x1F', '1e3', '+44', '.inf', '9007199254740993'])(
    'keeps %s as text',
    (text) => {
      expect(yaml(`a: ${text}`)).toEqual({ a: text });
      expect(yaml(`%YAML 1.1\n---\na: ${text}`)).toEqual({ a: text });
    },
  );

  test('reads numbers, flags and nulls', () => {
    const text = 'a: [25, -0.5, true, False, null, "7", !!str 8, !!float 2.50]\n01:';
    expect(yaml(text)).toEqual({ a: [25, -0.5, true, false, null, '7', '8', 2.5], '01': null });
  });

  test('reads an unquoted variable as that variable', () => {
    const path = `{{$.edit.output.accounts[?(@.label == 'a: #1, {{b}}')].id}}`;
    const text = `a: {{x}}\nb: [{{x}}, {{ y }}]\nc: {d: /p/{{x}}/q, e: {{$.m.output[*].id}}}\nf: {{x}} {{y}} # {{z}}\ng: ${path}\nh: '{{$..[?(@.label == ''a'')].id}}'`;
    expect(yaml(text)).toEqual({
      a: '{{x}}',
      b: ['{{x}}', '{{ y }}'],
      c: { d: '/p/{{x}}/q', e: '{{$.m.output[*].id}}' },
      f: '{{x}} {{y}}',
      g: path,
      h: `{{$..[?(@.label == 'a')].id}}`,
    });
  });

  test('takes pasted no-break spaces as indentation', () => {
    expect(yaml('a:\n\u00a0\u00a0-\u00a0b:\u00a0x\u00a0y')).toEqual({ a: [{ b: 'x\u00a0y' }] });
  });

  test('copies aliases and merges', () => {
    const value = yaml('---\na: &base {x: 1, y: [2]}\nb: {x: 3, <<: *base}\nc: {<<: *base, x: 4}\n---\n');
    expect(value).toEqual({ a: { x: 1, y: [2] }, b: { x: 3, y: [2] }, c: { x: 4, y: [2] } });
    expect(value.b.y).not.toBe(value.a.y);
  });

  test('a field that a body repeats is noted once, wherever the body is copied', () => {
    const text = 'tasks:\n  - &first\n    requestBody:\n      a: 1\n      a: 2\n  - <<: *first';
    expect(read(text, 'yaml')).toMatchObject({
      value: { tasks: [{ requestBody: { a: 2 } }, { requestBody: { a: 2 } }] },
      repeats: [['tasks', 0, 'requestBody', 'a']],
    });
  });

  const bomb = Array.from({ length: 12 }, (_, n) => `a${n}: &a${n} [${Array(9).fill(n ? `*a${n - 1}` : 'lol')}]`);
  test.each([
    ['a: 1\n\tb: 2', /^2:1 .*tab/],
    ['name: Renewal: 2027', /^1:7 .*needs quotes/],
    ['a: [1, 2\nb: 3', /^2:1 /],
    ['a: 1\nb: 2\n"a": 3', /^3:1 The field "a" is given twice/],
    ['tasks: [{requestBody: {<<: {a: 1}, <<: {b: 2}}}]', /^1:36 The field "<<" is given twice/],
    ['a:\n  b: 1\n  ...\n', /^3:3 "..." is a placeholder/],
    ['a: 1\n---\nb: 2', /^2:1 A second document/],
    ['a: {limit: 1,000}', /^1:14 "000" has no value/],
    ['a: {limit:5}', /^1:5 "limit:5" has no value/],
    ['a: *b', /^1:4 No anchor "&b"/],
    ['a: &a [*a]', /^1:8 No anchor "&a"/],
    ['a: !include b.yaml', /^1:13 The tag "!include"/],
    ['a: {{b: 1}: 2}', /^1:5 A field name must be plain text/],
    [bomb.join('\n'), /^7:\d+ Aliases make this request larger than 5 MB/],
  ])('refuses %#', (text, expected) => {
    expect(refusal(text, 'yaml')).toMatch(expected);
  });

  test('refuses block nesting past the limit', () => {
    expect(refusal(`${'- '.repeat(100_000)}x`, 'yaml')).toMatch(/nested 64 deep/);
  });
});

describe.each(['json', 'yaml'])('%s', (format) => {
  const nested = (depth) => `${'['.repeat(depth)}1${']'.repeat(depth)}`;

  test('takes 64 levels and no more', () => {
    expect(JSON.stringify(read(nested(64), format).value)).toBe(nested(64));
    expect(refusal(nested(65), format)).toMatch(/^1:6[56] .*nested 64 deep/);
    expect(refusal(nested(1_000_000), format)).toMatch(/nested 64 deep/);
  });

  test('keeps __proto__ as an ordinary field', () => {
    const { value } = read('{"__proto__": {"admin": true}, "constructor": 1}', format);
    expect(Object.keys(value)).toEqual(['__proto__', 'constructor']);
    expect(value.admin).toBeUndefined();
  });

  test('locates a value, or its nearest parent', () => {
    const { locate } = read('{"tasks": [\n {"a": {{x}}, "b": 1},\n {"dependsOn": ["p", "q"]}]}', format);
    expect(locate(['tasks', 0, 'b'])).toEqual({ line: 2, column: 15 });
    expect(locate(['tasks', 1, 'dependsOn', 1])).toEqual({ line: 3, column: 22 });
    expect(locate(['tasks', 1, 'label', 'x'])).toEqual({ line: 3, column: 2 });
    expect(locate([])).toEqual({ line: 1, column: 1 });
  });

  test.each(['{ ... }', '{...}'])('names the placeholder in %s', (outline) => {
    expect(refusal(`{"input":\n ${outline}}`, format)).toMatch(/^2:[34] "\.\.\." is a placeholder/);
  });

  test.each([
    ['tasks', 'requestBody'],
    ['operations', 'input'],
  ])('in %s, the last of a field that a %s repeats is taken', (list, body) => {
    const fields = '"a": {"x": 1, "x": 2}, "b": [{"c": 1, "c": 2, "c": 3}],\n "a": {"y": 4}';
    const { value, repeats, locate } = read(`{"${list}": [{"${body}": {${fields}}}]}`, format);
    expect(value).toEqual({ [list]: [{ [body]: { a: { y: 4 }, b: [{ c: 3 }] } }] });
    expect(repeats).toEqual([
      [list, 0, body, 'b', 0, 'c'],
      [list, 0, body, 'a'],
    ]);
    expect(locate([list, 0, body, 'a', 'y'])).toEqual({ line: 2, column: 8 });

    const copy = read(writeWithRepeats(value, repeats), 'json');
    expect([copy.value, new Set(copy.repeats)]).toEqual([value, new Set(repeats)]);
  });

  test.each([
    ['tasks', '{"tasks": [{}], "tasks": [{}]}'],
    ['dependsOn', '{"tasks": [{"dependsOn": ["a"], "dependsOn": ["b"]}]}'],
    ['requestBody', '{"tasks": [{"requestBody": {}, "requestBody": {}}]}'],
    ['book', '{"tasks": [{"forEach": {"book": [1], "book": [2]}}]}'],
    ['edm', '{"variables": {"edm": 1, "edm": 2}}'],
  ])('refuses a second %s, which is in no body', (field, text) => {
    expect(refusal(text, format)).toContain(`The field "${field}" is given twice`);
  });

  test('lists 20 repeats at most, and still refuses one outside a body after them', () => {
    const body = `{"a": [${Array(30).fill('{"b": 1, "b": 2}')}]}`;
    expect(read(`{"tasks": [{"requestBody": ${body}}]}`, format).repeats).toHaveLength(20);
    expect(refusal(`{"tasks": [{"requestBody": ${body}}], "tasks": []}`, format)).toContain('"tasks" is given twice');
  });

  test('reads back whatever a writer wrote', () => {
    const text = fc.string({ unit: fc.constantFrom('a', ' ', '{{', '}}', '"', "'", '\\', '//', '/*', ':', '#', 'é') });
    const value = fc.dictionary(text, fc.oneof(text, fc.integer(), fc.array(text)), { noNullPrototype: true });
    const write = format === 'json' ? JSON.stringify : stringify;
    fc.assert(
      fc.property(value, (written) => void expect(read(write(written), format).value).toEqual(written)),
      { seed: 7, numRuns: 500 },
    );
  });
});
