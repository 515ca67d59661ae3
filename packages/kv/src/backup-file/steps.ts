import { monotonicMs } from '../clock.js';
import type { BackupSyncPoint, File, FileSystem } from '../fs/file-system.js';
import { writeFully } from '../fs/io.js';
import type { Task } from '../task.js';

/** Work that runs either way. It yields nothing to offer a pause, or a promise to be resumed with its outcome. */
export type Steps<Result = void> = Generator<Promise<unknown> | void, Result, unknown>;

/** For steps that yield no promise. A throw from `onPause` is thrown into them. */
export function runSteps<Result>(steps: Steps<Result>, onPause?: () => void): Result {
  for (let step = steps.next(); ;) {
    if (step.done) return step.value;
    try {
      onPause?.();
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next();
  }
}

/** Takes the first step at once, and lets the event loop turn before each of the others. */
export async function runStepsAsync(steps: Steps, task: Task, onPause: () => void): Promise<void> {
  for (let step = steps.next(); !step.done;) {
    let outcome: unknown;
    try {
      outcome = await (step.value ?? task.pause().then(onPause));
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(outcome);
  }
}

const PACE = { bytesPerLook: 16 * 1024, maxLooks: 16, maxMs: 2 };

/** Counts work on entries, to pause after a millisecond or two of it. Code that has not run before takes far longer for each. */
export class Pace {
  #workBytes = 0;
  /** How often it has looked at the clock since the last pause, and when it first did. */
  #looks = 0;
  #startMs = 0;

  isPauseDue(entryBytes: number): boolean {
    this.#workBytes += entryBytes + 128;
    if (this.#workBytes < PACE.bytesPerLook * this.#looks) return false;
    const nowMs = monotonicMs();
    if (this.#looks++ === 0) this.#startMs = nowMs;
    if (this.#workBytes < PACE.bytesPerLook * PACE.maxLooks && nowMs - this.#startMs < PACE.maxMs) return false;
    this.#workBytes = this.#looks = 0;
    return true;
  }
}

export type Readable = Pick<File, 'read' | 'readAsync'>;

/** The calls that can wait long for the disk, as steps: off the event loop if `isAsync` and the file system can. */
export class SteppedIo {
  readonly fs: FileSystem;
  readonly isAsync: boolean;

  constructor(fs: FileSystem, { isAsync }: { isAsync: boolean }) {
    this.fs = fs;
    this.isAsync = isAsync;
  }

  *read(file: Readable, target: Uint8Array, length: number, position: number): Steps<number> {
    // Node.js answers an empty read through `process.nextTick`, which may be faked.
    if (!this.isAsync || !file.readAsync || length === 0) return file.read(target, 0, length, position);
    return (yield file.readAsync(target, 0, length, position)) as number;
  }

  *write(file: File, source: Uint8Array, position: number): Steps {
    let done = 0;
    if (this.isAsync && file.writeAsync) done = (yield file.writeAsync(source, 0, source.length, position)) as number;
    writeFully(file, source.subarray(done), source.length - done, position + done);
  }

  *sync(file: File, point: BackupSyncPoint): Steps {
    if (!this.isAsync) return file.sync(point);
    yield new Promise<void>((done, fail) => file.syncAsync(point, (error) => (error ? fail(error) : done())));
  }

  *syncDirectory(path: string, point: BackupSyncPoint): Steps {
    if (this.isAsync && this.fs.syncDirectoryAsync) yield this.fs.syncDirectoryAsync(path);
    else this.fs.syncDirectory(path, point);
  }

  /** Replacing a large file frees its blocks, which takes long. */
  *rename(from: string, to: string): Steps {
    if (this.isAsync && this.fs.renameAsync) yield this.fs.renameAsync(from, to);
    else this.fs.rename(from, to);
  }
}
