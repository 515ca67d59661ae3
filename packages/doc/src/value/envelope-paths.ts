// `$version`, `$createdAt` and `$updatedAt` as paths. Each is read as a top-level field under a name that no document
// can have, since it holds a lone surrogate. A document's own field `$version` is reached by `escapeField`.
import { VarveError } from '#kv';
import { type Steps, parsePath } from './path.js';
import type { Envelope, Fields, Value } from './value.js';

type Header = Pick<Envelope, '_version' | '_createdAt' | '_updatedAt'>;

const VERSION = '\ud800version';
const CREATED_AT = '\ud800createdAt';
const UPDATED_AT = '\ud800updatedAt';

const NAMES = new Map([
  ['$version', VERSION],
  ['$createdAt', CREATED_AT],
  ['$updatedAt', UPDATED_AT],
]);

export function isEnvelopePath(path: string): boolean {
  return NAMES.has(path);
}

/** `parsePath` for a filter, a sort or an index. */
export function parseQueryPath(path: string): Steps {
  const name = NAMES.get(path);
  return name === undefined ? parsePath(path) : [name];
}

/** For the first step of a path. */
export function isEnvelopeName(name: string): boolean {
  return name === CREATED_AT || changesWithEveryWrite(name);
}

export function changesWithEveryWrite(name: string): boolean {
  return name === VERSION || name === UPDATED_AT;
}

export function envelopeValue(name: string, { _version, _createdAt, _updatedAt }: Header): Value {
  return name === VERSION ? _version : new Date(name === CREATED_AT ? _createdAt : _updatedAt);
}

/** A shallow copy, on which a filter finds the envelope's paths too. They are not among the fields of `$$ROOT`. */
export function withEnvelope(document: Fields, header: Header): Fields {
  const fields = { ...document };
  for (const name of NAMES.values()) Object.defineProperty(fields, name, { value: envelopeValue(name, header) });
  return fields;
}

/** For a stage that is given documents without their envelopes. */
export function refuseEnvelopePaths(stage: string, fields: readonly { path: string; steps: Steps }[]): void {
  const field = fields.find(({ steps }) => isEnvelopeName(steps[0]));
  if (field === undefined) return;
  const advice = 'Only the $match and $sort at the start of a pipeline can read the envelope';
  throw new VarveError('InvalidQuery', `This ${stage} comes too late for ${field.path}. ${advice}.`);
}
