import { example, FUSE } from '../support/requests.mjs';
import { useStack } from '../support/stack.mjs';

const stack = useStack();

describe.each(['edit-and-model.json', 'export.json', 'marginal-impact.json', 'all-operations.json', 'legacy-keywords.json', 'legacy-paths.json'])('%s', (name) => {
  test.each([false, true])('finishes, fused: %s', async (fused) => {
    const job = await stack.api.run(example(name, { fused }));
    expect([job.status, job.details.summary, job.warnings, FUSE]).toEqual(['FINISHED', expect.anything(), [], FUSE]);
  });
});
