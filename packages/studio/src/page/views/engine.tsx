import type { VNode } from 'preact';
import type { EngineFigures, Overview } from '../../protocol.js';
import { Columns } from '../parts/charts.js';
import { formatBytes, formatCount, formatShare, plural, visible } from '../parts/format.js';
import { HISTORY_LENGTH } from '../state/use-overviews.js';

const MAX_DRAWN_TABLES = 80;

type Growth = (before: EngineFigures, after: EngineFigures) => number;

const operations: Growth = (before, after) => after.sequence - before.sequence;
const cacheHits: Growth = (before, after) => after.cacheHits - before.cacheHits;
/** A handle counts only its own compactions, but every handle sees the levels shrink. */
const compacted: Growth = (before, after) =>
  before.levels.reduce(
    (sum, { sizeBytes }, at) => sum + Math.max(0, sizeBytes - (after.levels[at]?.sizeBytes ?? 0)),
    0,
  );

export function Engine({ history }: { history: Overview[] }): VNode {
  const { engine, path } = history[history.length - 1];
  const lookups = engine.cacheHits + engine.cacheMisses;
  return (
    <>
      <header class="heading">
        <h1>Engine</h1>
        <p class="muted">
          {visible(path)} · {formatBytes(engine.diskBytes)} on disk
        </p>
      </header>
      <div class="sheet">
        <div class="tiles">
          <Rate
            title="Writes"
            rates={ratesOf(history, operations)}
            format={(rate) => `${formatCount(rate)} keys/s`}
            note={`By every process, now at sequence ${formatCount(engine.sequence)}`}
          />
          <Rate
            title="Compaction"
            rates={ratesOf(history, compacted)}
            format={(rate) => `${formatBytes(rate)}/s`}
            note="What left a level, by every process"
          />
          <Rate
            title="Cache hits"
            rates={ratesOf(history, cacheHits)}
            format={(rate) => `${formatCount(rate)} hits/s`}
            figure={lookups === 0 ? 'None yet' : formatShare(engine.cacheHits, lookups)}
            note={`Of the studio's own reads, with ${formatBytes(engine.cacheBytes)} cached`}
          />
        </div>
        <header>
          <h2>Levels</h2>
          <p class="muted">New writes are on top, and compaction settles them downwards.</p>
        </header>
        <Levels engine={engine} />
      </div>
    </>
  );
}

/** Per second, oldest first, with zeros for the time before the page opened. */
function ratesOf(history: Overview[], growth: Growth): number[] {
  const rates = history.slice(1).map((after, at) => {
    const before = history[at];
    return (1000 * growth(before.engine, after.engine)) / (after.atMs - before.atMs);
  });
  return [...Array.from({ length: HISTORY_LENGTH - rates.length }, () => 0), ...rates];
}

interface RateProps {
  title: string;
  rates: number[];
  format(rate: number): string;
  /** Stands in for the newest rate. */
  figure?: string;
  note: string;
}

function Rate({ title, rates, format, figure = format(rates[rates.length - 1]), note }: RateProps): VNode {
  return (
    <article class="card rate" aria-label={title}>
      <h3>{title}</h3>
      <strong>{figure}</strong>
      <Columns values={rates} describe={format} />
      <small>{note}</small>
    </article>
  );
}

function Levels({ engine: { levels, memtableBytes, frameCount } }: { engine: EngineFigures }): VNode {
  const strata = [
    { name: 'Memory', blocks: Math.sign(frameCount), sizeBytes: memtableBytes, note: plural(frameCount, 'commit') },
    ...levels.map(({ tables, sizeBytes, entries }, level) => ({
      name: `Level ${level}`,
      blocks: Math.min(tables, MAX_DRAWN_TABLES),
      sizeBytes,
      note: `${plural(tables, 'table')}, ${plural(entries, 'entry', 'entries')}`,
    })),
  ];
  const largest = Math.max(1, ...strata.map(({ sizeBytes }) => sizeBytes));
  // Each level is several times the one above it, so widths go by the square root.
  return (
    <ol class="card strata" aria-label="Levels">
      {strata.map(({ name, blocks, sizeBytes, note }) => (
        <li>
          <strong>{name}</strong>
          <div class="bed">
            <div style={{ width: `${100 * Math.sqrt(sizeBytes / largest)}%` }}>
              {Array.from({ length: blocks }, () => (
                <span />
              ))}
            </div>
          </div>
          {blocks === 0 ? (
            <small>Empty</small>
          ) : (
            <p>
              {formatBytes(sizeBytes)} <small>{note}</small>
            </p>
          )}
        </li>
      ))}
    </ol>
  );
}
