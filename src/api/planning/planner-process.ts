import { constants, setPriority } from 'node:os';
import { worker } from 'workerpool';
import { WORK } from './work';

/** The entry of a planner process. */

try {
  // Open batches come first when the cores are busy.
  setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
} catch {
  // If the system refuses, planning still works at the usual priority.
}
worker(WORK);
