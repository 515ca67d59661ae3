import { VarveError } from '#kv';
import type { ErrorCode } from '#kv';

/** The faults for which Level programs already test a code. */
const LEVEL_CODES: Partial<Record<ErrorCode, string>> = {
  Locked: 'LEVEL_LOCKED',
  Corruption: 'LEVEL_CORRUPTION',
  StorageError: 'LEVEL_IO_ERROR',
  ReadOnly: 'LEVEL_READONLY',
};

/** Throws `error` under its Level code, with the `VarveError` as the cause, or as it is where Level has none. */
export function throwAsLevelError(error: unknown): never {
  const code = error instanceof VarveError && LEVEL_CODES[error.code];
  throw code ? Object.assign(new Error(error.message, { cause: error }), { code }) : error;
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (!signal?.aborted) return;
  const error = new Error('The iterator was aborted by its signal.', { cause: signal.reason });
  throw Object.assign(error, { name: 'AbortError', code: 'LEVEL_ABORTED' });
}
