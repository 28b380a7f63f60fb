import fc from 'fast-check';
import { expand } from '../../src/batch/variables/expand';
import { settleVariables } from '../../src/batch/variables/lookups';
import { namesIn, resolverFor } from '../../src/batch/variables/named';
import { isVariable, parseTemplate } from '../../src/batch/variables/syntax';
import { containing, EDM, edit, model, planOf, probe, problemsOf, RISK_DATA, runOf, otherWarningsOf } from './support';

const EXPOSURES = {
  'Exposure Id': 1,
  gone: null,
  portfolios: [{ label: 'P1', id: 4 }],
  accounts: [
    null,
    { label: 'A1', id: 11, note: null, locations: [{ label: 'A1', id: 99 }] },
    { label: "O'Neil & Sons (US) }}", id: 12, insured: true },
    { label: 'twin', id: 13 },
    { label: 'twin', id: 14, insured: false },
  ],
};

/** Runs a task with this body after a bulk edit. */
function after(body, { fields = {}, label = 'load', output = EXPOSURES, variables = {} } = {}) {
  const run = runOf({ variables, tasks: [edit(label), probe(body, fields)] }).toEnd({ [label]: output });
  return { ...run.state('probe'), body: run.body('probe') };
}
const filled = (body, variables) =>
  runOf({ variables, tasks: [probe(body)] })
    .toEnd()
    .body('probe');

describe('an output variable', () => {
  test.each([
    ["{{$.load.output.accounts.[?(@.label == 'A1')].id}}", 11],
    ["{{$.load.output.portfolios[?(@.label=='P1')].id}}", 4],
    ["{{$..[?(@.label == 'P1')].id}}", 4],
    ["{{$..[?(@.label =='P1')].id}}", 4],
    ["{{$..locations[?(@.label == 'A1')].id}}", 99],
    [' {{ $.load.output.accounts[1].locations[0].id }} ', 99],
    ['{{$.load.output.accounts[?(@.label === "O\'Neil & Sons (US) }}")].id}}', 12],
    ["{{$.load.output.accounts[?(@.label == 'O\\'Neil & Sons (US) }}')].id}}", 12],
    ["{{$.load.output.accounts[?(@.label == 'twin' && @.id != 13)].id}}", 14],
    ['{{$.load.output.accounts[?(@.insured == true)].id}}', 12],
    ["{{$.load.output.accounts[?(@.label == '{{wanted}}')].id}}", 11],
    ["{{$['load'].output['Exposure Id']}}", 1],
    ['{{$.load.output.portfolios}}', [{ label: 'P1', id: 4 }]],
    ['{{$.load.output.portfolios[*].id}}', [4]],
    ['no. {{$.load.output.portfolios[0].id}} of {{$.load.output.Exposure Id}}', 'no. 4 of 1'],
  ])('%s gives %j', (variable, value) => {
    expect(after({ value: variable }, { variables: { wanted: 'A1' } }).body).toEqual({ value });
  });

  test.each(['load.v2', 'Load EU 2027', 'données'])('reads the label %j', (label) => {
    expect(after({ id: `{{$.${label}.output.portfolios[0].id}}` }, { label }).body).toEqual({ id: 4 });
  });

  test.each([
    ["{{$.load.output.accounts[?(@.label == 'A9')].id}}", 'has no value: nothing matches it'],
    ["{{$.load.output.accounts[?(@.label == 'A9')].locations[*].id}}", 'has no value: nothing matches its filter'],
    ['{{$.load.output.gone}}', 'has no value: there is no field "gone"'],
    ['{{$.load.output.constructor}}', 'has no value: there is no field "constructor"'],
    ["{{$.load.output.accounts[?(@.label == 'twin')].id}}", 'has 2 values where one is needed: 13, 14'],
    ["{{$..[?(@.label == 'A1')].id}}", 'has 2 values where one is needed: 11, 99'],
  ])('%s fails its task, and is named', (variable, reason) => {
    const { status, error, body } = after({ value: variable });
    expect([status, body]).toEqual(['FAILED', undefined]);
    expect(error.message).toContain(`requestBody.value: ${variable} ${reason}`);
  });

  test.each([
    '{{$.load.output.accounts[?(@.label.length > 1)].id}}',
    '{{$.load.output.accounts[?(globalThis.touched = 1)].id}}',
    "{{$.load.output.accounts[?(@.label == 'a' || true)].id}}",
    "{{$..[?(@.label == 'a'.concat('1'))].id}}",
    '{{$.load.output.accounts[(@.length-1)]}}',
    '{{$.load.output.accounts[0:2]}}',
    '{{$.load.output.accounts^}}',
    '{{$.load.analysisId}}',
    '{{$guid}}',
    '{{$.load.output.id}',
  ])('%s is outside the grammar, and refused', (variable) => {
    expect(problemsOf([edit('load'), probe({ value: variable })])).toEqual(containing('cannot be read'));
  });

  test('cannot turn a path into another', () => {
    const fields = { operationUri: `${RISK_DATA}/analyses/{{$.load.output.id}}/pate` };
    expect(after({}, { fields, output: { id: '../../tenantdata' } })).toMatchObject({
      status: 'FAILED',
      error: { code: 'WORKFLOW-409' },
    });
  });
});

