import { BlockList, isIP } from 'node:net';

export type HostTest = (host: string, port: number) => boolean;

/** A connection to `0.0.0.0` or `::` stays on this machine too. */
const LOOPBACK = ['localhost', '127.0.0.0/8', '::1', '0.0.0.0', '::'];

const familyOf = (address: string) => (isIP(address) === 6 ? 'ipv6' : 'ipv4');
const plainName = (name: string) => name.toLowerCase().replace(/^\*?\.|\.$/g, '');

function testOfHost(pattern: string): (host: string) => boolean {
  const [, address = '', bits] = /^([^/]*)(?:\/(\d+))?$/.exec(pattern) ?? [];
  if (!isIP(address)) return (host) => !isIP(host) && `.${plainName(host)}`.endsWith(`.${plainName(pattern)}`);
  const [range, allBits] = [new BlockList(), isIP(address) === 6 ? 128 : 32];
  range.addSubnet(address, Math.min(Number(bits ?? allBits), allBits), familyOf(address));
  return (host) => range.check(host, familyOf(host));
}

function testOfEntry(entry: string): HostTest {
  if (entry === '*') return () => true;
  const [, pattern = entry, onlyPort] = /^\[(.*)\](?::(\d+))?$/.exec(entry) ?? /^([^:]*):(\d+)$/.exec(entry) ?? [];
  const matches = testOfHost(pattern);
  return (host, port) => (onlyPort === undefined || Number(onlyPort) === port) && matches(host);
}

/**
 * Tests for hosts that bypass the proxy: loopback, and those in a `NO_PROXY` list. As in curl, a bad entry is ignored.
 */
export function directHosts(list: string): HostTest {
  const tests = [...LOOPBACK, ...list.split(/[\s,;]+/).filter(Boolean)].map(testOfEntry);
  return (host, port) => tests.some((test) => test(host, port));
}
