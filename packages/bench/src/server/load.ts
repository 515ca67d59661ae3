import { Agent, request } from 'node:http';
import { delay } from '#kv';
import { randomNumbers } from '../harness/random.js';
import { idOf, wordOf } from './service.js';

export const REQUESTS_PER_SECOND = 500;
/** Five minutes' worth. A job that takes longer fails the run. */
const MAX_REQUESTS = 300 * REQUESTS_PER_SECOND;
const CONNECTIONS = 16;

/** A steady stream of requests: 70% reads, 20% writes and 10% searches. It does not slow down when the server does. */
export class Load {
  readonly #port: number;
  readonly #documents: number;
  readonly #agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  readonly #random = randomNumbers(2);

  constructor(port: number, documents: number) {
    this.#port = port;
    this.#documents = documents;
  }

  /** Sends until `job` settles. Gives each request's time from when it was due, so that a stall counts for all it held up. */
  async during(job: Promise<unknown>): Promise<number[]> {
    let isOver = false;
    const end = (): boolean => (isOver = true);
    job.then(end, end);
    const answers: Promise<number>[] = [];
    for (const startMs = performance.now(); !isOver;) {
      const dueMs = startMs + (answers.length * 1000) / REQUESTS_PER_SECOND;
      if (answers.length === MAX_REQUESTS) throw new Error(`A job outlasted ${MAX_REQUESTS} requests.`);
      if (dueMs > performance.now()) {
        await delay(1);
      } else {
        answers.push(this.#send().then(() => performance.now() - dueMs));
        answers.at(-1)!.catch(end);
      }
    }
    return Promise.all(answers);
  }

  close(): void {
    this.#agent.destroy();
  }

  #send(): Promise<void> {
    const draw = this.#random();
    const id = idOf(Math.floor(this.#random() * this.#documents));
    const [method, path] =
      draw < 0.7
        ? ['GET', `/read/${id}`]
        : draw < 0.9
          ? ['POST', `/write/${id}`]
          : ['GET', `/search/${wordOf(this.#random)}`];
    return new Promise((resolve, reject) => {
      request({ host: '127.0.0.1', port: this.#port, method, path, agent: this.#agent }, (response) => {
        if (response.statusCode !== 200) reject(new Error(`${path} was answered with ${response.statusCode}.`));
        response.on('end', resolve).on('error', reject).resume();
      })
        .on('error', reject)
        .end();
    });
  }
}
