import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const MB = 1e6;

/** Times `work`, which does `count` of `things`. */
export async function rate(name, count, things, work) {
  const startMs = performance.now();
  await work();
  return { name, unit: `${things}/s`, value: (count * 1000) / (performance.now() - startMs) };
}

export function diskSize(name, directory) {
  const sizes = readdirSync(directory, { recursive: true }).map((file) => statSync(join(directory, file)).size);
  return { name, unit: 'MB', value: sizes.reduce((sum, size) => sum + size, 0) / MB };
}

/** Of the whole process so far, with its threads and the mapped files that it touched. */
export function peakResident(name) {
  return { name, unit: 'MB', value: (process.resourceUsage().maxRSS * 1024) / MB };
}
