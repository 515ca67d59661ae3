import { request } from 'node:http';
import { onTestFinished } from 'vitest';
import { stringifyExtendedJson } from '../../packages/cli/src/extended-json/extended-json.js';
import { parseTyped } from '../../packages/cli/src/literal.js';
import { exportLines } from '../../packages/cli/src/transfer/export.js';
import { startStudio } from '../../packages/studio/src/index.js';

/** Serves a database until the running test ends. */
export async function serve(db) {
  const notation = { parse: parseTyped, stringify: stringifyExtendedJson, exportLines };
  const studio = await startStudio(db, { port: 0, notation });
  onTestFinished(() => studio.close());
  const { origin, search, hostname, port } = new URL(studio.url);

  /** Unlike `fetch`, this sends the path and the headers as they are given. */
  function send(path, { body = undefined, ...options } = {}) {
    return new Promise((resolve, reject) => {
      const sent = request({ hostname, port, path, agent: false, ...options }, async (response) => {
        const text = Buffer.concat(await response.toArray()).toString();
        resolve({ status: response.statusCode, headers: response.headers, text });
      });
      sent.on('error', reject).end(body);
    });
  }

  function post(name, given, { headers = {}, query = search, signal = undefined } = {}) {
    const all = Object.entries({ origin, 'content-type': 'application/json', ...headers });
    const sent = Object.fromEntries(all.filter(([, value]) => value !== undefined));
    return send(`/api/${name}${query}`, { method: 'POST', headers: sent, body: JSON.stringify(given), signal });
  }

  const call = async (name, given) => JSON.parse((await post(name, given)).text);
  return { studio, origin, search, port, send, post, call };
}
