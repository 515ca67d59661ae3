import { VarveError } from '../../../kv/src/index.js';

export function unreadable(problem: string, cause?: unknown): VarveError {
  return new VarveError('SerializationError', `A stored document cannot be read: ${problem}. Run db.verify().`, {
    cause,
  });
}
