import { workerData } from 'node:worker_threads';
import type { MessagePort } from 'node:worker_threads';
import { Keyring } from '../encryption/keyring.js';
import { nodeFileSystem } from '../fs/node-file-system.js';
import { osLocksAvailable } from '../fs/os-lock.js';
import { Maintainer } from './maintainer.js';
import { HEARTBEAT, REPORTS_SENT, STARTED, START_CLAIM } from './protocol.js';
import type { Command, MaintainerConfig, Report } from './protocol.js';

const LOCK_POLL_MS = 5;
const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 60_000;

const { config, port, signals } = workerData as { config: MaintainerConfig; port: MessagePort; signals: Int32Array };

// A job lock of another kind than the other handles' would exclude nobody. The handle then runs the jobs itself.
if (config.shared && osLocksAvailable() !== config.hasOsLocks) process.exit();
if (Atomics.compareExchange(signals, START_CLAIM, 0, STARTED) !== 0) process.exit();

function send(report: Report): void {
  port.postMessage(report);
  Atomics.add(signals, REPORTS_SENT, 1);
  Atomics.notify(signals, REPORTS_SENT);
}

const maintainer = new Maintainer(nodeFileSystem, config, send, config.keyring && new Keyring(config.keyring));

let timer: NodeJS.Timeout | undefined;
let immediate: NodeJS.Immediate | undefined;
let retryMs = FIRST_RETRY_MS;

// The event loop turns between steps: commands arrive then, and lz4-napi frees its output.
function work(): void {
  clearTimeout(timer);
  clearImmediate(immediate);
  Atomics.add(signals, HEARTBEAT, 1);
  const progress = maintainer.step();
  if (progress === 'working') immediate = setImmediate(work);
  else if (progress === 'blocked') timer = setTimeout(work, LOCK_POLL_MS);
  else if (progress === 'failed') timer = setTimeout(retry, retryMs);
}

function retry(): void {
  retryMs = Math.min(retryMs * 2, LAST_RETRY_MS);
  maintainer.retry();
  work();
}

port.on('message', (command: Command) => {
  retryMs = FIRST_RETRY_MS;
  maintainer.receive(command);
  work();
});
