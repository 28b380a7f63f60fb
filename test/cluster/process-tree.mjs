// What Linux's /proc says of a process together with its descendants: PostgreSQL's backends, or an API's planners.
import { readdirSync, readFileSync } from 'node:fs';

const TICKS_A_SECOND = 100;

/** Empty if the process has gone meanwhile. */
function procFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch (error) {
    if (['ENOENT', 'ESRCH'].includes(error.code)) return '';
    throw error;
  }
}

/** The fields after the program's name, from the state on. */
const statOf = (pid) =>
  procFile(pid, 'stat')
    .replace(/^.*\) /s, '')
    .split(' ');

export const sum = (values) => values.reduce((total, value) => total + Number(value), 0);

export const isAlive = (pid) => !['', 'Z', 'X'].includes(statOf(pid)[0]);

export function treeOf(root) {
  const pids = readdirSync('/proc').map(Number).filter(Boolean);
  const parents = new Map(pids.map((pid) => [pid, Number(statOf(pid)[1])]));
  const from = (pid) => [pid, ...pids.filter((other) => parents.get(other) === pid).flatMap(from)];
  return from(root);
}

/** User and system time, with that of the children that have ended. */
export const cpuSecondsOf = (root) => sum(treeOf(root).flatMap((pid) => statOf(pid).slice(11, 15))) / TICKS_A_SECOND;

/** The proportional set size, in which memory that the processes share counts once. */
export const megabytesOf = (root) =>
  sum(treeOf(root).map((pid) => /^Pss: +(\d+)/m.exec(procFile(pid, 'smaps_rollup'))?.[1] ?? 0)) / 1024;
