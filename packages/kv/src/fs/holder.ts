import fs from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../errors.js';
import { lacksDescriptors, withDescriptors } from '../shortage.js';

/** Names a thread so that others can tell whether it still runs. What a system does not tell is empty. */
export interface Holder {
  pid: string;
  /** Changes when the machine starts. */
  boot: string;
  /** The namespace in which the ids count. */
  namespace: string;
  /** The kernel's id for the thread. */
  task: string;
  /** When the thread began, which tells it from a later one with the same id. */
  start: string;
  host: string;
}

/** Of `/proc/PID/stat`, counted from the field after the program's name. */
const STATE_FIELD = 0;
const START_FIELD = 19;

let self: Holder | undefined;
let host: string | undefined;

export function thisHost(): string {
  return (host ??= readProc('/proc/sys/kernel/hostname')?.trim() ?? unlessHidden(hostname) ?? '');
}

export function thisHolder(): Holder {
  if (self) return self;
  const pid = String(process.pid);
  const stat = readProc('/proc/thread-self/stat') ?? '';
  const task = stat.split(' ')[0];
  // A /proc that was mounted for another namespace would speak of other processes.
  const isOwnProc = stat !== '' && unlessHidden(() => fs.readlinkSync('/proc/self')) === pid;
  return (self = {
    pid,
    boot: readProc('/proc/sys/kernel/random/boot_id')?.slice(0, 8) ?? '',
    namespace: (stat && unlessHidden(() => fs.readlinkSync('/proc/self/ns/pid'))?.replace(/\D/g, '')) ?? '',
    task: isOwnProc ? task : '',
    start: isOwnProc ? fieldsOf(stat)[START_FIELD] : '',
    host: thisHost().replace(/[^\w-]/g, '-'),
  });
}

/** Whether the ids of `holder` mean here what they meant to it. */
export function isNeighbour(holder: Holder): boolean {
  const own = thisHolder();
  if (!own.boot || !holder.boot || !own.namespace || !holder.namespace) return holder.host === own.host;
  return holder.boot === own.boot && holder.namespace === own.namespace;
}

/** True only where that is certain. A thread of another machine, or of another container, cannot be seen. */
export function hasEnded(holder: Holder): boolean {
  const own = thisHolder();
  if (own.boot && holder.boot && own.boot !== holder.boot) return holder.host === own.host;
  if (!isNeighbour(holder)) return false;
  if (!isRunning(Number(holder.pid))) return true;
  if (!holder.task || !own.task) return false;
  const stat = readProc(`/proc/${holder.pid}/task/${holder.task}/stat`);
  if (stat === undefined) {
    // The system may hide the processes of other users altogether.
    return readProc(`/proc/${holder.pid}/stat`) !== undefined;
  }
  const fields = fieldsOf(stat);
  return fields[STATE_FIELD] === 'Z' || fields[START_FIELD] !== holder.start;
}

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

/** Undefined on other systems than Linux, and for what this process may not see. */
export function readProc(path: string): string | undefined {
  if (process.platform !== 'linux') return undefined;
  return unlessHidden(() => withDescriptors(() => fs.readFileSync(path, 'utf8')));
}

function fieldsOf(stat: string): string[] {
  return stat.slice(stat.lastIndexOf(')') + 2).split(' ');
}

function unlessHidden(read: () => string): string | undefined {
  try {
    return read();
  } catch (error) {
    // A shortage says nothing about what is there.
    if (lacksDescriptors(error) || codeOf(error) === 'ENOMEM') throw error;
    return undefined;
  }
}
