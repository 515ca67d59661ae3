import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Context } from '../calls/context.js';
import { LOOKUPS } from '../calls/lookups.js';
import { overview } from '../calls/overview.js';
import { QUERIES } from '../calls/queries.js';
import { WRITES } from '../calls/writes.js';
import { Refusal, refusalOf } from './failure.js';
import type { Question } from './reader.js';
import type { Readers } from './readers.js';

/** This has room for the largest document, written out as JSON. */
const MAX_BODY_BYTES = 64 * 1024 * 1024;
const NAMES_BY_TYPE: Record<string, string[]> = {
  string: ['collection', 'filter', 'sort', 'search', 'index', 'pipeline', 'id', 'text', 'name', 'fields', 'format'],
  number: ['skip', 'limit', 'version'],
  boolean: ['descending', 'analyze', 'isText', 'unique'],
};

const JSON_TYPE = 'application/json; charset=utf-8';

type Handler = (context: Context, request: never, signal: AbortSignal) => unknown;

export async function answerCall(
  name: string,
  { readers, ...context }: Context & { readers: Readers },
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const waiting = new AbortController();
  const { signal } = waiting;
  response.on('close', () => waiting.abort());
  if (Object.hasOwn(QUERIES, name)) {
    const question = { name, request: await readArguments(request) } as Question;
    response.setHeader('content-type', name === 'export' ? 'application/octet-stream' : JSON_TYPE);
    for await (const piece of readers.answer(question, signal)) {
      if (!response.write(piece)) await once(response, 'drain', { signal });
    }
    return void response.end();
  }
  const handlers: Record<string, Handler> = { ...LOOKUPS, ...WRITES, overview: () => overview(context, readers.cache) };
  if (!Object.hasOwn(handlers, name)) throw new Refusal(404, 'There is no such call.');
  if (Object.hasOwn(WRITES, name) && context.db.info().readOnly) {
    throw new Refusal(403, 'The studio is read-only. Start it with --write.');
  }
  sendJson(response, 200, await handlers[name](context, await readArguments(request), signal));
}

export function sendFailure(response: ServerResponse, error: unknown): void {
  const { status, failure } = refusalOf(error);
  // A broken connection keeps half an export from passing for the whole.
  if (response.headersSent) response.destroy();
  else sendJson(response, status, failure);
}

function sendJson(response: ServerResponse, status: number, body: unknown): void {
  const text = JSON.stringify(body);
  response.writeHead(status, { 'content-type': JSON_TYPE }).end(text);
}

/** Checks each argument's name and type. The library checks the values. */
async function readArguments(request: IncomingMessage): Promise<never> {
  if (request.headers['content-type'] !== 'application/json') throw new Refusal(415, 'A call takes JSON.');
  const length = Number(request.headers['content-length']);
  if (!(length <= MAX_BODY_BYTES)) throw new Refusal(413, 'A call states its length, which is at most 64 MiB.');
  const given = parseObject(Buffer.concat(await request.toArray()).toString());
  for (const [name, value] of Object.entries(given)) {
    if (!NAMES_BY_TYPE[typeof value]?.includes(name)) throw new Refusal(400, `No call takes such a '${name}'.`);
  }
  return given as never;
}

function parseObject(text: string): object {
  try {
    if (text.startsWith('{')) return JSON.parse(text);
  } catch {
    // The refusal below says it.
  }
  throw new Refusal(400, 'A call takes a JSON object.');
}
