import { CURRENCY, group, model, taskNamed } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

const stack = useStack();
beforeEach(() => stack.sandbox.set({ strict: true }));

function modelWith(label, modelProfileId, eventRateSchemeId?) {
  const task = model(label);
  task.requestBody.type = eventRateSchemeId ? 'DLM' : 'HD';
  Object.assign(task.requestBody.settings, { modelProfileId, eventRateSchemeId });
  return task;
}
function workedOut(label, members, groupSettings = {}) {
  const task = group(label, members, { groupSettings });
  task.requestBody.settings = { analysisName: label, currency: CURRENCY, propagateDetailedLosses: false };
  return task;
}

test('finds servers, vintages, analyses, and the scheme that fits a profile', async () => {
  const variables = {
    server: { lookup: 'server', name: 'databridge-1' },
    vintage: { lookup: 'currencyVintage', scheme: 'PLAN', name: 'RL25' },
    baseline: { lookup: 'analysis', exposure: 'DEMO_EDM', name: 'Coastal book baseline' },
    flood: { lookup: 'modelProfile', name: 'US Flood HD' },
    rates: { lookup: 'eventRateScheme', modelProfile: 'Japan Earthquake', name: 'Stochastic rates' },
  };
  const name = '{{server}} {{vintage}} {{vintage.asOfDate}} {{baseline}} {{flood.type}} {{rates}}';
  await stack.api.run({ variables, tasks: [model('m', { name })] });
  expect(await stack.sandbox.jobNames()).toEqual([expect.stringMatching(/^2 RL25 2025-10-01 \d+ HD 96$/)]);
});

test('reports every wrong name at once, each one time, before any job', async () => {
  const wind = (eventRateScheme) => ({ modelProfile: 'US Hurricane', eventRateScheme });
  const variables = {
    edm: { lookup: 'exposure', name: 'DEMO_EMD', at: 'Edms!A2' },
    inside: { lookup: 'portfolio', exposure: '{{edm}}', name: ['A', 'B'] },
    taken: { lookup: 'exposure', name: 'DEMO_EDM', madeBy: 'm' },
    peril: { lookup: 'eventRateScheme', modelProfile: 'US Hurricane', name: 'US Flood rates' },
    notHd: { lookup: 'modelProfile', name: 'US Hurricane', type: 'HD' },
    vintage: { lookup: 'currencyVintage', scheme: 'RMS', name: 'RL99' },
    twice: { lookup: 'currencyVintage', scheme: 'PLAN', name: 'Y2027' },
    choice: {
      lookup: 'groupSettings',
      name: 'All wind',
      models: [wind('US Hurricane rates'), wind('US Hurricane medium-term rates')],
    },
  };
  const job = await stack.api.run({ variables, tasks: [model('m')] });
  expect(job.error.message.split('\n')).toEqual(
    [
      /^Edms!A2: .*"DEMO_EMD"/,
      /^variables.taken: .*exists already/,
      /^variables.peril: .*another peril.*choices are "US Hurricane rates"/,
      /^variables.notHd: .*is DLM and not HD/,
      /^variables.vintage: .*It has "RL25", "RL23"/,
      /^variables.twice: .*several dates/,
      /^variables.choice: The group "All wind".*Name one in eventRateSchemes/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(await stack.sandbox.jobs()).toEqual([]);
});

test('works out groups of DLM and HD members and of groups, and pays for none where a person must choose', async () => {
  const job = await stack.api.run({
    settings: { strict: true, 'keep-going': true },
    tasks: [
      ...[modelWith('wind', 32, 91), modelWith('near', 32, 94), modelWith('quake', 31, 93), modelWith('flood', 35)],
      workedOut('plain', ['wind', 'quake']),
      workedOut('mixed', ['wind', 'flood']),
      workedOut('rates', ['wind', 'near'], { eventRateSchemes: ['US Hurricane medium-term rates'] }),
      workedOut('nested', ['plain', 'mixed'], { simulationSets: ['US Earthquake long-term 800k'] }),
      workedOut('open', ['quake', 'flood']),
    ],
  });
  expect(job.tasks.filter(({ status }) => status !== 'FINISHED')).toMatchObject([{ name: 'open', status: 'FAILED' }]);
  expect(taskNamed(job, 'open').error.message).toContain(
    '"US Earthquake long-term 100k", "US Earthquake long-term 800k"',
  );
  const groups = (await stack.sandbox.jobs()).map(({ body }) => body.settings).filter((one) => one.analysisName);
  const setsOf = ({ regionPerilSimulationSet: entries }) =>
    [...new Set(entries.map((one) => one.simulationSetId))].sort();
  expect(Object.fromEntries(groups.map((one) => [one.analysisName, [one.simulateToPLT, ...setsOf(one)]]))).toEqual({
    plain: [false],
    mixed: [true, 12, 711],
    rates: [false, 0],
    nested: [true, 12, 711, 715],
  });
});
