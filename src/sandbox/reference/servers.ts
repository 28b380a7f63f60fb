/** Holds the EDMs that the sandbox starts with, and those of an older journal. */
export const FIRST_SERVER = { serverId: 1, serverName: 'sandbox-server', serverType: 'DATA_BRIDGE' };

export const DATA_SERVERS = [FIRST_SERVER, { serverId: 2, serverName: 'databridge-1', serverType: 'DATA_BRIDGE' }];

export const serverWithId = (id: unknown): typeof FIRST_SERVER | undefined =>
  DATA_SERVERS.find(({ serverId }) => serverId === id);
