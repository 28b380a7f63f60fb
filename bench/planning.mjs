// Whether the cost of planning grows with a request's size and no faster, for the shapes that are hardest to plan.
import { createRequire } from 'node:module';
import path from 'node:path';
import { HARD_REQUESTS } from '../test/support/hard-requests.mjs';

const built = (file) => createRequire(import.meta.url)(path.resolve(process.env.PERILFLOW_DIST ?? 'dist', file));
const ROUNDS = 3;

export function planning() {
  const [{ readText }, { readRequest }, { previewOf }] = ['api/text', 'batch/request/read-request', 'batch/preview'].map(built);
  const secondsFor = ({ text, format }) => {
    const before = process.cpuUsage();
    const { plan, problems } = readRequest(readText(Buffer.from(text), format).value, 'batch');
    if (problems) throw new Error(JSON.stringify(problems[0]));
    JSON.stringify(previewOf(plan));
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  };
  const least = (request) => Math.min(...Array.from({ length: ROUNDS }, () => secondsFor(request)));
  const rows = Object.entries(HARD_REQUESTS).filter(([shape]) => shape.includes(process.env.ONLY ?? '')).map(([shape, make]) => {
    const [small, large] = [500, 5000].map((size) => least(make(size)));
    return [shape, { '500 (s)': +small.toFixed(3), '5,000 (s)': +large.toFixed(3), ratio: +(large / small).toFixed(1) }];
  });
  console.table(Object.fromEntries(rows));
}
