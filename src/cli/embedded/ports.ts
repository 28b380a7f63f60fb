import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { UserError } from '../user-error';

/** The preferred port if it is free, otherwise any free one. A preference of 0 means any. */
export async function pickPort(host: string, preferred: number): Promise<number> {
  const server = createServer((socket) => socket.destroy());
  try {
    await once(server.listen(preferred, host), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (preferred !== 0 && (code === 'EADDRINUSE' || code === 'EACCES')) return pickPort(host, 0);
    throw new UserError(`Cannot listen on ${host}, port ${preferred}: ${message}`);
  }
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
