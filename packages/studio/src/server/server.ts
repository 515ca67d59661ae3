import { once } from 'node:events';
import { type IncomingMessage, type ServerResponse, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Worker } from 'node:worker_threads';
import type { Database } from '#doc';
import type { Notation } from '../calls/context.js';
import { answerCall, sendFailure } from './api.js';
import { loadAssets } from './assets.js';
import { Refusal } from './failure.js';
import { LOOPBACK, SECURITY_HEADERS, checkSource, isSecret, newSecret } from './guard.js';
import { Readers } from './readers.js';

export interface StudioOptions {
  /** With 0 the system chooses a free one. */
  port: number;
  notation: Notation;
  /** Starts a thread that opens the database read-only, and calls `serveQueries`. */
  startReader(this: void): Worker;
}

export interface Studio {
  /** Whoever has this may do all that the handle can. */
  url: string;
  /** Leads to `url` once. It is for a browser's command line, which other users of the machine can read. */
  singleUseUrl: string;
  /** Cancels what is running. The database stays open. */
  close(): Promise<void>;
}

/** Serves the page for a database. The page can write if the handle can. */
export async function startStudio(db: Database, { port, notation, startReader }: StudioOptions): Promise<Studio> {
  const token = newSecret();
  const assets = loadAssets(token);
  const readers = new Readers(startReader);
  let ticket = newSecret();

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    for (const [name, value] of Object.entries(SECURITY_HEADERS)) response.setHeader(name, value);
    checkSource(request);
    const { pathname, searchParams } = new URL(request.url ?? '/', `http://${LOOPBACK}`);
    if (isSecret(searchParams.get('ticket'), ticket)) {
      ticket = newSecret();
      response.writeHead(303, { location: `/?token=${token}` }).end();
      return;
    }
    if (!isSecret(searchParams.get('token'), token)) {
      throw new Refusal(403, 'Open the address that varvedb studio printed, with its token.');
    }
    if (request.method === 'POST' && pathname.startsWith('/api/')) {
      return answerCall(pathname.slice('/api/'.length), { db, notation, readers }, request, response);
    }
    const asset = request.method === 'GET' ? assets.get(pathname) : undefined;
    if (asset === undefined) throw new Refusal(404, 'There is no such page.');
    response.writeHead(200, { 'content-type': `${asset.type}; charset=utf-8` }).end(asset.body);
  }

  const server = createServer((request, response) => {
    answer(request, response).catch((error) => sendFailure(response, error));
  });
  // On a busy machine, closing an idle connection can cross with the page's next call.
  server.keepAliveTimeout = 0;
  await once(server.listen(port, LOOPBACK), 'listening');
  const bound = server.address() as AddressInfo;
  const origin = `http://${bound.address}:${bound.port}`;
  return {
    url: `${origin}/?token=${token}`,
    singleUseUrl: `${origin}/?ticket=${ticket}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await Promise.all([closed, readers.close()]);
    },
  };
}
