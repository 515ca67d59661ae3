import { inspect } from 'node:util';
import { VarveError } from '#kv';

/** A place in a change log: just after the change with this position. Positions count from 1, without holes. */
export interface Place {
  readonly position: number;
  /** Of the record that holds that change. It tells apart two histories that have reached the same position. */
  readonly stamp: number;
}

const DIGITS = 12;

/** The tokens of one log sort as its changes do. */
export function tokenOf({ position, stamp }: Place): string {
  return position.toString(16).padStart(DIGITS, '0') + stamp.toString(16).padStart(DIGITS, '0');
}

export function parseToken(token: unknown): Place {
  if (typeof token !== 'string' || !/^[\da-f]{24}$/.test(token)) {
    throw new VarveError(
      'InvalidArgument',
      `${inspect(token)} is not the token of a change, so there is nothing to start after.`,
    );
  }
  return { position: parseInt(token.slice(0, DIGITS), 16), stamp: parseInt(token.slice(DIGITS), 16) };
}
