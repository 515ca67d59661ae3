import { VarveError } from '#kv';

export function unreadable(problem: string, cause?: unknown): VarveError {
  return new VarveError('SerializationError', `A stored document cannot be read: ${problem}.`, {
    advice: { action: 'verify', text: 'Run db.verify().' },
    cause,
  });
}
