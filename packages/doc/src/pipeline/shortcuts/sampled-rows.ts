import type { ScopedView } from '../../catalog/view.js';
import type { DocumentId } from '../../codec/id.js';
import { executionOf } from '../../execute/execution.js';
import { type Job, type Meter, PAUSE } from '../../execute/meter.js';
import { NO_NAMES } from '../../execute/reads.js';
import { fetchStored } from '../../execute/rows.js';
import { FETCH_COST } from '../../plan/costs.js';
import { type Request, isPaged } from '../../plan/request.js';
import { decoderOf } from '../source.js';
import { type Flow, isDue } from '../stage.js';

/** Up to `size` matches, each with the same chance, in no fair order. It decodes no others. */
export function* sampledRows(view: ScopedView, request: Request, size: number, meter: Meter): Flow {
  const ids = size === 0 ? [] : yield* sampledIds(view, request, size, meter);
  if (ids.length === 0) return;
  const decode = decoderOf(view.collection!, request.names);
  for (const id of ids) {
    meter.documentsRead++;
    meter.work += FETCH_COST;
    yield decode(id, fetchStored(view.reader, view.collection!, id));
    if (isDue(meter)) yield;
  }
}

/** Li's algorithm L draws the distance to the next row that enters the reservoir, so those between can be skipped. */
function* sampledIds(view: ScopedView, request: Request, size: number, meter: Meter): Job<DocumentId[]> {
  const order = isPaged(request) ? request.order : undefined;
  const rows = executionOf(view, { ...request, order, names: NO_NAMES, isStreamed: false }, meter)?.open();
  const ids: DocumentId[] = [];
  let chance = 1;
  let gap = 0;
  try {
    for (let row; (row = rows?.next()) !== undefined;) {
      if (row === PAUSE) {
        yield;
      } else if (gap > 0) {
        gap--;
      } else {
        ids[ids.length < size ? ids.length : Math.floor(Math.random() * size)] = row.id();
        if (ids.length < size) continue;
        chance *= (1 - Math.random()) ** (1 / size);
        gap = Math.floor(Math.log(1 - Math.random()) / Math.log1p(-chance));
      }
      if (gap > 0) gap -= rows!.skip?.(gap) ?? 0;
    }
  } finally {
    rows?.close();
  }
  return ids;
}
