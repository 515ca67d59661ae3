import type { View } from '../catalog/view.js';
import { type Request, type RowVisitor, executionOf, unobserved } from './execution.js';
import { type Analysis, type Explanation, analysisOf, explanationOf, nothingToRead } from './explanation.js';

export type { Analysis, Explanation } from './explanation.js';

export interface ExplainOptions {
  /** Runs the query, and counts what it reads. */
  analyze?: boolean;
}

/** The race is stopped this often, to see whether it is decided. */
const WORK_PER_LOOK = 256;

/** Names the best index that fits, even where a scan may overtake it. It runs the query only as far as that takes. */
export function explain(view: View, request: Request): Explanation {
  const execution = executionOf(unobserved(view), request);
  if (execution === undefined) return nothingToRead();
  execution.preferIndexes();
  if (!execution.isDecided) {
    const rows = execution.open();
    try {
      do execution.meter.allow(WORK_PER_LOOK);
      while (rows.next() !== undefined && !execution.isDecided);
    } finally {
      rows.close();
    }
  }
  return explanationOf(execution.route, request);
}

/** Runs the query, reading each row as `visit` does. */
export function analyze(view: View, request: Request, visit: RowVisitor<unknown>): Analysis {
  const execution = executionOf(view, request);
  if (execution === undefined) {
    return { ...nothingToRead(), entriesRead: 0, documentsRead: 0, entriesSkipped: 0, returned: 0 };
  }
  const rows = execution.open();
  let returned = 0;
  try {
    for (let row; (row = rows.next()); returned++) visit(row, execution);
  } finally {
    rows.close();
  }
  return analysisOf(execution, returned);
}
