import fc from 'fast-check';
import { ended, Member } from './from-support';
import {
  analysesOf,
  analysisOf,
  containing,
  edit,
  exportOf,
  FAILURE,
  FUSED,
  geohaz,
  group,
  idOf,
  model,
  planOf,
} from './support';

const job = { id: '77', path: '/platform/model/v1/jobs/77' };
const goesOn = { ...FAILURE, job, jobGoesOn: true };
const groupOf = (label, members, fields?) => group(label, members.map(analysisOf), fields);

const renewal = ({ wind = 'wind', account = 2, last = [] } = {}) => [
  geohaz('geocode', 1),
  model('quake', 1),
  model(wind, account),
  model('flood', 3),
  groupOf('both', ['quake', wind]),
  exportOf('export', [analysisOf('both')]),
  ...last,
];

describe('after a run that finished', () => {
  test('the same request keeps every task', () => {
    const next = ended(renewal()).from(renewal());
    expect(next.preview).toMatchObject({ jobs: 0, superseded: [] });
    expect(next.ran()).toEqual([]);
    expect(next.state('wind')).toMatchObject({ keptFrom: '1', recordedAt: { batchId: '1', taskId: 3 } });
  });

  test('a changed task runs with what builds on it, and their old results are listed', () => {
    const first = ended(renewal());
    const next = first.from(renewal({ account: 4 }));
    expect(next.reasons).toEqual({
      wind: 'It has changed: resourceUri.',
      both: 'It builds on "wind", which runs.',
      export: 'It builds on "both", which runs.',
    });
    expect(next.preview.jobs).toBe(3);
    expect(next.stages()).toEqual([['wind'], ['both'], ['export']]);
    expect(next.body('both').resourceUris[0]).toBe(first.body('both').resourceUris[0]);
    expect(next.preview.superseded).toEqual([
      { task: 'wind', batchId: '1', operation: 'model', ids: first.state('wind').output },
      { task: 'both', batchId: '1', operation: 'grouping', ids: first.state('both').output },
    ]);
  });

  test('a new label, order, timeout or order of fields changes nothing', () => {
    const [geocode, quake, ...rest] = renewal({ wind: 'storm' });
    const first = ended(renewal().with(1, { ...quake, requestBody: { ...quake.requestBody, a: 1, b: 2 } }));
    const turned = { ...quake, timeoutSeconds: 60, requestBody: { b: 2, a: 1, ...quake.requestBody } };
    const next = first.from([rest[1], geocode, turned, ...rest.toSpliced(1, 1)]);
    expect(next.ran()).toEqual([]);
    expect(next.state('storm').output).toEqual(first.state('wind').output);
  });

  test('two tasks that swap their labels swap their results', () => {
    const first = ended([model('a', 1), model('b', 2)]);
    const next = first.from([model('a', 2), model('b', 1)]);
    expect([next.state('a').output, next.state('b').output]).toEqual(['b', 'a'].map((one) => first.state(one).output));
  });

  test('an added task runs alone, even if it is the twin of one that is kept', () => {
    const next = ended(renewal()).from([model('twin', 3), ...renewal()]);
    expect(next.reasons).toEqual({ twin: 'It is new.' });
  });

  test('a removed task costs nothing, and its result is listed', () => {
    const next = ended(renewal()).from(renewal().toSpliced(3, 1));
    expect([next.ran(), next.superseded]).toEqual([[], ['flood of 1']]);
  });

  test('a changed or added geohaz outdates the models of its account, which do not name it', () => {
    const changed = renewal().with(0, { ...geohaz('geocode', 1), requestBody: { ...geohaz('', 1).requestBody, v: 2 } });
    expect(ended(renewal()).from(changed).ran()).toEqual(['both', 'export', 'geocode', 'quake']);
    expect(
      ended(renewal())
        .from([geohaz('hazard', 3), ...renewal()])
        .ran(),
    ).toEqual(['flood', 'hazard']);
  });

  test('a model that ran before its geohaz runs again once it is listed after that', () => {
    const first = ended([model('quake', 1), geohaz('geocode', 1, { dependsOn: ['quake'] })]);
    expect(first.from([geohaz('geocode', 1), model('quake', 1)]).reasons).toEqual({
      quake: 'It last ran before a task that it now builds on.',
    });
  });

  test('`after` orders tasks, and outdates none', () => {
    const tasks = (account) => [model('quake', account), model('wind', 9, { after: ['quake'] })];
    expect(ended(tasks(1)).from(tasks(2)).ran()).toEqual(['quake']);
  });

  test('a variable counts by its value', () => {
    const request = (variables) => ({ variables, tasks: [model('a', '{{one}}'), model('b', '{{two}}')] });
    const first = ended(request({ one: 1, two: 2 }));
    expect(first.from(request({ one: 1, two: 3 })).ran()).toEqual(['b']);
    expect(first.from([model('a', 1), model('b', 2)]).ran()).toEqual([]);
  });

  test('a changed bulk edit lists the accounts that it had made', () => {
    const tasks = (accounts) => [edit('load', accounts), model('quake', idOf('a1'))];
    const next = ended(tasks(['a1', 'a2'])).from(tasks(['a1']));
    expect(next.ran()).toEqual(['load', 'quake']);
    expect(next.preview.superseded[0]).toMatchObject({ task: 'load', ids: { accountIds: [11, 12] } });
  });

  test('the bulk edit of a fused pair is kept when only its geohaz changes', () => {
    const request = (more) => {
      const geocode = geohaz('geocode', idOf('a1'), { dependsOn: ['load'] });
      return {
        settings: FUSED,
        tasks: [edit('load'), { ...geocode, requestBody: { ...geocode.requestBody, ...more } }],
      };
    };
    const first = ended(request({}));
    expect(first.state('load').fusedWith).toBe('geocode');
    expect(first.from(request({})).ran()).toEqual([]);
    expect(first.from(request({ version: 2 })).ran()).toEqual(['geocode']);
  });
});

