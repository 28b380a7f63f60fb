// Reads docker-compose.yml, so that a cluster without Docker has the same settings and scripts.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { ROOT } from '../support/processes.mjs';

const { services } = parse(readFileSync(path.join(ROOT, 'docker-compose.yml'), 'utf8'), { merge: true });

export const imageVersionOf = (service) => services[service].image.split(':')[1];

/** A service's variables, as Compose sets them when the shell has none. */
export function environmentOf(service) {
  const given = Object.entries(services[service].environment).filter(([, value]) => value !== null);
  return Object.fromEntries(given.map(([name, value]) => [name, String(value).replace(/\$\{\w+:-(.*?)\}/g, '$1')]));
}

/** The file of the repository that a service sees at this path. Any other text comes back as it is. */
export function outsideOf(service, inside) {
  const mounts = services[service].volumes.map((volume) => volume.split(':'));
  const [source, target] = mounts.find(([from, to]) => from.startsWith('./') && inside.startsWith(to)) ?? [];
  return source ? path.join(ROOT, source, inside.slice(target.length)) : inside;
}

export const commandOf = (service) => services[service].command.map((word) => outsideOf(service, word));
