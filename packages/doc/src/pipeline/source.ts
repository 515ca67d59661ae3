// Where a pipeline's documents come from.
import type { ValueSlice } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { ScopedView } from '../catalog/view.js';
import type { DocumentId } from '../codec/id.js';
import { type Execution, executionOf } from '../execute/execution.js';
import { PAUSE } from '../execute/meter.js';
import type { Row } from '../execute/rows.js';
import { select } from '../execute/selection.js';
import type { Request } from '../plan/request.js';
import { extended } from '../value/extended.js';
import type { Fields } from '../value/value.js';
import { type Flow, type Names, type Run, STAGE_COST, type Stage } from './stage.js';

export type Decode = (id: DocumentId, stored: ValueSlice) => Fields;

/** For a stage that reads all its input. */
export function openOnRequest(stage: Stage, view: ScopedView, request: Request, run: Run): Flow {
  return stage.openOnRows && request.names
    ? stage.openOnRows(view, forRows(request, stage), run)
    : stage.open(documentsOf(view, request, run), run, Infinity);
}

/** Decodes only these fields, in the document's order. */
export function decoderOf(collection: OpenCollection, names: Names): Decode {
  if (names === undefined) return (id, stored) => collection.codec.decode(id, stored);
  const { reader, idSlot } = select(collection, names);
  return (id, stored) => reader.readInto(idSlot < 0 ? {} : { _id: id }, stored);
}

/** Reads an execution's rows to their end. */
export function* rowsOf(execution: Execution, read: (row: Row) => Fields): Flow {
  const { meter } = execution;
  const rows = execution.open();
  try {
    for (let row; (row = rows.next()) !== undefined;) {
      meter.work += STAGE_COST;
      yield row === PAUSE ? undefined : read(row);
    }
  } finally {
    rows.close();
  }
}

export function forRows(request: Request, { isTally }: Stage): Request {
  return isTally && request.order === undefined && !request.witnesses ? extended(request, { isTally }) : request;
}

/** An index cannot tell in which order a document has its fields, so it may stand in for one of them at most. */
export function forDocuments(request: Request): Request {
  const mayBeCovered = request.names !== undefined && request.names.filter((name) => name !== '_id').length <= 1;
  return mayBeCovered ? request : { ...request, names: undefined };
}

export function* documentsOf(view: ScopedView, request: Request, { meter }: Run): Flow {
  const execution = executionOf(view, forDocuments(request), meter);
  if (execution !== undefined) yield* documentsFrom(execution, request.names);
}

/** For an execution of what `forDocuments` makes of a request for these fields. */
export function documentsFrom(execution: Execution, wanted: Names): Flow {
  const { selection } = execution;
  if (selection === undefined) {
    const decode = decoderOf(execution.collection, wanted);
    const needsId = wanted?.includes('_id') ?? true;
    return rowsOf(execution, (row) => decode(needsId ? row.id() : '', row.stored()));
  }
  const { names, idSlot } = selection;
  const otherSlot = names.findIndex((name) => name !== '_id');
  return rowsOf(execution, (row) => {
    const values = row.values(selection);
    const document: Fields = idSlot < 0 ? {} : { _id: values[idSlot]! };
    const value = otherSlot < 0 ? undefined : values[otherSlot];
    if (value !== undefined) document[names[otherSlot]] = value;
    return document;
  });
}