describe('a forEach', () => {
  const books = (book) => [model('model', '{{book}}', { forEach: { book } }), group('all', [analysesOf('model')])];

  test('runs a new item alone, wherever it stands in the list', () => {
    const next = ended(books([4, 5])).from(books([3, 4, 5]));
    expect(next.reasons).toEqual({ 'model[0]': 'It is new.', all: 'It builds on "model[0]", which runs.' });
    expect(next.superseded).toEqual(['all of 1']);
  });

  test('that loses an item runs only what gathers it', () => {
    expect(ended(books([3, 4, 5])).from(books([3, 5])).reasons).toEqual({ all: 'It has changed: resourceUris.' });
  });

  const late = (accounts, last = 1) => [
    edit('load', accounts),
    model('model', '{{account.id}}', { forEach: { account: '{{$.load.output.accounts}}' } }),
    model('last', last, { dependsOn: ['model'] }),
  ];

  test('over an output is kept with its source, and read afresh when that runs', () => {
    const first = ended(late(['a1', 'a2']));
    expect(first.from(late(['a1', 'a2'], 2)).ran()).toEqual(['last']);
    expect(first.from(late(['a1'])).ran()).toEqual(['last', 'load', 'model[0]']);
  });

  test('over an output that was empty makes nothing run', () => {
    expect(ended(late(['a1']), { load: { accounts: [] } }).from(late(['a1'])).reasons).toEqual({});
  });
});

describe('after a run that did not finish', () => {
  const keepGoing = (tasks) => ({ settings: { 'keep-going': true }, tasks });

  test('the same request runs what a retry would', () => {
    const first = ended(keepGoing(renewal()), { wind: FAILURE });
    const next = first.from(renewal());
    expect(next.reasons).toMatchObject({ wind: 'It failed last time.', both: 'It builds on "wind", which runs.' });
    expect(next.stages()).toEqual(first.retry().stages());
  });

  test('a group that went without a member runs again with it, and is kept once the member is struck out', () => {
    const tasks = (members) => [
      ...members.map((label, at) => model(label, at + 1, { continueOnFailure: true })),
      groupOf('all', members, { skipMissingVariables: true }),
    ];
    const first = ended(tasks(['a', 'b', 'c']), { c: FAILURE });
    expect(first.from(tasks(['a', 'b', 'c'])).ran()).toEqual(['all', 'c']);
    expect(first.from(tasks(['a', 'b'])).ran()).toEqual([]);
  });

  test('a job that may still be running is taken over under any label, and is not counted as paid', () => {
    const next = ended([model('quake', 1)], { quake: goesOn }).from([model('shake', 1)]);
    expect(next.state('shake').earlierJob).toEqual({ job, recordedAt: { batchId: '1', taskId: 1 }, counts: true });
    expect([next.preview.jobs, next.warnings]).toEqual([0, []]);
  });

  test('the job of a task that has changed is waited for, and does not count', () => {
    const next = ended([model('quake', 1)], { quake: goesOn }).from([model('quake', 2)]);
    expect(next.state('quake').earlierJob).toMatchObject({ job, counts: false });
    expect([next.preview.jobs, next.warnings]).toEqual([1, []]);
  });

  test('the job of a task that is gone draws a warning', () => {
    const next = ended([model('quake', 1)], { quake: goesOn }).from([geohaz('geocode', 2)]);
    expect(next.warnings).toEqual(containing('"quake" of batch 1 may still have job 77 running'));
  });

  const inDoubt = { batchId: '1', taskId: 1 };
  const lost = { ...FAILURE, inDoubt };

  test('a submit in doubt is looked for first, unless its task has changed, which draws a warning', () => {
    const first = ended([model('quake', 1)], { quake: lost });
    expect(first.from([model('shake', 1)]).state('shake').inDoubt).toEqual(inDoubt);
    const changed = first.from([model('quake', 2)]);
    expect(changed.state('quake').inDoubt).toBeUndefined();
    expect(changed.warnings).toEqual(containing('"quake" of batch 1 may have been submitted'));
  });

  test('a fused pair in doubt stays one submit', () => {
    const request = { settings: FUSED, tasks: [edit('load'), geohaz('geocode', idOf('a1'), { dependsOn: ['load'] })] };
    const next = ended(request, { load: lost, geocode: lost }).from(request);
    expect(next.ledger.state.tasks.map((task) => task.inDoubt)).toEqual([inDoubt, inDoubt]);
  });
});

