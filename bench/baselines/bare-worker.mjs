// The worker of the bare workflow, with the SDK's defaults. Arguments: Temporal's address, and the task queue.
import { fileURLToPath } from 'node:url';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';

const [address, taskQueue] = process.argv.slice(2);
Runtime.install({ logger: new DefaultLogger('ERROR') });
const worker = await Worker.create({
  connection: await NativeConnection.connect({ address }),
  taskQueue,
  workflowsPath: fileURLToPath(new URL('bare-workflow.mjs', import.meta.url)),
  activities: { submit: async () => {}, wait: async () => {} },
});
await worker.run();
