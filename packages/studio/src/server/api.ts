import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { VarveError } from '#doc';
import type { Context } from '../calls/context.js';
import { exportText } from '../calls/export.js';
import { READS } from '../calls/reads.js';
import { WRITES } from '../calls/writes.js';
import type { Failure } from '../protocol.js';
import { Refusal } from './guard.js';

/** This has room for the largest document, written out as JSON. */
const MAX_BODY_BYTES = 64 * 1024 * 1024;
const NAMES_BY_TYPE: Record<string, string[]> = {
  string: ['collection', 'filter', 'sort', 'search', 'index', 'pipeline', 'id', 'text', 'name', 'fields', 'format'],
  number: ['skip', 'limit', 'version'],
  boolean: ['descending', 'analyze', 'isText', 'unique'],
};

type Handler = (context: Context, request: never) => unknown;

export async function answerCall(
  name: string,
  context: Context,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (name === 'export') return stream(exportText(context, await readArguments(request)), response, context.signal);
  const handlers: Record<string, Handler> = { ...READS, ...WRITES };
  if (!Object.hasOwn(handlers, name)) throw new Refusal(404, 'There is no such call.');
  if (Object.hasOwn(WRITES, name) && context.db.info().readOnly) {
    throw new Refusal(403, 'The studio is read-only. Start it with --write.');
  }
  sendJson(response, 200, await handlers[name](context, await readArguments(request)));
}

export function sendFailure(response: ServerResponse, error: unknown): void {
  const message = error instanceof Error ? error.message : String(error);
  // A broken connection keeps half an export from passing for the whole.
  if (response.headersSent) response.destroy();
  else if (error instanceof VarveError) sendJson(response, 400, failureOf(error));
  else if (error instanceof Refusal) sendJson(response, error.status, { code: 'Refused', message });
  else sendJson(response, 500, { code: 'Internal', message });
}

function failureOf({ code, message, position, cause }: VarveError): Failure {
  return { code, message, position: position ?? (cause as { pos?: number } | undefined)?.pos };
}

function sendJson(response: ServerResponse, status: number, body: unknown): void {
  const text = JSON.stringify(body);
  response.writeHead(status, { 'content-type': 'application/json; charset=utf-8' }).end(text);
}

async function stream(chunks: AsyncIterable<string>, response: ServerResponse, signal: AbortSignal): Promise<void> {
  response.setHeader('content-type', 'application/octet-stream');
  for await (const chunk of chunks) {
    if (!response.write(chunk)) await once(response, 'drain', { signal });
  }
  response.end();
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
