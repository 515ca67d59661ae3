// Turns MongoDB's way of writing a schema into what ajv reads. What it cannot honour it refuses.
import { isPlainObject } from '../value/value.js';
import { bsonTypeTest } from './bson-type.js';
import { invalidSchema } from './invalid-schema.js';

type Keywords = Record<string, unknown>;

/** Keywords that hold a schema or a list of them, and keywords that hold schemas by name. */
const APPLICATORS = [
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else', 'propertyNames', 'contains', 'items', 'prefixItems'],
  ...['additionalItems', 'additionalProperties', 'unevaluatedItems', 'unevaluatedProperties'],
];
const DICTIONARIES = ['properties', 'patternProperties', 'dependencies', 'dependentSchemas', '$defs', 'definitions'];
const LITERALS = ['const', 'enum', 'default', 'examples', 'example', 'dependentRequired'];

const QUERY_OPERATOR = /^\$(?:and|or|nor|not|expr|where|eq|ne|[gl]te?|n?in|exists|type|regex|all|size|elemMatch|mod)$/;
const UNSUPPORTED = ['validationLevel', 'validationAction', 'encrypt', 'encryptMetadata'];

export interface Translation {
  readonly schema: Keywords;
  /** It came in `$jsonSchema`, where MongoDB refuses a keyword that it does not know. */
  readonly isStrict: boolean;
  /** Release 0.1.0 reads the given schema in the same way. */
  readonly isPlain: boolean;
}

export function translateSchema(given: Readonly<Keywords>): Translation {
  const json = JSON.stringify(given);
  let schema: Keywords = JSON.parse(json);
  if (isPlainObject(schema.validator) && '$jsonSchema' in schema.validator) schema = unwrap(schema, 'validator');
  const isStrict = '$jsonSchema' in schema;
  if (isStrict) schema = unwrap(schema, '$jsonSchema');
  let hasBsonType = false;
  for (const part of partsOf(schema)) {
    refuseUnsupported(part);
    for (const bound of ['Minimum', 'Maximum']) translateExclusive(part, `exclusive${bound}`, bound.toLowerCase());
    // JSON Schema ignores these two, and ajv throws on them.
    delete part.id;
    if (part.type === undefined) delete part.nullable;
    if (part.bsonType === undefined) continue;
    bsonTypeTest(part.bsonType);
    hasBsonType = true;
  }
  return { schema, isStrict, isPlain: !hasBsonType && JSON.stringify(schema) === json };
}

function unwrap({ ...wrapper }: Keywords, name: string): Keywords {
  // These two values say what always holds here.
  if (wrapper.validationLevel === 'strict') delete wrapper.validationLevel;
  if (wrapper.validationAction === 'error') delete wrapper.validationAction;
  const other = Object.keys(wrapper).find((key) => key !== name);
  if (other !== undefined) throw invalidSchema(`${name} must stand alone, and here it has ${other} beside it`);
  if (isPlainObject(wrapper[name])) return wrapper[name];
  throw invalidSchema(`${name} must be an object`);
}

/** The schema and every schema within it. */
function* partsOf(schema: unknown): Generator<Keywords> {
  if (!isPlainObject(schema)) return;
  yield schema;
  const lists = APPLICATORS.flatMap((keyword) => schema[keyword]);
  const named = DICTIONARIES.flatMap((keyword) =>
    isPlainObject(schema[keyword]) ? Object.values(schema[keyword]) : [],
  );
  for (const inner of [...lists, ...named]) yield* partsOf(inner);
}

function refuseUnsupported(part: Keywords): void {
  for (const [keyword, value] of Object.entries(part)) {
    if (UNSUPPORTED.includes(keyword)) throw invalidSchema(`MongoDB's ${keyword} is not supported`);
    if (keyword === '$jsonSchema') throw invalidSchema('$jsonSchema belongs at the top, around the whole schema');
    const isKnown = APPLICATORS.includes(keyword) || DICTIONARIES.includes(keyword) || LITERALS.includes(keyword);
    const inner = !isKnown && isPlainObject(value) ? Object.keys(value) : [];
    const operator = [keyword, ...inner].find((name) => QUERY_OPERATOR.test(name));
    if (operator !== undefined || (keyword === 'validator' && inner.length > 0)) {
      throw invalidSchema(`${operator ?? keyword} makes it a filter. Write the rule in JSON Schema's keywords`);
    }
    if (inner.includes('bsonType'))
      throw invalidSchema(`'${keyword}' is no keyword. A field's schema goes in properties`);
  }
}

/** In draft 4, which MongoDB follows, `exclusiveMinimum: true` qualifies `minimum`. */
function translateExclusive(part: Keywords, exclusive: string, inclusive: string): void {
  if (typeof part[exclusive] !== 'boolean') return;
  if (part[inclusive] === undefined) throw invalidSchema(`${exclusive} is true or false only beside ${inclusive}`);
  if (part[exclusive]) part[exclusive] = part[inclusive];
  else delete part[exclusive];
}
