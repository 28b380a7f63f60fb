import { readAuthorities } from './authorities';
import { directHosts } from './direct-hosts';
import { readProxy, type Proxy } from './proxy';

export interface Endpoint {
  protocol: string;
  /** An IPv6 address has no brackets. */
  hostname: string;
  port: number;
}

export interface NetworkSettings {
  proxyFor(target: Endpoint): Proxy | undefined;
  /** Trusted beside the usual ones. */
  authorities: string[];
}

export function endpointOf({ protocol, hostname, port }: Pick<URL, 'protocol' | 'hostname' | 'port'>): Endpoint {
  return {
    protocol,
    hostname: hostname.replace(/^\[|\]$/g, ''),
    port: Number(port) || (protocol === 'https:' ? 443 : 80),
  };
}

/** Throws an error that names the setting, and quotes no value. */
export function readNetworkSettings(env: NodeJS.ProcessEnv): NetworkSettings {
  const valueOf = (name: string) => env[name]?.trim() ?? '';
  // As with curl, lower case wins.
  const inForce = (name: string) => (valueOf(name.toLowerCase()) ? name.toLowerCase() : name);
  const proxyIn = (name: string) => {
    const text = valueOf(inForce(name));
    return text ? readProxy(text === valueOf(name) ? name : inForce(name), text) : undefined;
  };
  const [secure, plain] = [proxyIn('HTTPS_PROXY'), proxyIn('HTTP_PROXY')];
  const [sandbox, file] = [valueOf('PERILFLOW_SANDBOX_URL'), valueOf('NODE_EXTRA_CA_CERTS')];
  const isDirect = directHosts(`${valueOf(inForce('NO_PROXY'))},${URL.canParse(sandbox) ? new URL(sandbox).host : ''}`);
  return {
    proxyFor: ({ protocol, hostname, port }) =>
      isDirect(hostname, port) ? undefined : protocol === 'https:' ? secure : plain,
    authorities: file ? readAuthorities(file) : [],
  };
}

/** What is wrong with the settings, so that a command can say so before its first call. */
export function networkProblem(env = process.env): string | undefined {
  try {
    return void (env === process.env ? networkSettings() : readNetworkSettings(env));
  } catch (error) {
    return (error as Error).message;
  }
}

let ofProcess: NetworkSettings | undefined;

/** Read on first use, so that `perilflow.env` has been loaded by then. */
export const networkSettings = (): NetworkSettings => (ofProcess ??= readNetworkSettings(process.env));
