import { proxyActivities } from '@temporalio/workflow';

const { submit, wait } = proxyActivities({ startToCloseTimeout: '1 minute' });

/** The least that a durable chain of jobs can cost: two activities a task, which do nothing. */
export async function bareChain(length) {
  for (let task = 0; task < length; task++) {
    await submit();
    await wait();
  }
}
