import { until } from '../support/processes.mjs';
import { MODEL, model, useSandbox } from './harness';

const api = useSandbox({ apiKey: undefined });
const LOGIN = { tenantName: 'tenant', username: 'modeller', password: 'open {{sesame' };
const logIn = (fields = {}) => api.post('/sml/auth/v1/login/implicit', { ...LOGIN, ...fields }, { authorization: '' });
const newToken = async () => (await logIn()).body.accessToken;
const statusWith = async (authorization) => (await api.send('GET', MODEL, undefined, { authorization })).status;

test('takes any login until some are set, and its jobs have its user name', async () => {
  const { body } = await logIn();
  expect(body).toEqual({ accessToken: expect.any(String), tokenType: 'Bearer', expiresIn: 3600 });
  await api.post(MODEL, model(), { authorization: `Bearer ${body.accessToken}` });
  expect(await api.get(MODEL)).toMatchObject([{ userName: 'modeller' }]);
});

test.each([
  [{}, 200],
  [{ password: 'other' }, 401],
  [{ username: 'other' }, 401],
  [{ tenantName: 'other' }, 401],
  [{ password: undefined }, 400],
])('with logins set, answers one changed by %j with %d and shows no password', async (change, status) => {
  await api.set({ logins: [LOGIN] });
  expect((await logIn(change)).status).toBe(status);
  expect(JSON.stringify([await api.get('/sandbox/requests'), await api.get('/sandbox')])).not.toContain('sesame');
});

test('a token lapses', async () => {
  const lasting = await newToken();
  await api.set({ tokenSeconds: 0.05 });
  const brief = await newToken();
  await until(async () => (await statusWith(`Bearer ${brief}`)) === 401);
  expect(await statusWith(`Bearer ${lasting}`)).toBe(200);
});

test.each(['', 'Bearer '])('a token is revoked by listing it after "%s"', async (scheme) => {
  const token = await newToken();
  await api.set({ revokedKeys: [scheme + token] });
  expect(await statusWith(`Bearer ${token}`)).toBe(401);
});

test('refuses a token that it has forgotten or that lacks its scheme, and takes a foreign one as a key', async () => {
  const token = await newToken();
  expect(await Promise.all([`Bearer ${token}0`, token, 'Bearer foreign'].map(statusWith))).toEqual([401, 401, 200]);
});

test("counts the day's jobs and modelled locations", async () => {
  await api.run(MODEL, model());
  const rows = await api.get('/platform/tenantdata/v1/entitlements/RI-RISKMODELER/usages');
  const figures = Object.fromEntries(rows.map(({ name, value }) => [name, value]));
  expect(figures).toMatchObject({ DailyJobsRun: 1, ModeledLocationsCount: 8 });
});
