// A container's health check: exits 0 if the URL answers with success. The image has neither curl nor wget.
const url = process.argv[2];
try {
  const response = await fetch(url);
  console.log(`${url} answered ${response.status}`);
  process.exit(response.ok ? 0 : 1);
} catch (error) {
  console.log(`${url} did not answer: ${error.cause?.message ?? error.message}`);
  process.exit(1);
}
