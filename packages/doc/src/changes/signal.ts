import { VarveError } from '#kv';
import { kindOf } from '../codec/encoder.js';

/** It goes by the members, since a test runner may have an `AbortSignal` of its own. */
export function checkSignal(signal: AbortSignal | undefined): AbortSignal | undefined {
  if (signal === undefined || typeof signal?.addEventListener === 'function') return signal;
  throw new VarveError('InvalidArgument', `signal must be an AbortSignal, not ${kindOf(signal)}.`);
}