describe('skipMissingVariables', () => {
  const [fields, lost] = [{ skipMissingVariables: true }, '{{$.load.output.none}}'];

  test('drops the element or field, and lists it', () => {
    const { body, dropped } = after({ ids: [1, lost], settings: { name: `n ${lost}`, kept: 2 } }, { fields });
    expect(body).toEqual({ ids: [1], settings: { kept: 2 } });
    expect(dropped).toEqual(containing('requestBody.ids[1]: ', 'requestBody.settings.name: '));
  });

  test.each([
    [{ resourceUri: `${EDM}/accounts/${lost}` }, {}],
    [{ resourceUris: [`${RISK_DATA}/analyses/${lost}`] }, {}],
    [{ marginalImpactAnalysisIds: [lost] }, {}],
    [{}, { operationUri: `${RISK_DATA}/analyses/${lost}/pate` }],
  ])('skips a task that is left without a subject: %j %j', (body, more) => {
    expect(after(body, { fields: { ...fields, ...more } })).toMatchObject({ status: 'SKIPPED', body: undefined });
  });

  test('does not excuse several values', () => {
    expect(after({ id: "{{$..[?(@.label == 'twin')].id}}" }, { fields }).status).toBe('FAILED');
  });
});

describe('a named variable', () => {
  test('keeps its type when it is the whole string', () => {
    const variables = { n: 0, off: false, money: { code: 'EUR' }, ids: [1, 2], 'a.b': 'dotted' };
    const body = { n: '{{n}}', off: '{{off}}', money: '{{money}}', text: '{{money.code}} {{ids[1]}} {{a.b}}' };
    expect(filled({ ...body, ids: [0, '{{ids[*]}}'] }, variables)).toEqual({
      n: 0,
      off: false,
      money: { code: 'EUR' },
      text: 'EUR 2 dotted',
      ids: [0, 1, 2],
    });
  });

  test('is percent-encoded in a URI, unless it opens a resource URI', () => {
    const body = { resourceUri: '{{edm}}/accounts/{{odd}}', name: 'of {{odd}}' };
    expect(filled(body, { edm: EDM, odd: 'a/b c?' })).toEqual({
      resourceUri: `${EDM}/accounts/a%2Fb%20c%3F`,
      name: 'of a/b c?',
    });
  });

  test('is never expanded a second time, and the plan warns', () => {
    const request = { variables: { outer: '{{inner}}', inner: 1 }, tasks: [probe({ value: '{{outer}}' })] };
    expect(runOf(request).toEnd().body('probe')).toEqual({ value: '{{inner}}' });
    expect(otherWarningsOf(planOf(request))).toEqual(containing('variables.outer: {{inner}} is kept as text'));
  });

  test.each([
    ['{{toString}}', 'has no value'],
    ['{{money.cdoe}}', 'there is no field "cdoe" (it has code)'],
    ['in {{money}}', 'is an object, which cannot stand inside a text'],
  ])('%s is refused', (value, reason) => {
    expect(problemsOf({ variables: { money: { code: 'EUR' } }, tasks: [probe({ value })] })).toEqual(
      containing(reason),
    );
  });
});

