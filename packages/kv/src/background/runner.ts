import type { Keyring } from '../encryption/keyring.js';
import type { FileSystem } from '../fs/file-system.js';
import { sleep } from '../fs/sleep.js';
import { Maintainer } from './maintainer.js';
import type { Command, MaintainerConfig, Report } from './protocol.js';

const LOCK_POLL_MS = 2;

/** Where a maintainer runs. */
export interface Runner {
  readonly mode: 'worker' | 'inline';
  send(command: Command): void;
  /** Gives an inline maintainer its share of time. */
  tick(): void;
  /** The next report, if one is there. */
  poll(): Report | undefined;
  /** Blocks until the next report. Undefined if the maintainer is gone. */
  wait(): Report | undefined;
  /** For a caller that waits without blocking: takes one step if that is this thread's to take, and tells how it stands. */
  attend(): 'stepped' | 'pending' | 'gone';
  /** True if the maintainer has not started, and now never will. */
  callOff(): boolean;
  dispose(): void;
}

/** Runs the maintainer on the caller's thread: for a simulated disk, and where no worker can start. */
export class InlineRunner implements Runner {
  readonly mode = 'inline';
  private readonly reports: Report[] = [];
  private readonly maintainer: Maintainer;
  private readonly stepsPerTick: number;

  constructor(fs: FileSystem, config: MaintainerConfig, stepsPerTick: number, keyring: Keyring | undefined) {
    this.maintainer = new Maintainer(fs, config, (report) => this.reports.push(report), keyring);
    this.stepsPerTick = stepsPerTick;
  }

  send(command: Command): void {
    this.maintainer.receive(command);
  }

  tick(): void {
    for (let steps = 0; steps < this.stepsPerTick && this.maintainer.step() === 'working';) steps++;
  }

  poll(): Report | undefined {
    return this.reports.shift();
  }

  wait(): Report | undefined {
    while (this.reports.length === 0) {
      const progress = this.maintainer.step();
      if (progress === 'blocked' && this.reports.length === 0) sleep(LOCK_POLL_MS);
      else if (progress !== 'working') break;
    }
    return this.poll();
  }

  attend(): 'stepped' | 'pending' {
    return this.maintainer.step() === 'working' ? 'stepped' : 'pending';
  }

  callOff(): boolean {
    return false;
  }

  dispose(): void {}
}
