import type { Value } from '#doc';
import type { Kind, Member, Shown } from '../protocol.js';

export type Fields = Record<string, Value>;

export interface Limits {
  /** How many members a value may have, at all depths together. */
  members: number;
  characters: number;
}

const SHOWN_BYTES = 32;
const NO_MEMBERS: Limits = { members: 0, characters: 80 };

export function kindOf(value: Value): Kind {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  if (value instanceof Date) return 'date';
  return value instanceof Uint8Array ? 'bytes' : (typeof value as Kind);
}

/** Cuts a value to its limits. Members share what their parent leaves, so one huge field hides none beside it. */
export function show(value: Value, { members, characters }: Limits = NO_MEMBERS): Shown {
  if (typeof value === 'string') return { kind: 'string', text: value.slice(0, characters), length: value.length };
  if (value instanceof Date) return { kind: 'date', text: value.toISOString() };
  if (value instanceof Uint8Array) {
    return { kind: 'bytes', text: Buffer.from(value.subarray(0, SHOWN_BYTES)).toString('hex'), length: value.length };
  }
  if (value === null) return { kind: 'null', text: 'null' };
  if (typeof value !== 'object') return { kind: typeof value === 'number' ? 'number' : 'boolean', text: String(value) };

  const isArray = Array.isArray(value);
  const names = isArray ? Object.keys(value.slice(0, members)) : Object.keys(value);
  const kept = names.slice(0, members).map((name): [string, Value] => [name, (value as Fields)[name]]);
  const branches = kept.filter(([, member]) => ['array', 'object'].includes(kindOf(member))).length;
  const share = { members: Math.floor((members - kept.length) / Math.max(1, branches)), characters };
  return {
    kind: isArray ? 'array' : 'object',
    members: kept.map(([name, member]): Member => [name, show(member, share)]),
    length: isArray ? value.length : names.length,
  };
}
