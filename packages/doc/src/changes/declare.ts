import { inspect } from 'node:util';
import { type Engine, VarveError, type Writer, checkOptionNames } from '#kv';
import type { CatalogDraft } from '../catalog/draft.js';
import { ChangeLog } from './log.js';
import { LogEnds } from './log-ends.js';

export interface ChangeLogOptions {
  /** How long a change is kept at least. The default is what is set already, or else 86,400: a day. */
  keepSeconds?: number;
}

const DEFAULT_KEEP_SECONDS = 86_400;

/** Starts a log, or changes how long the one that there is keeps its changes. */
export function enableChanges(
  engine: Engine,
  { draft, tx }: { readonly draft: CatalogDraft; readonly tx: Writer },
  name: string,
  options: ChangeLogOptions = {},
): void {
  checkOptionNames(options, ['keepSeconds']);
  const { definition } = draft.imply(name);
  const { keepSeconds = definition.changes?.keepSeconds ?? DEFAULT_KEEP_SECONDS } = options;
  if (!Number.isFinite(keepSeconds) || keepSeconds <= 0) {
    throw new VarveError(
      'InvalidArgument',
      `keepSeconds must be a finite number above 0, not ${inspect(keepSeconds)}.`,
    );
  }
  if (definition.changes?.keepSeconds === keepSeconds) return;
  const id = definition.changes?.id ?? draft.newSpace();
  draft.redefine(name, { ...definition, changes: { id, keepSeconds } });
  if (definition.changes !== undefined) return;
  const start = { position: 0, stamp: LogEnds.of(engine).newStamp() };
  new ChangeLog(id, keepSeconds).writeHead(tx, { start, oldestMs: 0 });
}

export function disableChanges(draft: CatalogDraft, name: string): void {
  const definition = draft.find(name)?.definition;
  if (definition?.changes === undefined) return;
  draft.dropSpace(definition.changes.id);
  draft.redefine(name, { ...definition, changes: undefined });
}
