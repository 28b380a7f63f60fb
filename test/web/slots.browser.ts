import { geohaz, model } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';
import { region, shows, useBrowser } from './browser';

const stack = useStack({ env: { PERILFLOW_MAX_MODEL_JOBS: '2', PERILFLOW_MAX_OTHER_JOBS: '4' } });
const open = useBrowser(stack);

test('the list shows the slots of a cap, and a batch shows which of its tasks wait for one', async () => {
  await stack.sandbox.fault({ on: 'job', hold: 'RUNNING' });
  const tasks = [model('wind', { forEach: { run: [1, 2, 3, 4, 5] } }), geohaz('geocode')];
  const id = await stack.api.submit({ name: 'First quarter', tasks });
  await stack.api.waitFor(id, ({ counts }) => counts.RUNNING === 3);

  const page = await open('/');
  await shows(region(page, 'Slots'), '2 of 2 slots in use · 3 tasks waiting');
  await shows(region(page, 'Slots'), '1 of 4 slots in use');
  await shows(page.getByRole('table', { name: 'Batches' }), '2 model slots, 3 waiting · 1 other slot');
  await page.getByRole('link', { name: 'First quarter' }).click();
  await shows(region(page, 'Timeline'), 'Awaits slot');
  expect(await region(page, 'Timeline').getByText('Awaits slot').count()).toBe(3);
});
