import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

export interface Figure {
  name: string;
  /** Higher is better for a unit that ends in `/s`, and lower for any other. */
  unit: string;
  value: number;
  /** The median and 99th percentile of one call's time. */
  p50Us?: number;
  p99Us?: number;
}

export interface Timed {
  calls: number;
  /** What the rate counts, and how many of those all the calls handle. The default is one for each call. */
  things: string;
  count?: number;
  /** A promise that it returns is awaited. */
  call(index: number): unknown;
  /** Its time counts towards the rate, but not towards the latency. */
  finish?(): unknown;
}

const MB = 1e6;
/** Reading the clock around every call would slow the fastest workloads. */
const MAX_LATENCY_SAMPLES = 20_000;

/** Gathers the figures of one process. */
export class Recorder {
  readonly figures: Figure[] = [];

  async time(name: string, { calls, things, count = calls, call, finish }: Timed): Promise<void> {
    const stride = Math.ceil(calls / MAX_LATENCY_SAMPLES);
    const latenciesMs = new Float64Array(Math.ceil(calls / stride));
    const startMs = performance.now();
    for (let index = 0; index < calls; index++) {
      const sampledAtMs = index % stride === 0 ? performance.now() : 0;
      const pending = call(index);
      if (pending instanceof Promise) await pending;
      if (sampledAtMs > 0) latenciesMs[index / stride] = performance.now() - sampledAtMs;
    }
    await finish?.();
    const value = (count * 1000) / (performance.now() - startMs);
    latenciesMs.sort();
    const [p50Us, p99Us] = [0.5, 0.99].map((share) => latenciesMs[Math.floor(latenciesMs.length * share)] * 1000);
    this.figures.push({ name, unit: `${things}/s`, value, ...(calls > 1 && { p50Us, p99Us }) });
  }

  add(name: string, unit: string, value: number): void {
    this.figures.push({ name, unit, value });
  }

  diskSize(directory: string): void {
    const sizes = readdirSync(directory).map((file) => statSync(join(directory, file)).size);
    this.add('disk', 'MB', sizes.reduce((sum, size) => sum + size, 0) / MB);
  }

  /** The peak is that of the whole process so far, with its threads and the mapped files that it touched. */
  peakMemory(name: string): void {
    this.add(name, 'MB', (process.resourceUsage().maxRSS * 1024) / MB);
  }
}
