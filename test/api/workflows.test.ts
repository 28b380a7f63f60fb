import { JOBS, WORKFLOWS } from '../support/http.mjs';
import { example, GEOCODE, LOCATION, model, taskNamed } from '../support/requests.mjs';
import { codeOf, legacyModel, NO_SUCH_ID, useService } from './support';
import { vendorWorkflow, vendorWorkflowList } from './vendor-shapes';

const { stack, addKey } = useService();
let ana;
beforeAll(async () => (ana = await addKey('Ana', ['Underwriter'], ['RI-RISKMODELER'])));

describe('the legacy routes', () => {
  test('create answers 202 and a Location, and get the workflow or one operation of it', async () => {
    await stack.sandbox.fault({ on: 'job', body: 'wind', fail: { code: 'ENGINE-400', message: 'No locations' } });
    const operations = [legacyModel('quake'), legacyModel('wind', { continueOnFailure: true })];
    const { status, headers, body } = await ana.send('POST', WORKFLOWS, { name: 'Two perils', operations });
    const path = `${WORKFLOWS}/${body.id}`;
    expect([status, headers.get('location'), body.status]).toEqual([202, stack.url + path, 'QUEUED']);

    await ana.ended(body.id);
    const { body: workflow } = await ana.send('GET', path);
    expect(workflow).toMatchObject({
      id: body.id,
      userName: 'Ana',
      type: 'BATCH',
      status: 'FINISHED',
      progress: 100,
      endTime: expect.any(String),
      messages: [{ type: 'WARNING', message: expect.stringContaining('No locations') }],
      jobs: [
        { taskId: 1, workflowId: body.id, name: 'quake', percentComplete: 100, continueOnFailure: false },
        { name: 'wind', status: 'FAILED', messages: [{ type: 'ERROR', message: 'ENGINE-400: No locations' }] },
      ],
    });
    expect(workflow.output).toEqual({ quake: expect.objectContaining({ analysisId: expect.any(Number) }) });

    const readOperation = (id, parent = body.id) => ana.send('GET', `${WORKFLOWS}/${id}?parent=${parent}`);
    expect((await readOperation(workflow.jobs[0].id)).body).toMatchObject({
      ...workflow.jobs[0],
      id: 1,
      input: operations[0].input,
      request: { path: '/riskmodeler/v2/portfolios/1/process' },
      jobs: [{ status: 'Succeeded' }],
    });
    const wind = (await readOperation(workflow.jobs[1].id)).body;
    expect([wind.name, (await readOperation(2)).body]).toEqual(['wind', wind]);
    expect((await ana.task(body.id, workflow.jobs[1].id)).name).toBe('wind');
    const ofAnotherWorkflow = workflow.jobs[0].id.replace(/^./, '0');
    expect(codeOf(await readOperation(ofAnotherWorkflow))).toBe('404 WORKFLOW-511');
    expect(codeOf(await readOperation(3))).toBe('404 WORKFLOW-511');
    expect(codeOf(await readOperation(1, NO_SUCH_ID))).toBe('404 WORKFLOW-511');
  });

  test.each([
    ['legacy', 'operations', legacyModel],
    ['batch', 'tasks', model],
  ])("replies about a %s request have the vendor's shapes", async (_, list, modelOf) => {
    await stack.sandbox.fault({ on: 'job', body: '"bad"', fail: { code: 'ENGINE-400', message: 'No locations' } });
    const steps = [modelOf('good'), modelOf('bad', { dependsOn: ['good'] }), modelOf('never', { dependsOn: ['bad'] })];
    const id = await ana.submit({ name: 'Shapes', [list]: steps });
    const read = async (path, shape = vendorWorkflow) => {
      const { body } = await ana.send('GET', WORKFLOWS + path);
      expect(shape.safeParse(body).error?.issues).toBeUndefined();
      return body;
    };
    const { jobs: atFirst } = await read(`/${id}`);
    await ana.ended(id);
    const { jobs } = (await read(`?ids=${id}`, vendorWorkflowList)).workflows[0];
    expect(jobs.map((one) => [one.id, one.status])).toEqual(
      ['FINISHED', 'FAILED', 'SKIPPED'].map((status, at) => [atFirst[at].id, status]),
    );
    expect(await Promise.all(jobs.map((one) => read(`/${one.id}?parent=${id}`)))).toMatchObject([
      {
        id: 1,
        status: 'FINISHED',
        jobs: expect.arrayContaining([expect.objectContaining({ id: expect.any(String), taskId: 1 })]),
      },
      { id: 2, status: 'FAILED' },
      { id: 3, status: 'CANCELLED', skipped: true },
    ]);
  });

  test('DELETE cancels an open workflow, and no other', async () => {
    await stack.sandbox.fault({ on: 'job', hold: 'QUEUED' });
    const id = await ana.submit({ name: 'Held', operations: [legacyModel('quake')] });
    expect((await ana.send('DELETE', `${WORKFLOWS}/${id}`)).status).toBe(202);
    await ana.ended(id);
    expect((await ana.send('GET', `${WORKFLOWS}/${id}`)).body.status).toBe('CANCELLED');
    expect(codeOf(await ana.send('DELETE', `${WORKFLOWS}/${id}`))).toBe('409 WORKFLOW-515');
  });

  test.each(['GET', 'DELETE'])("%s of a bad or unknown id has the legacy API's code", async (method) => {
    expect(codeOf(await ana.send(method, `${WORKFLOWS}/abc`))).toBe('400 WORKFLOW-511');
    expect(codeOf(await ana.send(method, `${WORKFLOWS}/${NO_SUCH_ID}`))).toBe('404 WORKFLOW-511');
  });
});

