import { VarveError, checkOptionNames, messageOf } from '#kv';
import { invalidSchema } from '../schema/invalid-schema.js';
import { type JsonSchema, storedSchemaOf } from '../schema/json-schema.js';
import type { OpenCollection } from '../catalog/open-collection.js';
import { kindOf } from '../codec/encoder.js';
import { isPlainObject } from '../value/value.js';
import type { Session } from '../session/session.js';
import { Validator } from '../schema/validator.js';

export interface SchemaOptions {
  /** With `false`, stored documents are not checked until they are next written. */
  validateExisting?: boolean;
}

export function setSchema(session: Session, name: string, given: object, options: SchemaOptions = {}): void {
  checkOptionNames(options, ['validateExisting']);
  const { validateExisting = true } = options;
  if (typeof validateExisting !== 'boolean') {
    throw new VarveError('InvalidArgument', `validateExisting must be true or false, not ${kindOf(validateExisting)}.`);
  }
  const schema = asJson(given);
  const validator = new Validator(schema);
  const collection = session.draft.imply(name);
  if (validateExisting) checkDocuments(session, collection, validator);
  session.draft.redefine(name, {
    ...collection.definition,
    schema,
    schemaSpellings: validator.needsSpellings || undefined,
  });
}

export function removeSchema({ draft }: Session, name: string): void {
  const definition = draft.find(name)?.definition;
  if (definition?.schema !== undefined) draft.redefine(name, { ...definition, ...storedSchemaOf() });
}

/** A copy. Refuses what JSON would quietly change, such as a `RegExp` for a pattern. */
function asJson(schema: unknown): JsonSchema {
  if (!isPlainObject(schema)) throw invalidSchema(`it must be an object, not ${kindOf(schema)}`);
  try {
    return JSON.parse(JSON.stringify(schema, refuseNonJson));
  } catch (error) {
    throw invalidSchema(messageOf(error), error);
  }
}

function refuseNonJson(this: Record<string, unknown>, key: string): unknown {
  const value = this[key];
  if (value === null || value === undefined || typeof value === 'string' || typeof value === 'boolean') return value;
  if (Number.isFinite(value) || Array.isArray(value) || isPlainObject(value)) return value;
  throw new TypeError(`'${key}' is ${typeof value === 'number' ? value : kindOf(value)}, which JSON cannot hold`);
}

function checkDocuments({ tx }: Session, collection: OpenCollection, validator: Validator): void {
  const cursor = collection.scan(tx);
  try {
    while (cursor.next()) {
      if (collection.expiry?.hasExpired(collection.idAt(cursor), cursor)) continue;
      const document = collection.codec.decode(collection.idAt(cursor), cursor);
      try {
        validator.check(document);
      } catch (cause) {
        const { code, message, field, reason } = cause as VarveError;
        const advice = {
          action: 'skipValidation',
          text: 'Fix the document, or pass { validateExisting: false }.',
        } as const;
        const text = `The stored document '${document._id}' breaks the schema. ${message}`;
        throw new VarveError(code, text, { field, reason, cause, advice });
      }
    }
  } finally {
    cursor.close();
  }
}
