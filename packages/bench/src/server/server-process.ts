// Serves one engine on the loopback address, and runs the jobs that its parent names. It ends when its parent lets go.
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { delay } from '#kv';
import { type JobName, type Service, batchesOf } from './service.js';

export interface JobReport {
  durationMs: number;
  longestStallMs: number;
}

/** The load runs this long before a job and after it, so that a short job is measured among requests too. */
const MARGIN_MS = 100;
const QUIET_MS = 500;

const [engine, directory, count] = process.argv.slice(2);
const service: Service = (await import(`./${engine}.js`)).open(directory);
for (const batch of batchesOf(Number(count))) service.load(batch);
service.settle();

const server = createServer(async (request, response) => {
  const [, verb, argument] = request.url!.split('/');
  if (verb !== 'read' && verb !== 'write' && verb !== 'search') return void response.writeHead(404).end();
  const answer = await service[verb](argument);
  response.writeHead(answer === null || answer === undefined ? 404 : 200).end(JSON.stringify(answer));
});
// A long stall must not pass for an idle connection.
server.keepAliveTimeout = 0;
server.listen(0, '127.0.0.1', () => process.send!((server.address() as AddressInfo).port));

process.on('message', async ({ job }: { job?: JobName }) => {
  const stalls = monitorEventLoopDelay({ resolution: 1 });
  stalls.enable();
  await delay(MARGIN_MS);
  const startMs = performance.now();
  await (job === undefined ? delay(QUIET_MS) : service.jobs[job]());
  const durationMs = performance.now() - startMs;
  await delay(MARGIN_MS);
  stalls.disable();
  process.send!({ durationMs, longestStallMs: stalls.max / 1e6 } satisfies JobReport);
});

process.on('disconnect', () => {
  service.close();
  process.exit();
});
