import { MessageChannel, Worker, receiveMessageOnPort } from 'node:worker_threads';
import type { MessagePort } from 'node:worker_threads';
import { monotonicMs } from '../clock.js';
import { requireDescriptors } from '../shortage.js';
import {
  CALLED_OFF,
  EXITED,
  HEARTBEAT,
  REPORTS_SENT,
  SIGNAL_WORDS,
  STARTED,
  START_CLAIM,
  WORKER_STATE,
} from './protocol.js';
import type { Command, MaintainerConfig, Report } from './protocol.js';
import type { Runner } from './runner.js';
import { workerCode } from './worker-code.js';

const WAIT_SLICE_MS = 100;
/** A worker that the runtime kills cannot say so. One that takes no step for this long counts as dead. */
const MAX_SILENCE_MS = 120_000;
/** Nor can one that the runtime fails to set up, as when descriptors run out. */
const MAX_START_MS = 5000;
/** A thread's event loop takes some, and it reads several modules at once. */
const DESCRIPTORS_TO_START = 24;

// A blocked thread gets no 'exit' event, so the worker itself says that it ends, also if it fails to load.
const BOOTSTRAP = `
const { port, signals } = require('node:worker_threads').workerData;
process.on('exit', () => {
  Atomics.store(signals, ${WORKER_STATE}, ${EXITED});
  Atomics.notify(signals, ${REPORTS_SENT});
});
function die(cause) {
  if (Atomics.load(signals, ${START_CLAIM}) !== ${STARTED}) process.exit(1);
  const error = { code: 'StorageError', message: 'The thread that flushes and compacts has failed: ' + cause };
  port.postMessage({ type: 'failed', error, isFatal: true });
  Atomics.add(signals, ${REPORTS_SENT}, 1);
  process.exit(1);
}
process.on('uncaughtException', die);
`;

/** Runs the maintainer in a worker thread, and hears from it without the event loop. */
export class WorkerRunner implements Runner {
  readonly mode = 'worker';
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly signals = new Int32Array(new SharedArrayBuffer(SIGNAL_WORDS * 4));
  /** Reports that the event loop delivered. They are older than any still in the port. */
  private readonly delivered: Report[] = [];
  private received = 0;
  /** What `attend` last saw of the heartbeat, and since when. */
  private pulse = { heartbeat: -1, sinceMs: 0 };

  /** Undefined where no worker can start. `onReport` is called from the event loop when there is one to poll. */
  static start(config: MaintainerConfig, onReport: () => void): WorkerRunner | undefined {
    try {
      requireDescriptors(DESCRIPTORS_TO_START);
      return new WorkerRunner(config, onReport);
    } catch {
      return undefined;
    }
  }

  private constructor(config: MaintainerConfig, onReport: () => void) {
    const { port1, port2 } = new MessageChannel();
    this.worker = new Worker(`${BOOTSTRAP}(async () => ${workerCode()})().catch(die);`, {
      eval: true,
      // The application's preloads would run again here, and may open the database.
      execArgv: [],
      env: { ...process.env, NODE_OPTIONS: '' },
      workerData: { config, port: port2, signals: this.signals },
      transferList: [port2],
      resourceLimits: { maxYoungGenerationSizeMb: 6 },
    });
    // Its end is reported by `wait`.
    this.worker.on('error', () => {});
    this.worker.on('exit', () => Atomics.store(this.signals, WORKER_STATE, EXITED));
    this.worker.unref();
    this.port = port1;
    port1.on('message', (report: Report) => {
      this.received++;
      this.delivered.push(report);
      onReport();
    });
    port1.unref();
  }

  send(command: Command): void {
    this.pulse.heartbeat = -1;
    this.port.postMessage(command);
  }

  tick(): void {}

  poll(): Report | undefined {
    if (this.delivered.length > 0) return this.delivered.shift();
    if (Atomics.load(this.signals, REPORTS_SENT) <= this.received) return undefined;
    this.received++;
    return receiveMessageOnPort(this.port)?.message as Report | undefined;
  }

  wait(): Report | undefined {
    const { signals } = this;
    for (let silentMs = 0; silentMs < MAX_SILENCE_MS;) {
      const hasExited = Atomics.load(signals, WORKER_STATE) === EXITED;
      const heartbeat = Atomics.load(signals, HEARTBEAT);
      const sent = Atomics.load(signals, REPORTS_SENT);
      const report = this.poll();
      if (report || hasExited) return report;
      if (silentMs >= MAX_START_MS && this.callOff()) break;
      Atomics.wait(signals, REPORTS_SENT, sent, WAIT_SLICE_MS);
      silentMs = Atomics.load(signals, HEARTBEAT) === heartbeat ? silentMs + WAIT_SLICE_MS : 0;
    }
    Atomics.store(signals, WORKER_STATE, EXITED);
    return undefined;
  }

  attend(): 'pending' | 'gone' {
    const { signals } = this;
    const heartbeat = Atomics.load(signals, HEARTBEAT);
    if (heartbeat !== this.pulse.heartbeat) this.pulse = { heartbeat, sinceMs: monotonicMs() };
    const silentMs = monotonicMs() - this.pulse.sinceMs;
    if (silentMs >= MAX_SILENCE_MS || (silentMs >= MAX_START_MS && this.callOff()))
      Atomics.store(signals, WORKER_STATE, EXITED);
    return Atomics.load(signals, WORKER_STATE) === EXITED ? 'gone' : 'pending';
  }

  callOff(): boolean {
    return Atomics.compareExchange(this.signals, START_CLAIM, 0, CALLED_OFF) !== STARTED;
  }

  dispose(): void {
    this.port.close();
    // One that is called off ends by itself. Terminated while it loads modules, it would leak their descriptors.
    if (!this.callOff()) void this.worker.terminate();
  }
}
