// A container's health check: exits 0 if the URL answers with success. The image has neither curl nor wget.
import { get } from 'node:http';

const url = process.argv[2];
// With an agent of its own, since NODE_USE_ENV_PROXY sends the usual one and `fetch` to a proxy.
get(url, { agent: false }, ({ statusCode }) => {
  console.log(`${url} answered ${statusCode}`);
  process.exit(statusCode >= 200 && statusCode < 300 ? 0 : 1);
}).on('error', (error) => {
  console.log(`${url} did not answer: ${error.message}`);
  process.exit(1);
});
