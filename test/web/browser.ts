import { accessSync, constants } from 'node:fs';
import path from 'node:path';
import { chromium, type Page } from 'playwright-core';

/** Keeps Chromium from calling its maker. */
const QUIET = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];

function canRun(file) {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function findChromium() {
  const { CHROMIUM_PATH, PATH = '' } = process.env;
  const places = CHROMIUM_PATH ? [CHROMIUM_PATH] : PATH.split(path.delimiter).map((dir) => path.join(dir, 'chromium'));
  const found = places.find(canRun);
  if (!found)
    throw new Error('These tests need Chromium. Put "chromium" on the PATH, or set CHROMIUM_PATH to its file.');
  return found;
}

/**
 * Gives a function that opens an address of the stack in a fresh browser profile. A test fails if any page of it
 * throws, breaks its content security policy, raises an alert or asks another origin for anything.
 */
export function useBrowser(stack) {
  let browser;
  let faults: string[];
  beforeAll(async () => (browser = await chromium.launch({ executablePath: findChromium(), args: QUIET })));
  afterAll(() => browser?.close());
  beforeEach(() => void (faults = []));
  afterEach(async () => {
    for (const page of browser?.contexts().flatMap((context) => context.pages()) ?? []) {
      // The page polls, so a rewritten call may be half done.
      await page.unrouteAll({ behavior: 'ignoreErrors' });
      await page.close();
    }
    expect(faults).toEqual([]);
  });

  return async (address, { prepare = undefined, root = stack.url, ...options } = {}): Promise<Page> => {
    const page = await browser.newPage({ locale: 'en-US', viewport: { width: 1400, height: 900 }, ...options });
    page.setDefaultTimeout(20_000);
    page.on('pageerror', (error) => faults.push(`Thrown: ${error.stack}`));
    page.on('dialog', (dialog) => dialog.dismiss().then(() => faults.push(`Alert: ${dialog.message()}`)));
    await page.route(
      (url) => !url.href.startsWith(`${root}/`),
      (route) => route.abort().then(() => faults.push(`Outside request: ${route.request().url()}`)),
    );
    await page.exposeFunction('reportViolation', (what) => faults.push(`Policy violation: ${what}`));
    await page.addInitScript(
      `addEventListener('securitypolicyviolation', (e) => reportViolation(e.violatedDirective + ' ' + e.blockedURI))`,
    );
    await prepare?.(page);
    const response = await page.goto(root + address);
    expect(response.headers()['content-security-policy']).toContain("default-src 'none'");
    return page;
  };
}

export const button = (within, name) => within.getByRole('button', { name, exact: true });
export const region = (page, name) => page.getByRole('region', { name, exact: true });
export const panelOf = (page, task) => page.getByRole('complementary', { name: `Task ${task}`, exact: true });
export const batchIdOf = (page) => /\/batches\/(\d+)/.exec(page.url())[1];

/** A node of the graph, by its title. */
export const node = (page, title) => page.locator('.node', { has: page.getByText(title, { exact: true }) });

/** Waits until the text is shown there. */
export const shows = (within, text) => within.getByText(text).first().waitFor();
export const batchIs = (page, word) => shows(page.getByRole('status', { name: 'Batch status' }), word);

/** Changes what the service answers, for replies that the sandbox never causes. */
export const rewriting = (address, change) => (page) =>
  page.route(address, async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, json: change(await response.json()) });
  });

/** Drops files and folders as from a file manager. An event made in the page could carry no folder. */
export async function drop(page, ...files) {
  await button(page, 'Show the plan').waitFor();
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop']) {
    await session.send('Input.dispatchDragEvent', { type, x: 200, y: 200, data });
  }
}
