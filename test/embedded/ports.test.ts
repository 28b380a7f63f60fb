import { pickPort } from '../../src/cli/embedded/ports';
import { listen } from './support';

test('the preferred port is kept when it is free', async () => {
  const free = await pickPort('127.0.0.1', 0);
  expect(free).toBeGreaterThan(0);
  expect(await pickPort('127.0.0.1', free)).toBe(free);
});

test('a busy port gives way to one that can be used', async () => {
  const busy = await listen();
  const port = await pickPort('127.0.0.1', busy);
  expect(port).not.toBe(busy);
  expect(await listen(undefined, port)).toBe(port);
});

test('a port that cannot exist is named', async () => {
  await expect(pickPort('127.0.0.1', 70_000)).rejects.toThrow('Cannot listen on 127.0.0.1, port 70000');
});
