import { expect, test } from 'vitest';
import { scratchDatabase } from '../support/database.js';
import { serve } from './support.js';

const FILES = ['/', '/page.js', '/page.css', '/icon.svg'];

test('listens on the loopback address, and every path needs its own token', async () => {
  const db = scratchDatabase();
  const [{ studio, search, send, post }, other] = [await serve(db), await serve(db)];
  expect(studio.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{32}$/);
  for (const query of ['', '?token=', '?ticket=', search.slice(0, -1), `${search}a`, other.search]) {
    for (const file of FILES) expect((await send(file + query)).status).toBe(403);
    expect((await post('overview', {}, { query })).status).toBe(403);
  }
  expect((await post('overview', {})).status).toBe(200);
});

test("the browser's address works once", async () => {
  const { studio, search, send } = await serve(scratchDatabase());
  const path = `/${new URL(studio.singleUseUrl).search}`;
  expect(await send(path)).toMatchObject({ status: 303, headers: { location: `/${search}` } });
  expect((await send(path)).status).toBe(403);
});

test('refuses another Host or Origin, even with the token', async () => {
  const { origin, search, port, send, post } = await serve(scratchDatabase());
  for (const host of [`other.test:${port}`, `127.0.0.1.other.test:${port}`, '127.0.0.1']) {
    expect((await send(`/${search}`, { headers: { host } })).status).toBe(403);
    expect((await post('overview', {}, { headers: { host, origin: `http://${host}` } })).status).toBe(403);
  }
  for (const other of ['http://other.test', 'null', 'http://127.0.0.1', `${origin}.other.test`, undefined]) {
    expect((await post('overview', {}, { headers: { origin: other } })).status).toBe(403);
  }
  const local = { host: `localhost:${port}`, origin: `http://localhost:${port}` };
  expect((await post('overview', {}, { headers: local })).status).toBe(200);
});

test('serves its own small files under a strict policy, and no others', async () => {
  const { search, send } = await serve(scratchDatabase());
  const files = await Promise.all(FILES.map((file) => send(file + search)));
  for (const { status, headers } of files) {
    expect(status).toBe(200);
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';.*ancestors 'none'/);
    expect(headers['content-security-policy']).not.toMatch(/unsafe|\*/);
    expect(headers['x-content-type-options']).toBe('nosniff');
  }
  expect(Buffer.byteLength(files.map(({ text }) => text).join(''))).toBeLessThan(300_000);
  for (const path of ['/../package.json', '/%2e%2e/package.json', '/api/overview']) {
    expect((await send(path + search)).status).toBe(404);
  }
});

test('a follower refuses every write', async () => {
  const db = scratchDatabase();
  db.collection('notes').insert({ _id: 'a' });
  db.createIndex('notes', 'by_n', 'n');
  const { sequence } = db.metrics();
  const { post } = await serve(scratchDatabase({ readOnly: true }, db.info().path));
  const request = { collection: 'notes', id: 'a', version: 1, text: '{}', name: 'by_n', fields: 'm' };
  for (const name of ['createCollection', 'insert', 'replace', 'delete', 'createIndex', 'dropIndex']) {
    expect(await post(name, request)).toMatchObject({ status: 403, text: expect.stringContaining('--write') });
  }
  expect(db.metrics().sequence).toBe(sequence);
});

test('refuses a malformed call, and runs no code', async () => {
  const { threads, post, call } = await serve(scratchDatabase());
  expect((await post('constructor', {})).status).toBe(404);
  expect((await post('overview', {}, { headers: { 'content-type': 'text/plain' } })).status).toBe(415);
  for (const given of [null, [], { collection: {} }, { collection: 'notes', limits: 1 }]) {
    expect((await post('count', given)).status).toBe(400);
  }
  for (const filter of ['{n: process.exit()}', '{$where: "process.exit()"}', '(() => 1)()']) {
    expect((await call('count', { collection: 'notes', filter })).code).toMatch(/^Invalid/);
  }
  expect(threads.map(({ threadId }) => threadId > 0)).toEqual([true]);
});
