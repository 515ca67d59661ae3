import { request } from 'node:http';
import { Worker } from 'node:worker_threads';
import { onTestFinished } from 'vitest';
import { NOTATION } from '../../packages/cli/src/transfer/notation.js';
import { startStudio } from '../../packages/studio/src/index.js';

const READER = new URL('../../lib/cli/src/studio-reader.js', import.meta.url);

/** Serves a database until the running test ends. Queries run in the built reader, and `threads` has each one. */
export async function serve(db) {
  const threads = [];
  const startReader = () => threads[threads.push(new Worker(READER, { workerData: { path: db.info().path } })) - 1];
  const studio = await startStudio(db, { port: 0, notation: NOTATION, startReader });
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
  return { studio, threads, origin, search, port, send, post, call };
}
