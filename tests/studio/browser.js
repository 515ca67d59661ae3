// The studio in a real browser: `npm run test:studio`. With SCREENSHOTS=<folder> it keeps a picture of each view.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, afterEach, test } from 'node:test';
import { escapeField } from 'varvedb';
import { HOSTILE_NAME, MARKUP, ORDERS, addHostile, orders } from './sample.js';
import { setStage } from './stage.js';

const { db, page, follower, writer, open, see, screenshot, assertNoFaults, strike } = await setStage();
afterEach(assertNoFaults);
after(strike);

const FIRST_ROW = 'tbody tr:first-child';
const stored = db.collection('orders');
const button = (name, within = page) => within.getByRole('button', { name, exact: true });
const dialog = page.getByRole('dialog');
const formatted = (count) => count.toLocaleString('en-US');

async function enter(label, text, key = 'Enter') {
  const box = page.getByRole('textbox', { name: label, exact: true });
  await box.fill(text);
  await box.press(key);
}

async function exported(format) {
  const [download] = await Promise.all([page.waitForEvent('download'), button(format).click()]);
  return readFileSync(await download.path(), 'utf8');
}

/** A query that was slow, as any is on a busy machine, counts its reads only when asked. */
async function seeReads(text) {
  await page.waitForFunction((expected) => {
    document.querySelector('.plan button')?.click();
    return document.querySelector('.plan')?.textContent.includes(expected);
  }, text);
}

test('pages, sorts and filters, with the view in the address', async () => {
  await open(follower, {});
  await see('.collections a', /orders5,000≈ [\d.]+ .iB/);
  await see('.pager', '1–50 of 5,000');
  await see(`${FIRST_ROW} .date`, /^2025-\d\d-\d\d \d\d:\d\d:00 UTC$/);
  await see(`${FIRST_ROW} .bytes`, /^8 B( [\da-f]{2}){8}$/);
  await button('Last page').click();
  await see('tbody tr:last-child', `order-0${ORDERS - 1}`);
  await enter('Page', '41');
  await see(FIRST_ROW, 'order-02000');

  await enter('Filter', 'city is "Oslo" and total > 100');
  const matches = stored.query({ city: 'Oslo', total: { $gt: 100 } });
  await see('.pager', `1–50 of ${formatted(matches.count())}`);
  await button('total').click();
  await see(FIRST_ROW, matches.sortBy('total').first()._id);
  await button('total').click();
  const dearest = matches.sortBy('total', 'desc').first()._id;
  await see(FIRST_ROW, dearest);
  await page.reload();
  await see(FIRST_ROW, dearest);
  await see('.plan', 'Index by_city');
  await seeReads('51 documents');
  await page.locator('tbody tr').nth(2).click();
  await see('.inspector', 'Version1');
  await screenshot('documents');
  assert.equal(await button('Edit').or(button('Insert')).count(), 0);
  assert.equal((await exported('JSON Lines')).trimEnd().split('\n').length, matches.count());

  await button('Dark').click();
  await page.waitForFunction(() => getComputedStyle(document.body).backgroundColor === 'rgb(22, 26, 28)');
  await screenshot('dark');
  await button('Tree').click();
  await see('.cards .card', dearest);
  await screenshot('tree');
  await page.goBack();
  await see(FIRST_ROW, dearest);
});

test('works by keyboard, and shows a mistake where it is', async () => {
  await open(follower, { collection: 'orders' });
  await page.locator(FIRST_ROW).press('ArrowDown');
  await page.keyboard.press('Enter');
  await see('.inspector h2', 'order-00001');
  await page.keyboard.press('Escape');
  await page.locator('.inspector').waitFor({ state: 'detached' });
  await page.keyboard.press('/');
  await page.keyboard.type('total > > 3\n');
  await see('.problem code mark', '>');
  await enter('Filter', '{total: process.exit(1)}');
  await see('.problem', 'expected a plain value');
  await enter('Filter', '{_id: "order-00007"}');
  await see('.pager', '1–1 of 1');
});

test('searches with highlights, and describes fields, indexes and the schema', async () => {
  await open(follower, { collection: 'orders' });
  await enter('Search', 'glass gifts');
  await see('.snippet mark', /^(glass|gift)$/);
  await screenshot('search');
  await page.getByRole('link', { name: 'Indexes & schema' }).click();
  await see('.list li', 'city, total:desc');
  await see('pre', '"minimum": 0');
  await screenshot('indexes');
  await page.getByRole('link', { name: 'Fields' }).click();
  await see('.field', /^statusin 100%string4 distinct/);
  await see('.field:has(.columns)', 'placed');
  await screenshot('fields');
  await page.getByRole('link', { name: 'Kyoto' }).click();
  await see('.pager', `of ${formatted(stored.count({ city: 'Kyoto' }))}`);
});

