import { writeFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { formatTable } from '../harness/report.js';

const SAMPLING_INTERVAL_US = 250;
const LISTED_FUNCTIONS = 25;

/** Writes a CPU profile of `work` to `file`, and gives a table of the functions that took the most time themselves. */
export async function profile(file: string, work: () => void): Promise<string> {
  const session = new Session();
  session.connect();
  try {
    await session.post('Profiler.enable');
    await session.post('Profiler.setSamplingInterval', { interval: SAMPLING_INTERVAL_US });
    await session.post('Profiler.start');
    work();
    const { profile: recorded } = await session.post('Profiler.stop');
    writeFileSync(file, JSON.stringify(recorded));

    const hitsByFunction = new Map<string, number>();
    let allHits = 0;
    for (const { callFrame, hitCount = 0 } of recorded.nodes) {
      const { functionName, url, lineNumber } = callFrame;
      if (url === 'node:inspector') continue;
      const place = url === '' ? '' : ` ${url.replace(/.*\/dist\//, '')}:${lineNumber + 1}`;
      const name = (functionName || '(anonymous)') + place;
      hitsByFunction.set(name, (hitsByFunction.get(name) ?? 0) + hitCount);
      allHits += hitCount;
    }
    const busiest = [...hitsByFunction].sort(([, a], [, b]) => b - a).slice(0, LISTED_FUNCTIONS);
    const lines = busiest.map(([name, hits]) => [name, `${((100 * hits) / allHits).toFixed(1)}%`]);
    return formatTable([`Function, in ${file}`, 'Own time'], lines);
  } finally {
    session.disconnect();
  }
}