describe('report views', () => {
  const LEGACY = {
    name: 'Quote 42',
    type: 'AccountWorkflow',
    operations: [
      {
        label: 'load',
        operation: 'batch',
        input: { accounts: [{ label: 'lantern', number: 'Q-42', locations: [LOCATION] }] },
      },
      {
        label: 'geocode',
        operation: "/v2/accounts/{{$..[?(@.label == 'lantern')].id}}/geohaz?datasource=DEMO_EDM",
        dependsOn: ['load'],
        input: [GEOCODE],
      },
      legacyModel('wind', {
        operation: "/v2/accounts/{{$..[?(@.label == 'lantern')].id}}/process",
        dependsOn: ['geocode'],
      }),
    ],
  };
  const BATCH = example('marginal-impact.json');
  const DISABLED = { 'disable-underwriter-reports': true };

  async function viewsOf(holder, request) {
    const job = await holder.run(request);
    expect([job.status, job.error]).toEqual(['FINISHED', undefined]);
    return { job, views: (await holder.send('GET', `${JOBS}/${job.jobId}/reportviews`)).body };
  }

  test.each([
    ['batch', BATCH, { exposureId: 1 }, ['wind', 'marginal', 'report']],
    ['legacy', LEGACY, { exposureName: 'DEMO_EDM' }, ['wind']],
  ])('gather what a %s request made for its account, and start no job', async (_, request, edm, makers) => {
    const { job, views } = await viewsOf(ana, { ...request, settings: {} });
    const exposureResourceId = taskNamed(job, 'load').output.accounts[0].id;
    expect(views).toMatchObject([{ ...edm, exposureResourceId, accountLabel: 'lantern', createdBy: 'Ana' }]);
    const { analysisId } = taskNamed(job, 'wind').output;
    expect(views[0].details).toContainEqual({ metricsType: 'EP', task: 'wind', analysisId });
    expect(new Set(views[0].details.map(({ task }) => task))).toEqual(new Set(makers));
    expect(await stack.sandbox.jobs()).toHaveLength(job.tasks.length);
  });

  const IGNORED = [expect.stringContaining('Ignored: this setting is for UnderwriteIQ principals.')];
  test.each([
    ['batch', 'Underwriter', 'RI-RISKMODELER', 0, []],
    ['legacy', 'Underwriter', 'RI-RISKMODELER', 1, IGNORED],
    ['legacy', 'Underwriter', 'RI-UNDERWRITEIQ', 0, []],
    ['legacy', 'Underwriter User', 'RI-RISKMODELER', 0, []],
  ])(
    'disabled in the %s dialect by an %s with %s, there are %i',
    async (dialect, role, entitlement, left, warnings) => {
      const holder = await addKey(role, [role], [entitlement]);
      const { job, views } = await viewsOf(holder, { ...(dialect === 'batch' ? BATCH : LEGACY), settings: DISABLED });
      expect([views.length, job.warnings]).toEqual([left, warnings]);
    },
  );
});