test('runs a pipeline, and cancels one that would take days', async () => {
  await open(follower, { collection: 'orders', tab: 'pipeline' });
  const spread = ['a', 'b', 'c', 'd', 'e', 'f'].flatMap((name) => [
    { $set: { [name]: Array.from({ length: 40 }, (_, at) => at) } },
    { $unwind: `$${name}` },
  ]);
  const started = page.waitForRequest(/api\/rows/);
  await enter('Pipeline', JSON.stringify([...spread, { $count: 'n' }]), 'Control+Enter');
  await started;
  await button('Cancel').click();
  await see('.problem', 'Cancelled');
  const byCity =
    '[\n  {$group: {_id: "$city", orders: {$sum: 1}, last: {$max: "$placed"}}},\n  {$sort: {orders: -1}}\n]';
  await enter('Pipeline', byCity, 'Control+Enter');
  await see(FIRST_ROW, `Oslo${stored.count({ city: 'Oslo' })}`);
  await screenshot('pipeline');
});

test("shows another process's writes as they come", async () => {
  await open(follower, { collection: 'orders', sort: '_id', direction: 'desc' });
  await see(FIRST_ROW, `order-0${ORDERS - 1}`);
  stored.insertMany(orders(ORDERS, 1));
  await see(FIRST_ROW, `order-0${ORDERS}`);
  await page.getByRole('link', { name: 'Engine' }).click();
  await see('.strata', /\d tables?, [\d,]+ entries/);
  stored.insertMany(orders(ORDERS + 1, 300));
  await see('.rate', `sequence ${formatted(db.metrics().sequence)}`);
  await page.locator('[aria-label=Writes] .columns :not(.none)').first().waitFor();
  await screenshot('engine');
});

test('with --write it inserts, shows a conflict, deletes and indexes', async () => {
  const products = db.collection('products');
  await open(writer, { collection: 'products' });
  await button('Insert').click();
  await enter('Document as JSON', '{_id: "auger", price: 1, added: new Date("2025-03-01")}', 'Control+Enter');
  await see('.inspector', '2025-03-01 00:00:00 UTC');

  await page.locator('dialog').waitFor({ state: 'detached' });
  await button('Edit').click();
  const text = await dialog.getByRole('textbox').inputValue();
  products.updateById('auger', { price: 2 });
  await see('.inspector', 'Version2');
  await enter('Document as JSON', text.replace('"price": 1', '"price": 3'), 'Control+Enter');
  await see('dialog pre mark', '"price": 2');
  assert.equal(products.findById('auger').price, 2);
  await screenshot('conflict');
  await dialog.locator('.spinner').waitFor({ state: 'detached' });
  await button('Overwrite version 2').click();
  await see('.inspector', 'Version3');
  assert.deepEqual(products.findById('auger'), { _id: 'auger', price: 3, added: new Date('2025-03-01') });

  await page.locator('dialog').waitFor({ state: 'detached' });
  await button('Delete').click();
  await button('Delete', dialog).click();
  await page.locator('.inspector').waitFor({ state: 'detached' });
  assert.equal(products.findById('auger'), null);

  await page.getByRole('link', { name: 'Indexes & schema' }).click();
  await button('New index').click();
  await enter('Fields', 'price:desc');
  await see('.list li', 'price_desc');
  assert.deepEqual(db.listIndexes('products')[0].directions, ['desc']);
  await button('Drop price_desc').click();
  await button('Drop', dialog).click();
  await page.locator('.list li', { hasText: 'price_desc' }).waitFor({ state: 'detached' });

  await button('New collection').click();
  await enter('Name', 'suppliers');
  await see('.collections a', 'suppliers0');
});

test('hostile values, field names and collection names stay text', async () => {
  async function seeAsText(selector, text = MARKUP) {
    await see(selector, text);
    assert.equal(await page.locator('body :is(script, b, img[onerror], [href^=javascript])').count(), 0);
    assert.equal(await page.evaluate(() => window.attacked), undefined);
  }
  addHostile(db);
  await open(writer, { collection: 'products' });
  await page.locator('.collections a', { hasText: HOSTILE_NAME }).click();
  await seeAsText('h1', HOSTILE_NAME);
  await seeAsText('th');
  await seeAsText('td', '\\u202egnp.exe');
  await button('dotted.name').click();
  await see('[aria-sort]', 'dotted.name');
  await page.locator(FIRST_ROW).press('Enter');
  await seeAsText('.inspector .tree .tree .tree');
  await screenshot('hostile');
  await button('Edit').click();
  await seeAsText('dialog h2');
  await page.keyboard.press('Escape');
  assert.match(await exported('CSV'), /,'=1\+1/);
  await enter('Search', 'needle');
  await seeAsText('.snippet');
  await button('Tree').click();
  await seeAsText('.cards .tree');
  await enter('Filter', MARKUP);
  await seeAsText('.problem code', 'script>');
  await page.getByRole('link', { name: 'Fields' }).click();
  await seeAsText('.field h3', escapeField(MARKUP));
  await page.getByRole('link', { name: 'Indexes & schema' }).click();
  await seeAsText('.list', '<b>index</b>');
  await seeAsText('pre', '<script>');
});

test('Ctrl+C closes the writer, and its page says so', async () => {
  await open(writer, { collection: 'products' });
  await see('.sidebar', 'Live, writable');
  assert.deepEqual(await writer.stop(), [0, null]);
  await see('.sidebar', 'Disconnected');
});
