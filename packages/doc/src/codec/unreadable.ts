import { VarveError } from '#kv';

export function unreadable(problem: string, cause?: unknown): VarveError {
  return new VarveError('SerializationError', `A stored document cannot be read: ${problem}. Run db.verify().`, {
    cause,
  });
}
