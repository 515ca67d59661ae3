import { VarveError } from '#doc';
import type { Failure } from '../protocol.js';

/** A request that is turned away, or a query that failed in its thread. */
export class Refusal extends Error {
  readonly status: number;
  readonly failure: Failure;

  constructor(status: number, message: string, details: Partial<Failure> = {}) {
    super(message);
    this.status = status;
    this.failure = { code: 'Refused', ...details, message };
  }
}

export function refusalOf(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (!(error instanceof VarveError))
    return new Refusal(500, error instanceof Error ? error.message : String(error), { code: 'Internal' });
  const { code, message, position, cause } = error;
  return new Refusal(400, message, { code, position: position ?? (cause as { pos?: number } | undefined)?.pos });
}
