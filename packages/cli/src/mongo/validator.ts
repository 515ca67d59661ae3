// Carries a collection's validator over as its schema, and says why where it cannot be.

import { Database, type Value } from '#doc';
import { VarveError } from '#kv';
import { isFields } from '../extended-json/extended-json.js';
import type { Notify } from '../input/advice.js';

type Fields = Record<string, Value>;

/** These are the types that the import makes of each that it changes. */
const IMPORTED_TYPES = new Map(
  Object.entries({
    objectId: ['string'],
    symbol: ['string'],
    long: ['long', 'string'],
    decimal: ['decimal', 'string'],
    binData: ['binData', 'string'],
    undefined: ['null'],
    ...Object.fromEntries(['timestamp', 'regex', 'javascript', 'minKey', 'maxKey'].map((type) => [type, ['object']])),
  }),
);
const SUBSCHEMAS = ['allOf', 'anyOf', 'oneOf', 'not', 'items', 'additionalItems', 'additionalProperties'];
const NAMED_SUBSCHEMAS = ['properties', 'patternProperties', 'dependencies'];

/** `metadata` is what mongodump wrote beside the documents. */
export function schemaOf({ options }: Record<string, Value | undefined>, notify: Notify): object | undefined {
  const { validator, validationLevel, validationAction }: Partial<Fields> = isFields(options) ? options : {};
  if (!isFields(validator) || Object.keys(validator).length === 0) return undefined;
  const leaveOut = (reason: string): undefined =>
    void notify(`The collection's validator is not carried over. ${reason}`);
  if (validationLevel === 'off' || validationAction === 'warn') return leaveOut('It refused nothing in MongoDB.');
  const { $jsonSchema, ...filter } = validator;
  if (!isFields($jsonSchema)) return leaveOut('It is a filter, and varvedb schema takes JSON Schema.');
  retype($jsonSchema);
  // Every id has become a string, whatever its rules were.
  if (isFields($jsonSchema.properties) && '_id' in $jsonSchema.properties) $jsonSchema.properties._id = {};
  const refusal = refusalOf({ $jsonSchema });
  if (refusal !== undefined) return leaveOut(refusal);
  if (Object.keys(filter).length > 0) notify("Of the collection's validator, only its $jsonSchema is carried over.");
  if (validationLevel === 'moderate') notify('The schema is strict: an update must leave any document valid.');
  return { $jsonSchema };
}

/** Changes the schema in place, so that it allows what the import makes of the values that it allowed. */
function retype(schema: Value | undefined): void {
  if (!isFields(schema)) return;
  if (schema.bsonType !== undefined) {
    const types = new Set([schema.bsonType].flat().flatMap((type) => IMPORTED_TYPES.get(String(type)) ?? type));
    schema.bsonType = types.size === 1 ? [...types][0] : [...types];
  }
  const named = NAMED_SUBSCHEMAS.flatMap((keyword) =>
    isFields(schema[keyword]) ? Object.values(schema[keyword]) : [],
  );
  for (const inner of [...SUBSCHEMAS.flatMap((keyword) => schema[keyword]), ...named]) retype(inner);
}

function refusalOf(schema: object): string | undefined {
  const db = Database.openInMemory();
  try {
    db.setSchema('trial', schema);
    return undefined;
  } catch (error) {
    if (error instanceof VarveError) return error.message;
    throw error;
  } finally {
    db.close();
  }
}