describe('a family', () => {
  test('remembers which batch ran each task, and all that was superseded', () => {
    const second = ended(renewal())
      .from(renewal({ account: 4 }))
      .toEnd();
    const third = second.from(renewal({ account: 4, last: [model('fire', 5)] }).toSpliced(3, 1));
    expect(third.ran()).toEqual(['fire']);
    expect(['quake', 'wind'].map((name) => third.state(name).keptFrom)).toEqual(['1', '2']);
    expect(third.superseded).toEqual(['wind of 1', 'both of 1', 'flood of 1']);
  });

  test('may mix retries and changed requests', () => {
    const second = ended(renewal())
      .from(renewal({ account: 4 }))
      .toEnd({ both: FAILURE });
    const third = second.retry();
    expect(third.ran()).toEqual(['both', 'export']);
    expect(third.superseded).toEqual(['wind of 1', 'both of 1']);
    expect(third.from(renewal({ account: 4 })).ran()).toEqual([]);
  });

  test('compares a request with what a retry had corrected', () => {
    const tasks = [{ label: 'quake', requestBody: model('', 2).requestBody }];
    const second = ended([model('quake', 1)], { quake: FAILURE })
      .retry({ tasks })
      .toEnd();
    expect([1, 2].map((account) => second.from([model('quake', account)]).ran())).toEqual([['quake'], []]);
  });
});

describe('whatever is changed, and whatever fails', () => {
  const rows = fc.array(
    fc.record({
      kind: fc.constantFrom('geohaz', 'model', 'model', 'group'),
      account: fc.integer({ min: 1, max: 2 }),
      version: fc.nat(1),
      label: fc.nat(1),
      members: fc.tuple(fc.nat(7), fc.nat(7)),
      fails: fc.constantFrom(false, false, false, true),
    }),
    { minLength: 1, maxLength: 8 },
  );

  function tasksOf(written) {
    const analyses = [];
    return written.map(({ kind, account, version, label: turn, members }, at) => {
      const label = `task${at}${'ab'[turn]}`;
      const named = members.map((member) => analyses[member % analyses.length]);
      const isGroup = kind === 'group' && new Set(named).size === 2;
      const task = isGroup ? groupOf(label, named) : (kind === 'geohaz' ? geohaz : model)(label, account);
      if (kind !== 'geohaz') analyses.push(label);
      return { ...task, requestBody: { ...task.requestBody, version } };
    });
  }

  test('each result was made from the request as it now stands, and a repeat runs nothing', () => {
    const edits = fc.array(
      fc.tuple(
        fc.nat(7),
        fc.nat(1),
        rows.map((some) => some.slice(1, 2)),
      ),
      { maxLength: 3 },
    );
    const property = fc.property(rows, edits, (start, changes) => {
      const bodies = new Map();
      const finish = (run, written) => {
        const failing = tasksOf(written).filter((_, at) => written[at].fails);
        run.toEnd(Object.fromEntries(failing.map(({ label }) => [label, FAILURE])));
        for (const name of run.starts.keys()) bodies.set(run.state(name).output?.analysisId, run.body(name));
        return run;
      };
      let written = start;
      let run = finish(new Member(planOf({ settings: { 'keep-going': true }, tasks: tasksOf(written) })), written);
      for (const [at, removed, added] of changes) {
        const changed = written.toSpliced(at, removed, ...added);
        written = changed.length > 0 ? changed : written;
        run = finish(run.from(tasksOf(written)), written);
      }
      const tasks = tasksOf(written);
      run = finish(run.from(tasks), []);

      const idIn = (label) => run.state(label).output.analysisId;
      for (const [at, { label, requestBody, operationUri }] of tasks.entries()) {
        if (operationUri.includes('geohaz')) continue;
        const wanted = JSON.stringify(requestBody).replace(/\{\{\$\.(\w+).*?\}\}/g, (_, source) => idIn(source));
        expect(bodies.get(idIn(label))).toEqual(JSON.parse(wanted));
        const isItsGeohaz = (other) =>
          other.operationUri.includes('geohaz') && other.requestBody.resourceUri === requestBody.resourceUri;
        for (const geocode of tasks.slice(0, at).filter(isItsGeohaz)) {
          expect(run.state(geocode.label).endedAt).toBeLessThan(run.state(label).startedAt);
        }
      }
      const current = tasks.flatMap(({ label }) => run.state(label).output?.analysisId ?? []);
      const listed = run.preview.superseded.map(({ ids }) => ids.analysisId);
      expect([...current, ...listed].sort()).toEqual([...bodies.keys()].filter(Boolean).sort());
      expect(run.from(tasks).reasons).toEqual({});
    });
    fc.assert(property, { numRuns: 100 });
  });
});
