import { BlobServiceClient } from '@azure/storage-blob';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fanfold, scratchFolder, serve, until } from '../support/command.ts';
import { dice, repeat } from '../support/synthetic.ts';
import { launchChromium } from './chromium.ts';

/** Real function keys hold characters that a link must escape. */
const KEY = 'a+test/key==';
const LEVEL = '<img src=x onerror=alert(1)>';
const TRAINING_FILE = '<i>sales & more.csv';
const SCORED_FILE = '<img src=x onerror=alert(2)> #1.csv';

const spec = {
  name: 'shop',
  columns: { size: 'number', seats: 'number', kind: 'category', price: 'number' },
  filter: ['seats < 4'],
  targets: {
    dear: {
      task: 'classification',
      label: 'price > 20',
      models: { line: { algorithm: 'logistic', grid: { regParam: [0.01, 0.1] } } },
    },
    cost: { task: 'regression', label: 'price', models: { trees: { algorithm: 'gbt', params: { numTrees: 20 } } } },
  },
};

function syntheticSales(meanSize) {
  const { normal, pick } = dice(meanSize);
  const rows = repeat(600, () => {
    const [size, kind] = [meanSize + 3 * normal(), pick(['plain', LEVEL])];
    return [size.toFixed(2), pick([1, 2, 3, 4]), kind, (size + 8 * (kind === LEVEL) + 6 + 4 * normal()).toFixed(2)];
  });
  return ['size,seats,kind,price', ...rows, 'large,1,plain,20'].join('\n');
}

const { path, write } = scratchFolder();
let server: Awaited<ReturnType<typeof serve>>;
let browser: Browser;

beforeAll(async () => {
  browser = await launchChromium();
  server = await serve(path('home'), ['--key', KEY]);
  const data = write(TRAINING_FILE, syntheticSales(10));
  await fanfold(['train', write('shop.json', spec), '--data', data, '--home', path('home'), '--key', KEY]);
  const incoming = BlobServiceClient.fromConnectionString(server.storage).getContainerClient('incoming');
  await incoming.getBlockBlobClient(`shop/${SCORED_FILE}`).uploadData(Buffer.from(syntheticSales(15)));
  await until(async () => {
    const answer = await fetch(`${server.url}/api/pipelines/shop/scorings`, { headers: { 'x-functions-key': KEY } });
    return (await answer.json()).scorings[0]?.finishedAt;
  });
});

afterAll(async () => {
  await browser?.close();
  await server?.stop();
});

/** Opens the index and follows a link. `faults` gathers whatever a sound page never causes. */
async function follow(link, options) {
  const page = await browser.newPage(options);
  const faults = [];
  page.on('console', (message) => faults.push(`console: ${message.text()}`));
  page.on('pageerror', (error) => faults.push(`error: ${error.message}`));
  page.on('dialog', (dialog) => faults.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on('request', (request) => request.isNavigationRequest() || faults.push(`request: ${request.url()}`));
  await page.goto(`${server.url}/api/index?code=${encodeURIComponent(KEY)}`);
  await expectToFit(page);
  await page.getByRole('link', { name: link }).first().click();
  await page.waitForURL('**/pipelines/**');
  return { page, faults };
}

async function expectToFit(page) {
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
    page.viewportSize().width,
  );
  expect(await page.locator('img, script').count()).toBe(0);
}

/** Each chart is there at a readable size, and has marks that the style sheet has coloured. */
async function expectCharts(page, titles) {
  for (const title of titles) {
    const chart = page.getByRole('img', { name: title, exact: true });
    expect((await chart.boundingBox()).width, title).toBeGreaterThan(300);
    const paints = await chart.evaluate((svg) =>
      [...svg.querySelectorAll('rect, circle, path')].flatMap((mark) => [
        getComputedStyle(mark).fill,
        getComputedStyle(mark).stroke,
      ]),
    );
    expect(paints, title).toContain(
      await page
        .locator('nav a')
        .first()
        .evaluate((link) => getComputedStyle(link).color),
    );
  }
}

describe.each([
  { width: 1280, colorScheme: 'light' },
  { width: 380, colorScheme: 'dark' },
])('$width px wide, $colorScheme', ({ width, colorScheme }) => {
  const options = { viewport: { width, height: 800 }, colorScheme };

  test("the index leads to a version's report", async () => {
    const { page, faults } = await follow('Version 1', options);
    expect(await page.locator('h2').allTextContents()).toEqual(['Verdict', 'Data', 'Models', 'Why', 'Lineage']);
    await expectCharts(page, [
      'seats',
      'Distribution of cost',
      'cost by kind',
      'cost against size',
      'ROC curve',
      'Precision and recall',
      'Calibration',
      'Confusion matrix of line',
      'Actual against predicted by trees',
      'Residuals of trees',
      'Learning curve of trees',
    ]);
    expect(await page.locator('#data').innerText()).toContain(LEVEL);
    await page.getByRole('link', { name: 'Lineage' }).click();
    expect(await page.locator('#lineage').innerText()).toContain(TRAINING_FILE);
    await expectToFit(page);
    expect(faults).toEqual([]);
  });

  test("the index leads to a scoring's page", async () => {
    const { page, faults } = await follow(SCORED_FILE, options);
    expect(await page.locator('h1').innerText()).toBe(SCORED_FILE);
    expect(await page.locator('#result').innerText()).toContain('"size" has drifted');
    await expectCharts(page, ['kind', 'seats']);
    await expectToFit(page);
    expect(faults).toEqual([]);
  });
});

test('the index leads to a run', async () => {
  const { page } = await follow(/UTC$/);
  expect(JSON.parse(await page.locator('pre').innerText())).toMatchObject({ pipeline: 'shop', state: 'succeeded' });
});

test('no page opens without the key', async () => {
  const page = await browser.newPage();
  for (const address of ['index', 'pipelines/shop/versions/1/report']) {
    expect((await page.goto(`${server.url}/api/${address}`)).status()).toBe(401);
  }
});