describe('a lookup', () => {
  const edm = { lookup: 'exposure', name: 'RENEWALS' };

  test.each(['{{edm}}', '{{edm.id}}', '{{edm.name}}', 'RENEWALS'])('finds portfolios in the EDM %s', (exposure) => {
    const books = { lookup: 'portfolio', name: ['CA', 'FL'], exposure };
    const requestBody = {
      resourceUri: `${RISK_DATA}/exposures/{{edm}}/portfolios/{{book}}`,
      name: '{{book.name}}',
      all: '{{books}}',
    };
    const run = runOf({
      variables: { books, edm },
      tasks: [model('quake', 1, { forEach: { book: '{{books}}' }, requestBody })],
    });

    const { lookups } = settleVariables(run.ledger.plan.variables, () => null);
    expect(lookups.filter(({ kind }) => kind === 'portfolio')).toMatchObject([
      { name: 'CA', exposure: 'RENEWALS' },
      { name: 'FL', exposure: 'RENEWALS' },
    ]);
    const ids = { RENEWALS: 2, CA: 3, FL: 5 };
    run.ledger.changeSetup({ found: Object.fromEntries(lookups.map(({ key, name }) => [key, ids[name]])) });
    run.scheduler.rebuild();
    expect(run.toEnd().body('quake[1]')).toEqual({
      resourceUri: `${RISK_DATA}/exposures/2/portfolios/5`,
      name: 'FL',
      all: [3, 5],
    });
  });

  test('of one name is made once', () => {
    expect(settleVariables({ edm, again: [edm] }, () => 1).lookups).toHaveLength(1);
  });

  test.each([
    [{ lookup: 'portfolio', name: 'CA' }, 'variables.it.exposure: A portfolio belongs to an EDM'],
    [{ lookup: 'exposure' }, 'variables.it.name: Give the name'],
    [{ ...edm, perilCode: 'EQ' }, 'variables.it.perilCode: This lookup has no field'],
    [{ ...edm, name: '{{$.load.output.name}}' }, 'before any task runs'],
    [{ ...edm, name: '{{it.name}}' }, 'needs its own result'],
  ])('%j is refused', (it, reason) => {
    expect(problemsOf({ variables: { it }, tasks: [edit('load')] })[0]).toContain(reason);
  });
});

describe('for any text', () => {
  const options = { seed: 20270101, numRuns: 300 };
  const pieces = [
    '{{',
    '}}',
    '{',
    '}',
    '$',
    '.',
    '..',
    'output',
    'load',
    '[',
    ']',
    '?(',
    ')',
    '@.label',
    '==',
    "'",
    '"',
    '*',
    '0',
    '\\',
  ];
  const soup = fc
    .array(fc.constantFrom(...pieces, '{{$.load.output', "[?(@.label=='a')]"), { maxLength: 14 })
    .map((all) => all.join(''));
  const anyText = fc.oneof(fc.string({ unit: 'grapheme' }), soup);

  test('the parser loses no character', () => {
    const rejoined = (text) =>
      parseTemplate(text)
        .map((part) => (isVariable(part) ? part.text : part))
        .join('');
    const property = fc.property(
      soup.filter((text) => !text.includes('{{=')),
      (text) => rejoined(text) === text,
    );
    fc.assert(property, options);
  });

  test('a request is refused, or its task fails, or no variable is left in what is sent', () => {
    const property = fc.property(soup, (value) => {
      if (problemsOf([edit('load'), probe({ value })]).length > 0) return;
      const { status, body } = after({ value }, { output: { load: 1 } });
      if (status !== 'FAILED') expect(JSON.stringify(body)).not.toMatch(/\{\{\$|\{\{[^{}"]+\}\}/);
    });
    fc.assert(property, options);
  });

  test('a filter finds the entity that has it as its label', () => {
    const labels = fc.uniqueArray(
      anyText.filter((text) => text.trim() !== ''),
      { minLength: 1, maxLength: 3 },
    );
    const forms = fc.constantFrom('$.load.output.accounts.', '$.load.output.accounts', '$..');
    const property = fc.property(labels, forms, (all, form) => {
      const output = { accounts: all.map((label, id) => ({ label, id, note: null })) };
      const { body } = after(
        { id: `{{${form}[?(@.label == '{{wanted}}')].id}}` },
        { output, variables: { wanted: all.at(-1) } },
      );
      expect(body).toEqual({ id: all.length - 1 });
    });
    fc.assert(property, options);
  });

  test('a value arrives unchanged, and can be read back from a URI', () => {
    const property = fc.property(anyText, fc.jsonValue(), (text, json) => {
      const template = { json: '{{json}}', text: '<{{text}}>', uri: '/a/{{segment}}' };
      const { value } = expand(template, resolverFor(namesIn({ text, json, segment: `x${text}` })));
      expect(value).toEqual({ json, text: `<${text}>`, uri: expect.stringMatching(/^\/a\/[^/?#{}\s]+$/) });
      expect(decodeURIComponent(value.uri)).toBe(`/a/x${text}`);
    });
    fc.assert(property, options);
  });
});
