import type { View } from '../catalog/view.js';
import { EVERYTHING, type FilterNode } from '../filter/tree.js';
import { type SortKey, orderOf } from '../plan/order.js';
import type { Hint } from '../plan/request.js';
import type { Fields } from '../value/value.js';
import { type Execution, type Request, visitRows } from './execution.js';
import { gather } from './gather.js';
import type { Job, Meter } from './meter.js';
import { pointRead } from './point-read.js';
import { type FieldTree, excludeFields, fieldTree, includeFields, includeValues, nestedPathsOf } from './projection.js';
import { documentOf } from './reads.js';
import type { Row } from './rows.js';
import type { Shaper } from './stream.js';
import { ignoringCase } from '../filter/ignore-case.js';
import { extended } from '../value/extended.js';

/** What a query asks for, whether it was built step by step or given as the options of `find`. */
export interface Clauses {
  readonly filter: FilterNode;
  readonly sortKeys: readonly SortKey[];
  readonly skip: number;
  readonly limit: number;
  /** Undefined for whole documents. */
  readonly included: FieldTree | undefined;
  readonly excluded: readonly string[];
  /** Stands in for `included` and `excluded`, where a projection computes. */
  readonly computed: ((document: Fields) => Fields) | undefined;
  readonly hint: Hint | undefined;
  /** Without sort keys, any order will do. */
  readonly isUnordered: boolean;
  /** The filter and the sort keys ignore case, and so must any that are added. */
  readonly ignoresCase?: true;
}

/** The same clauses, under which strings compare and sort by their case foldings. */
export function clausesIgnoringCase(clauses: Clauses): Clauses {
  const sortKeys = clauses.sortKeys.map((key) => extended(key, { ignoresCase: true }));
  return extended(clauses, { filter: ignoringCase(clauses.filter), sortKeys, ignoresCase: true as const });
}

export const NO_CLAUSES: Clauses = {
  filter: EVERYTHING,
  sortKeys: [],
  skip: 0,
  limit: Infinity,
  included: undefined,
  excluded: [],
  computed: undefined,
  hint: undefined,
  isUnordered: false,
};

/** In a smaller document, decoding a whole top-level field costs less than finding the paths within it. */
const MIN_PARTED_BYTES = 512;

const WHOLE_DOCUMENTS: Shaper = { ofRow: documentOf, ofDocument: (document) => document };

export function resultsOf(view: View, clauses: Clauses): Fields[] {
  const shaper = shaperOf(clauses);
  const { filter, sortKeys, skip, limit, hint } = clauses;
  const isPlain = shaper === WHOLE_DOCUMENTS && sortKeys.length === 0 && skip === 0 && limit > 0 && hint === undefined;
  return (isPlain && pointRead(view, filter)) || gather(view, requestOf(clauses), shaper.ofRow);
}

/** `resultsOf`, with a pause whenever the meter is spent. */
export function* gatheringResults(view: View, clauses: Clauses, meter: Meter): Job<Fields[]> {
  const results: Fields[] = [];
  const { ofRow } = shaperOf(clauses);
  yield* visitRows(view, requestOf(clauses), meter, (row, execution) => void results.push(ofRow(row, execution)));
  return results;
}

export function requestOf({ filter, sortKeys, skip, limit, included, hint, isUnordered }: Clauses): Request {
  const order = isUnordered && sortKeys.length === 0 ? undefined : orderOf(sortKeys);
  return { filter, order, skip, limit, names: included && [...included.keys()], hint };
}

export function shaperOf({ included, excluded, computed }: Clauses): Shaper {
  if (computed) return { ofRow: (row, execution) => computed(documentOf(row, execution)), ofDocument: computed };
  const unwanted = excluded.length > 0 ? fieldTree(excluded) : undefined;
  if (included === undefined && unwanted === undefined) return WHOLE_DOCUMENTS;
  const trim = (document: Fields): Fields => {
    if (unwanted !== undefined) excludeFields(document, unwanted);
    return document;
  };
  const paths = included && nestedPathsOf(included);
  const project = (row: Row, { collection, selection }: Execution, tree: FieldTree): Fields => {
    const stored = paths && row.stored();
    if (stored === undefined || stored.valueEnd - stored.valueStart < MIN_PARTED_BYTES) {
      return includeValues(row.values(selection!), tree);
    }
    return includeFields(collection.codec.decodePart(row.id(), stored, paths!), tree);
  };
  return {
    ofRow: (row, execution) => trim(included ? project(row, execution, included) : documentOf(row, execution)),
    ofDocument: (document) => trim(included ? includeFields(document, included) : document),
  };
}
