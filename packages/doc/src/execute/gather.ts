// All of a request's results at once. Whole documents are fetched in batches, which wait for memory side by side.
import type { View } from '../catalog/view.js';
import type { DocumentId } from '../codec/id.js';
import type { Fields } from '../value/value.js';
import { type Execution, type Request, type RowVisitor, openAtOnce } from './execution.js';
import { Fetcher } from './fetcher.js';
import { documentOf } from './reads.js';

const MAX_BATCH = 32;
const MIN_PREFETCHED = 4;

/** `admits` sees each row first, and may leave it out. */
export function gather(view: View, request: Request, read: RowVisitor<Fields>, admits?: RowVisitor<boolean>): Fields[] {
  const results: Fields[] = [];
  const opened = openAtOnce(view, request);
  if (opened === undefined) return results;
  const { execution, rows } = opened;
  const waiting: DocumentId[] = [];
  // Further on in the order of ids, the route's own fetcher does better, by stepping from one document to the next.
  const batchedCount =
    read !== documentOf || request.limit === 1 ? 0 : request.order?.keys.length ? Infinity : MAX_BATCH;
  try {
    for (let row; (row = rows.next());) {
      if (admits !== undefined && !admits(row, execution)) continue;
      if (results.length < batchedCount && row.inHand() === undefined) {
        if (waiting.push(row.id()) === MAX_BATCH) fetchAll(execution, waiting, results);
        continue;
      }
      // The row's bytes would not outlast the fetches.
      const result = read(row, execution);
      if (waiting.length > 0) fetchAll(execution, waiting, results);
      results.push(result);
    }
    if (waiting.length > 0) fetchAll(execution, waiting, results);
    return results;
  } finally {
    rows.close();
  }
}

/** Empties `ids`. */
function fetchAll(execution: Execution, ids: DocumentId[], results: Fields[]): void {
  const { reader, collection } = execution;
  const fetcher = new Fetcher(execution, 0);
  if (ids.length >= MIN_PREFETCHED) reader.prefetch?.(ids.length, (i) => collection.key(ids[i]));
  for (const id of ids) results.push(collection.codec.decode(id, fetcher.fetch(id)));
  ids.length = 0;
}
